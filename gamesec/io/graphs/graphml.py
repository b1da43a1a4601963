"""GraphML, read as a stream.

networkx's reader is not used: it holds the whole document in memory, expands entities, leaves
default values off the edges, and lets parallel edges with one id replace each other.
"""

import re
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.graphs.attributed import MAX_ATTRIBUTES, AttributedGraph
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import quote
from gamesec.io.reading.options import Options
from gamesec.io.reading.xml_stream import decode_xml, parse_xml

_GENERATED_ID = re.compile(r"n\d+")  # igraph's, which keeps the user's label under "name"
_CYTOSCAPE_ID = "SUID"  # it does the same, and gives the nodes numbers of its own
_DIRECTED = {
    "directed": True,
    "true": True,
    "1": True,
    "undirected": False,
    "false": False,
    "0": False,
}
_DRAWN_LABEL = "\0"  # yEd's; XML cannot hold this character, so no attribute can clash with it


class _Item(NamedTuple):
    """A node or an edge whose closing tag has not come yet."""

    tag: dict[str, str]
    attributes: dict[str, str]


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read the file's one graph."""
    limits.check_limit(data.count(b"<node "), limits.MAX_NODES, "nodes")
    text = decode_xml(data, options.encoding, network.warn)
    graph = AttributedGraph(options, network)
    reader = _Reader(graph, options, network)
    parse_xml(text, reader.start, reader.end, reader.text)
    graph.finish()


class _Reader:
    def __init__(self, graph: AttributedGraph, options: Options, network: NetworkBuilder) -> None:
        self._graph = graph
        self._options = options
        self._network = network
        self._path: list[str] = []
        self._keys: dict[str, str] = {}
        self._key = ("", "")  # the name and scope of the key being declared
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._items: list[_Item] = []
        self._edge_defaults: list[str | None] = []
        self._data_name = ""
        self._text: list[str] = []
        self._graphs = 0
        self._weight = "weight"  # as the file spells it

    def start(self, name: str, tag: dict[str, str]) -> None:
        parent = self._path[-1] if self._path else None
        inside_data = "data" in self._path
        self._path.append(name)
        if "NodeLabel" not in self._path[:-1]:  # yEd puts layout elements after the text
            self._text.clear()
        if parent is None and name != "graphml":
            raise InputError(f"not GraphML: the document is a {quote(name)}")
        if inside_data:
            return
        if name == "key":
            self._declare(tag)
        elif name == "graph":
            self._open_graph(tag, nested=parent != "graphml")
        elif name in ("node", "edge"):
            if parent != "graph":
                raise InputError(f"<{name}> must be directly inside <graph>")
            self._items.append(_Item(tag, dict(self._defaults[name])))
        elif name == "data" and parent in ("node", "edge"):
            key = _required(tag, "key", name)
            self._data_name = self._keys.get(key, key)
            self._graph.declare(parent, [self._data_name])  # the key may be missing or misplaced
        elif name in ("hyperedge", "locator"):
            raise InputError(
                f"<{name}> is not supported; every link must be an <edge> in this file"
            )

    def text(self, text: str) -> None:
        self._text.append(text)

    def end(self, name: str) -> None:
        self._path.pop()
        parent = self._path[-1] if self._path else None
        if "data" in self._path:
            if (
                name == "NodeLabel"
                and self._items
                and (drawn := " ".join("".join(self._text).split()))
            ):
                self._items[-1].attributes.setdefault(_DRAWN_LABEL, drawn)
            return
        if name == "default" and parent == "key":
            for scope, defaults in self._defaults.items():
                if self._key[1] in (scope, "all") and (value := "".join(self._text).strip()):
                    defaults[self._key[0]] = value
        elif name == "data" and parent in ("node", "edge"):
            self._items[-1].attributes[self._data_name] = "".join(self._text)
            limits.check_limit(len(self._items[-1].attributes), MAX_ATTRIBUTES, "attributes")
        elif name == "node":
            self._add_node(self._items.pop())
        elif name == "edge":
            self._add_edge(self._items.pop())
        elif name == "graph":
            self._edge_defaults.pop()

    def _declare(self, tag: dict[str, str]) -> None:
        key = _required(tag, "id", "key")
        self._keys[key] = tag.get("attr.name", key)
        self._key = (self._keys[key], tag.get("for", "all"))
        for kind in self._defaults:
            if self._key[1] in (kind, "all"):
                self._graph.declare(kind, [self._keys[key]])
        if self._keys[key].lower() == "weight" and self._key[1] in ("edge", "all"):
            self._weight = self._keys[key]
        limits.check_limit(len(self._keys), MAX_ATTRIBUTES, "attributes")

    def _open_graph(self, tag: dict[str, str], nested: bool) -> None:
        self._graphs += not nested
        if self._graphs > 1:
            raise InputError("a second graph; keep one in each file")
        if nested:
            self._network.warn("Nested graphs were flattened, and each group stays as a node.")
        inherited = self._edge_defaults[-1] if self._edge_defaults else None
        self._edge_defaults.append(tag.get("edgedefault", inherited))

    def _add_node(self, item: _Item) -> None:
        node, attributes = _required(item.tag, "id", "node"), item.attributes
        label = self._graph.find("node", "label", attributes)
        if not label and (_GENERATED_ID.fullmatch(node) or _CYTOSCAPE_ID in attributes):
            label = self._graph.find("node", "name", attributes)
        self._graph.add_node(node, label or attributes.get(_DRAWN_LABEL, ""), attributes)

    def _add_edge(self, item: _Item) -> None:
        source, target = (_required(item.tag, end, "edge") for end in ("source", "target"))
        word = item.tag.get("directed", self._edge_defaults[-1])
        if word is None and self._options.directed is None:
            raise InputError("<graph> has no edgedefault; add it, or set directed to true or false")
        directed = _DIRECTED.get("true" if word is None else word.strip().lower())
        if directed is None:
            raise InputError(f"the direction {quote(word)} is neither directed nor undirected")
        # Some programs put the weight on the tag itself.
        on_tag = {self._weight: item.tag["weight"]} if "weight" in item.tag else {}
        self._graph.add_edge(source, target, directed, on_tag | item.attributes)


def _required(tag: dict[str, str], attribute: str, element: str) -> str:
    if not tag.get(attribute):
        raise InputError(f"<{element}> has no {attribute}")
    return tag[attribute]
