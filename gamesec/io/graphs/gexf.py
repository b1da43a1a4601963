"""Gephi's GEXF, through networkx.

networkx expands entities, merges nodes or edges that share an id, refuses mixed directions, and
knows only some of Gephi's namespaces. So the document is first checked, and made uniform.
"""

import io
from typing import Any
from xml.etree import ElementTree

import networkx as nx

from gamesec.errors import InputError
from gamesec.io.graphs.attributed import AttributedGraph
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import located, one_line, quote
from gamesec.io.reading.options import Options
from gamesec.io.reading.xml_stream import decode_xml, parse_xml

_NAMESPACE = "{http://www.gexf.net/1.2draft}"  # the parts that we read are the same in all versions
_DIRECTED = {"directed": True, "undirected": False, "mutual": False}
_MAX_ELEMENTS = limits.MAX_NODES + limits.MAX_LINKS  # all are held in memory


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read the file's one graph, which is undirected unless it says otherwise."""
    text = decode_xml(data, options.encoding, network.warn)
    directions = _checked_directions(text)
    try:
        found = nx.read_gexf(io.BytesIO(_uniform(text)))
    except Exception as error:  # networkx raises all kinds on a faulty file
        raise InputError(f"not readable as GEXF ({one_line(error)})") from None
    if found.size() != len(directions):
        raise InputError("some edges are outside <edges>, or share a networkx_key")
    if found.graph["mode"] == "dynamic":
        network.warn("The graph changes with time, and all that it ever holds was read.")
    _add(found, directions, AttributedGraph(options, network))


def _checked_directions(text: str) -> list[bool]:
    """Whether each edge, in the file's order, is directed."""
    limits.check_limit(text.count("<node "), limits.MAX_NODES, "nodes")
    limits.check_limit(text.count("<") - text.count("</"), _MAX_ELEMENTS, "XML elements")
    at_root = True
    defaults: list[str] = []
    nodes: set[str] = set()
    directions: list[bool] = []

    def start(name: str, tag: dict[str, str]) -> None:
        nonlocal at_root
        if at_root and name != "gexf":
            raise InputError(f"not GEXF: the document is a {quote(name)}")
        at_root = False
        for needed in {"node": ("id",), "edge": ("source", "target")}.get(name, ()):
            if not tag.get(needed):
                raise InputError(f"<{name}> has no {needed}")
        if name == "graph":
            if defaults:
                raise InputError("a second graph; keep one in each file")
            defaults.append(tag.get("defaultedgetype", "undirected"))
        elif name == "node":
            if tag["id"] in nodes:
                raise InputError(f"two nodes have the id {quote(tag['id'])}")
            nodes.add(tag["id"])
        elif name == "edge":
            if (word := tag.get("type", "".join(defaults))) not in _DIRECTED:
                raise InputError(f"the direction {quote(word)} is neither directed nor undirected")
            directions.append(_DIRECTED[word])

    parse_xml(text, start)
    return directions


def _uniform(text: str) -> bytes:
    """The document in one namespace, with every edge directed and its position for an id."""
    root = ElementTree.fromstring(text)
    for element in root.iter():
        element.tag = _NAMESPACE + element.tag.rpartition("}")[2]
    for graph in root.iter(f"{_NAMESPACE}graph"):
        graph.set("defaultedgetype", "directed")
    for position, edge in enumerate(root.iter(f"{_NAMESPACE}edge")):
        edge.attrib.update(id=str(position), type="directed")
    return ElementTree.tostring(root)


def _add(found: nx.Graph, directions: list[bool], graph: AttributedGraph) -> None:
    defaults = found.graph.get("node_default", {})
    # networkx adds a node without attributes for an end that is not declared.
    nodes = {node: _texts(defaults | own) for node, own in found.nodes.items() if own}
    defaults = found.graph.get("edge_default", {})
    edges = [(u, v, _texts(defaults | own)) for u, v, own in found.edges(data=True)]
    names = {name: None for *_, own in edges for name in own}
    graph.declare("node", {name: None for own in nodes.values() for name in own})
    graph.declare("edge", names)
    unit = {"weight": "1"} if "weight" in names else {}  # Gephi leaves out a weight of 1
    for node, own in nodes.items():
        graph.add_node(node, own.get("label", ""), own)
    for source, target, own in edges:
        with located(f"the edge from {quote(source)} to {quote(target)}"):
            graph.add_edge(source, target, directions[int(own["id"])], unit | own)
    graph.finish()


def _texts(attributes: dict[Any, Any]) -> dict[str, str]:
    return {str(name): str(value) for name, value in attributes.items() if value is not None}
