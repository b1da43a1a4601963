"""Reads node-link JSON, as networkx's node_link_data and D3 write it.

The document has a list of objects under "nodes", and another under "edges" or "links".

networkx's node_link_graph is not used: it keeps only the last of parallel edges, and adds a node
for any misspelt id.
"""

from typing import Any

from gamesec.errors import InputError
from gamesec.io.graphs.attributed import AttributedGraph, Attributes
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.json_text import parse_json
from gamesec.io.reading.messages import located, quote
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Add the graph in the JSON file `data` to `network`, under `options`."""
    document = parse_json(decode(data, options.encoding, network.warn), numbers=str)
    edges_key = _edges_key(document)
    nodes = _objects(document, "nodes")
    edges = _objects(document, edges_key)
    limits.check_nodes(len(nodes))
    stated = document.get("directed")
    directed = stated if isinstance(stated, bool) else options.directed
    if directed is None:
        raise InputError("the file has no 'directed' that is true or false; set directed")
    graph = AttributedGraph(options, network)
    graph.declare("node", dict.fromkeys(name for node in nodes for name in node))
    graph.declare("edge", dict.fromkeys(name for edge in edges for name in edge))
    for position, node in enumerate(nodes):
        with located(f"nodes[{position}]"):
            attributes = _attributes(node)
            label = graph.find("node", "label", attributes)
            # In D3 a node may have only a name, and links then refer to it by its position.
            if not label and "id" not in attributes:
                label = graph.find("node", "name", attributes)
            graph.add_node(attributes.get("id", str(position)), label or "", attributes)
    for position, edge in enumerate(edges):
        with located(f"{edges_key}[{position}]"):
            attributes = _attributes(edge)
            if "source" not in attributes or "target" not in attributes:
                raise InputError("the edge needs a source and a target")
            graph.add_edge(
                attributes["source"], attributes["target"], attributes, directed=directed
            )
    graph.finish()


def _edges_key(document: Any) -> str:
    """Return "edges" or "links", whichever the document has, or refuse it as another kind."""
    if isinstance(document, dict) and "nodes" in document:
        keys = document.keys() & {"edges", "links"}
        if len(keys) == 1:
            return keys.pop()
    raise InputError(
        "neither a pandapower grid nor node-link JSON, which has the list 'nodes' and one of "
        "'edges' and 'links'; in networkx, save node_link_data(graph)"
    )


def _objects(document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = document[key]
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{quote(key)} is not a list of objects")
    return items


def _attributes(item: dict[str, Any]) -> Attributes:
    return {name: _as_text(value) for name, value in item.items() if value is not None}


def _as_text(value: Any, depth: int = 0) -> str:
    limits.check_depth(depth)
    if isinstance(value, list):  # a tuple in networkx, such as the id of a node in a lattice
        return f"({', '.join(_as_text(part, depth + 1) for part in value)})"
    return "{...}" if isinstance(value, dict) else str(value)
