"""Reads GraphML as a stream of XML events.

A ``<key>`` declares an attribute's name and default. A ``<data>`` inside a ``<node>`` or ``<edge>``
gives its value there. An edge has its own direction, or else its graph's ``edgedefault``.

networkx's reader is not used: it holds the whole document in memory, expands entities, leaves
default values off the edges, and lets parallel edges with one id replace each other.
"""

import re
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.graphs.attributed import MAX_ATTRIBUTES, SECOND_GRAPH, AttributedGraph
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import quote
from gamesec.io.reading.options import Options
from gamesec.io.reading.xml_stream import decode_xml, parse_xml, required_attribute

_KINDS = ("node", "edge")
_DIRECTED = dict.fromkeys(("directed", "true", "1"), True)
_DIRECTED |= dict.fromkeys(("undirected", "false", "0"), False)
# igraph and Cytoscape make up the ids, and keep the user's label under "name". These mark them.
_IGRAPH_ID = re.compile(r"n\d+")
_CYTOSCAPE_ATTRIBUTE = "SUID"
# The name under which yEd's drawn label is kept. XML cannot hold it, so no attribute can clash.
_DRAWN_LABEL = "\0"


class _Item(NamedTuple):
    """A node or an edge whose closing tag has not come yet."""

    tag: dict[str, str]  # what its opening tag says
    attributes: dict[str, str]  # the defaults, and its <data> so far


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Add the one graph in the GraphML file `data` to `network`, under `options`."""
    limits.check_nodes(data.count(b"<node "))
    text = decode_xml(data, options.encoding, network.warn)
    graph = AttributedGraph(options, network)
    reader = _Reader(graph, options, network)
    parse_xml(text, reader.start, reader.end, reader.text.append)
    graph.finish()


class _Reader:
    """Follows the XML events, and adds each node and edge to the graph when it closes."""

    def __init__(self, graph: AttributedGraph, options: Options, network: NetworkBuilder) -> None:
        self._graph = graph
        self._options = options
        self._network = network
        # What the keys have declared.
        self._names: dict[str, str] = {}  # of the attributes, by the key's id
        self._defaults: dict[str, dict[str, str]] = {kind: {} for kind in _KINDS}
        self._weight_name = "weight"  # as the file spells it
        # What is open, from the outside in.
        self._path: list[str] = []  # the names of all elements
        self._edge_defaults: list[str | None] = []  # one for each graph
        self._items: list[_Item] = []
        # What was read last.
        self.text: list[str] = []  # the pieces of text since an opening tag
        self._key_name = ""
        self._key_kinds: list[str] = []  # what that key is for
        self._data_name = ""
        self._has_graph = False

    def start(self, name: str, tag: dict[str, str]) -> None:
        """Open the element `name`, whose tag has the attributes `tag`."""
        parent = self._path[-1] if self._path else None
        if parent is None and name != "graphml":
            raise InputError(f"not GraphML: the document is a {quote(name)}")
        if "NodeLabel" not in self._path:  # yEd puts layout elements after a label's text
            self.text.clear()
        inside_data = "data" in self._path
        self._path.append(name)
        if inside_data:
            return
        if name == "key":
            self._open_key(tag)
        elif name == "graph":
            self._open_graph(tag, nested=parent != "graphml")
        elif name in _KINDS:
            if parent != "graph":
                raise InputError(f"<{name}> must be directly inside <graph>")
            self._items.append(_Item(tag, dict(self._defaults[name])))
        elif name == "data" and parent in _KINDS:
            key = required_attribute(name, tag, "key")
            self._data_name = self._names.get(key, key)
            self._graph.declare(parent, [self._data_name])  # the key may be missing or misplaced
        elif name in ("hyperedge", "locator"):
            raise InputError(
                f"<{name}> is not supported; every link must be an <edge> in this file"
            )

    def end(self, name: str) -> None:
        """Close the element `name`."""
        self._path.pop()
        parent = self._path[-1] if self._path else None
        if "data" in self._path:
            if name == "NodeLabel":
                self._close_drawn_label()
        elif name == "default" and parent == "key":
            self._close_default()
        elif name == "data" and parent in _KINDS:
            attributes = self._items[-1].attributes
            attributes[self._data_name] = "".join(self.text)
            limits.check_limit(len(attributes), MAX_ATTRIBUTES, "attributes")
        elif name == "node":
            self._add_node(self._items.pop())
        elif name == "edge":
            self._add_edge(self._items.pop())
        elif name == "graph":
            self._edge_defaults.pop()

    def _open_key(self, tag: dict[str, str]) -> None:
        key = required_attribute("key", tag, "id")
        name = tag.get("attr.name", key)
        self._names[key] = name
        self._key_name = name
        self._key_kinds = [kind for kind in _KINDS if tag.get("for", "all") in (kind, "all")]
        for kind in self._key_kinds:
            self._graph.declare(kind, [name])
        if name.lower() == "weight" and "edge" in self._key_kinds:
            self._weight_name = name
        limits.check_limit(len(self._names), MAX_ATTRIBUTES, "attributes")

    def _close_default(self) -> None:
        if value := "".join(self.text).strip():
            for kind in self._key_kinds:
                self._defaults[kind][self._key_name] = value

    def _close_drawn_label(self) -> None:
        words = "".join(self.text).split()
        if words and self._items:
            self._items[-1].attributes.setdefault(_DRAWN_LABEL, " ".join(words))

    def _open_graph(self, tag: dict[str, str], nested: bool) -> None:
        if nested:
            self._network.warn("Nested graphs were flattened, and each group stays as a node.")
        elif self._has_graph:
            raise InputError(SECOND_GRAPH)
        else:
            self._has_graph = True
        inherited = self._edge_defaults[-1] if self._edge_defaults else None
        self._edge_defaults.append(tag.get("edgedefault", inherited))

    def _add_node(self, item: _Item) -> None:
        node = required_attribute("node", item.tag, "id")
        attributes = item.attributes
        label = self._graph.find("node", "label", attributes)
        if not label and (_IGRAPH_ID.fullmatch(node) or _CYTOSCAPE_ATTRIBUTE in attributes):
            label = self._graph.find("node", "name", attributes)
        self._graph.add_node(node, label or attributes.get(_DRAWN_LABEL, ""), attributes)

    def _add_edge(self, item: _Item) -> None:
        source = required_attribute("edge", item.tag, "source")
        target = required_attribute("edge", item.tag, "target")
        directed = self._is_directed(item.tag.get("directed", self._edge_defaults[-1]))
        if "weight" in item.tag:  # some programs put the weight on the tag itself
            attributes = {self._weight_name: item.tag["weight"]} | item.attributes
        else:
            attributes = item.attributes
        self._graph.add_edge(source, target, attributes, directed=directed)

    def _is_directed(self, word: str | None) -> bool:
        if word is None:
            if self._options.directed is None:
                raise InputError(
                    "<graph> has no edgedefault; add it, or set directed to true or false"
                )
            return True  # as written, until the option is applied to all links
        directed = _DIRECTED.get(word.strip().lower())
        if directed is None:
            raise InputError(f"the direction {quote(word)} is neither directed nor undirected")
        return directed
