"""Reads Gephi's GEXF, through networkx. An edge acts both ways unless the file says otherwise.

networkx expands entities, merges nodes or edges that share an id, refuses mixed directions, and
knows only some of Gephi's namespaces. So the document is first checked, and the direction of each
edge is noted. networkx then gets a copy in which none of those things can occur.
"""

import io
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

import networkx as nx

from gamesec.errors import InputError
from gamesec.io.graphs.attributed import SECOND_GRAPH, AttributedGraph, Attributes
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import library_errors, located, quote
from gamesec.io.reading.options import Options
from gamesec.io.reading.xml_stream import decode_xml, parse_xml, required_attribute

_NAMESPACE = "{http://www.gexf.net/1.2draft}"  # the parts that we read are the same in all versions
_DIRECTED = {"directed": True, "undirected": False, "mutual": False}


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Add the one graph in the GEXF file `data` to `network`, under `options`."""
    text = decode_xml(data, options.encoding, network.warn)
    # networkx holds all elements in memory, so they are counted first.
    limits.check_nodes(text.count("<node "))
    limits.check_limit(text.count("<") - text.count("</"), limits.MAX_ITEMS, "XML elements")
    scan = _Scan()
    parse_xml(text, scan.add_element)
    with library_errors("not readable as GEXF"):
        parsed = nx.read_gexf(io.BytesIO(_for_networkx(text)))
    if parsed.size() != len(scan.directions):
        raise InputError("some edges are outside <edges>, or share a networkx_key")
    if parsed.graph["mode"] == "dynamic":
        network.warn("The graph changes with time, and all that it ever holds was read.")
    _add_parsed(parsed, scan.directions, AttributedGraph(options, network))


@dataclass
class _Scan:
    """What a pass over the XML elements has found so far."""

    at_root: bool = True
    default_direction: str | None = None  # until the graph opens
    node_ids: set[str] = field(default_factory=set)
    directions: list[bool] = field(default_factory=list)  # whether each edge is one-way

    def add_element(self, name: str, tag: dict[str, str]) -> None:
        """Check the element `name`, whose opening tag has the attributes `tag`."""
        if self.at_root and name != "gexf":
            raise InputError(f"not GEXF: the document is a {quote(name)}")
        self.at_root = False
        if name == "graph":
            if self.default_direction is not None:
                raise InputError(SECOND_GRAPH)
            self.default_direction = tag.get("defaultedgetype", "undirected")
        elif name == "node":
            node = required_attribute(name, tag, "id")
            if node in self.node_ids:
                raise InputError(f"two nodes have the id {quote(node)}")
            self.node_ids.add(node)
        elif name == "edge":
            required_attribute(name, tag, "source")
            required_attribute(name, tag, "target")
            word = tag.get("type", self.default_direction or "")
            if word not in _DIRECTED:
                raise InputError(f"the direction {quote(word)} is neither directed nor undirected")
            self.directions.append(_DIRECTED[word])


def _for_networkx(text: str) -> bytes:
    """Copy the document into one namespace, with every edge directed and its position as its id."""
    root = ElementTree.fromstring(text)
    for element in root.iter():
        element.tag = _NAMESPACE + element.tag.rpartition("}")[2]
    for graph in root.iter(f"{_NAMESPACE}graph"):
        graph.set("defaultedgetype", "directed")
    for position, edge in enumerate(root.iter(f"{_NAMESPACE}edge")):
        edge.attrib.update(id=str(position), type="directed")
    return ElementTree.tostring(root)


def _add_parsed(parsed: nx.Graph, directions: list[bool], graph: AttributedGraph) -> None:
    node_defaults = parsed.graph.get("node_default", {})
    edge_defaults = parsed.graph.get("edge_default", {})
    # networkx adds a node without attributes for an end that is not declared.
    nodes = {node: _as_text(node_defaults | own) for node, own in parsed.nodes.items() if own}
    edges = [(u, v, _as_text(edge_defaults | own)) for u, v, own in parsed.edges(data=True)]
    edge_names = dict.fromkeys(name for _, _, attributes in edges for name in attributes)
    graph.declare("node", dict.fromkeys(name for each in nodes.values() for name in each))
    graph.declare("edge", edge_names)
    implied = {"weight": "1"} if "weight" in edge_names else {}  # Gephi leaves out a weight of 1
    for node, attributes in nodes.items():
        graph.add_node(node, attributes.get("label", ""), attributes)
    for source, target, attributes in edges:
        with located(f"the edge from {quote(source)} to {quote(target)}"):
            directed = directions[int(attributes["id"])]
            graph.add_edge(source, target, {**implied, **attributes}, directed=directed)
    graph.finish()


def _as_text(attributes: dict[Any, Any]) -> Attributes:
    return {str(name): str(value) for name, value in attributes.items() if value is not None}
