"""Node-link JSON, as networkx's node_link_data and D3 have it.

networkx's node_link_graph is not used: it keeps only the last of parallel edges, and adds a node
for any misspelt id.
"""

from typing import Any

from gamesec.errors import InputError
from gamesec.io.graphs.attributed import AttributedGraph
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.json_text import parse_json
from gamesec.io.reading.messages import located, quote
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read the lists "nodes", and "edges" or "links"."""
    document = parse_json(decode(data, options.encoding, network.warn), numbers=str)
    keys = [key for key in ("edges", "links") if isinstance(document, dict) and key in document]
    if len(keys) != 1 or "nodes" not in document:
        raise InputError(
            "neither a pandapower grid nor node-link JSON, which has the list 'nodes' and one of "
            "'edges' and 'links'; in networkx, save node_link_data(graph)"
        )
    nodes, edges = _objects(document, "nodes"), _objects(document, keys[0])
    limits.check_limit(len(nodes), limits.MAX_NODES, "nodes")
    stated = document.get("directed")
    directed = stated if isinstance(stated, bool) else options.directed
    if not isinstance(directed, bool):
        raise InputError("the file has no 'directed' that is true or false; set directed")
    graph = AttributedGraph(options, network)
    graph.declare("node", {name: None for node in nodes for name in node})
    graph.declare("edge", {name: None for edge in edges for name in edge})
    for position, node in enumerate(nodes):
        with located(f"nodes[{position}]"):
            attributes = _attributes(node)
            label = graph.find("node", "label", attributes)
            if not label and "id" not in attributes:  # D3's links then give positions
                label = graph.find("node", "name", attributes)
            graph.add_node(attributes.get("id", str(position)), label or "", attributes)
    for position, edge in enumerate(edges):
        with located(f"{keys[0]}[{position}]"):
            attributes = _attributes(edge)
            if not {"source", "target"} <= attributes.keys():
                raise InputError("the edge needs a source and a target")
            graph.add_edge(attributes["source"], attributes["target"], directed, attributes)
    graph.finish()


def _objects(document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = document[key]
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{quote(key)} is not a list of objects")
    return items


def _attributes(item: dict[str, Any]) -> dict[str, str]:
    return {name: _text(value) for name, value in item.items() if value is not None}


def _text(value: Any, depth: int = 0) -> str:
    limits.check_limit(depth, limits.MAX_DEPTH, "levels of nesting")
    if isinstance(value, list):  # a tuple in networkx, as in its grids
        return f"({', '.join(_text(part, depth + 1) for part in value)})"
    return "{...}" if isinstance(value, dict) else str(value)
