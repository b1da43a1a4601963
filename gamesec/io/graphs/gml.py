"""Reads GML, the Graph Modelling Language: keys whose values are words, text or lists in brackets.

An example is ``graph [ directed 1 node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 ] ]``. An
edge acts both ways unless it, or else the graph, says ``directed 1``.

networkx's reader is not used: it reads the weight 1e-3 as 1, and refuses parallel edges and
missing or repeated labels, which published networks often have.
"""

import html
import re
from collections.abc import Iterator

from gamesec.errors import InputError
from gamesec.io.graphs.attributed import MAX_ATTRIBUTES, SECOND_GRAPH, AttributedGraph, Attributes
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NODE_VALUES, NetworkBuilder
from gamesec.io.reading.cells import heading
from gamesec.io.reading.direction import is_one_way
from gamesec.io.reading.messages import quote
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode

# A comment, a text in quotes, a bracket, or a word.
_TOKEN = re.compile(r'#[^\n]*+|"[^"]*+"?|[\[\]]|[^\s\[\]"]++')
_KEY = re.compile(r"[^\W\d][\w.-]*+")
_ENTITY = re.compile(r"&#?\w{1,32};")
_NUMPY_FLOAT = re.compile(r"NP\.FLOAT\d+\((.*)\)")  # networkx writes a float's repr, in capitals
_NODE = re.compile(rb"\bnode\s*+\[")
# GML lets a key be repeated in a list, but for these the meaning would be in doubt.
_UNIQUE_KEYS = ("id", "label", "source", "target", "directed", *map(heading, NODE_VALUES))


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Add the one graph in the GML file `data` to `network`, under `options`."""
    if data.count(b"node") > limits.MAX_NODES:  # counting is far quicker than parsing
        limits.check_nodes(sum(1 for _ in _NODE.finditer(data)))
    text = decode(data, options.encoding, network.warn)
    parser = _Parser(text, unique_keys=(*_UNIQUE_KEYS, heading(options.weight or "weight")))
    graph = AttributedGraph(options, network)
    graph_attributes = None
    own_directions: dict[int, bool] = {}  # by the link's position
    try:
        for path, attributes in parser.lists():
            if path == ["graph", "node"]:
                label = attributes.get("label") or attributes.get("name", "")
                graph.add_node(_required(attributes, "id", "node"), label, attributes)
            elif path == ["graph", "edge"]:
                source = _required(attributes, "source", "edge")
                target = _required(attributes, "target", "edge")
                link = network.link_count
                graph.add_edge(source, target, attributes, directed=True)
                was_added = network.link_count > link  # one out of service is not
                if was_added and "directed" in attributes and options.directed is None:
                    own_directions[link] = _is_directed(attributes["directed"])
            elif path == ["graph"]:
                if graph_attributes is not None:
                    raise InputError(SECOND_GRAPH)
                graph_attributes = attributes
            elif path[-1] in ("node", "edge"):
                raise InputError(
                    f"the {path[-1]} is not directly inside the graph; check the brackets"
                )
    except InputError as error:
        raise InputError(f"line {parser.line()}: {error}") from None
    if graph_attributes is None:
        raise InputError("not GML: there is no 'graph [ ... ]'")
    # The directions are set last, since the graph may state its own after the edges.
    network.direct_all(_is_directed(graph_attributes.get("directed", "0")))
    for link, directed in own_directions.items():
        network.direct_link(link, directed)
    graph.finish()


def _is_directed(word: str) -> bool:
    directed = is_one_way("directed", word)
    if directed is None:
        raise InputError(f"directed must be 0 or 1, not {quote(word)}")
    return directed


def _required(attributes: Attributes, key: str, kind: str) -> str:
    if not attributes.get(key):
        raise InputError(f"the {kind} has no {key}")
    return attributes[key]


class _Parser:
    """Reads the text list by list, and knows which line it has come to."""

    def __init__(self, text: str, unique_keys: tuple[str, ...]) -> None:
        self._text = text
        self._unique_keys = unique_keys
        self._position = 0

    def line(self) -> int:
        """Return the number of the line with the last token that was read."""
        return self._text.count("\n", 0, self._position) + 1

    def lists(self) -> Iterator[tuple[list[str], Attributes]]:
        """Yield each ``key [ ... ]`` as it closes: the keys that lead to it, and its values."""
        path: list[str] = []
        open_lists: list[dict[str, str]] = [{}]
        tokens = self._tokens()
        for token in tokens:
            if token == "]" and path:
                yield path, open_lists.pop()
                path.pop()
                continue
            if not _KEY.fullmatch(token):
                raise InputError(f"expected a key, not {quote(token)}")
            key = heading(token)
            value = next(tokens, None)
            if value is None or value == "]":
                raise InputError(f"{quote(token)} has no value")
            if value == "[":
                path.append(key)
                open_lists.append({})
                limits.check_depth(len(path))
            elif key in open_lists[-1] and key in self._unique_keys:
                raise InputError(f"{quote(token)} is given twice")
            else:
                open_lists[-1][key] = _value_text(value)
                limits.check_limit(len(open_lists[-1]), MAX_ATTRIBUTES, "attributes")
        if path:
            raise InputError(f"{quote(path[-1])} is never closed; is the file cut short?")

    def _tokens(self) -> Iterator[str]:
        for found in _TOKEN.finditer(self._text):
            self._position = found.start()
            token = found[0]
            limits.check_limit(len(token), limits.MAX_LINE_LENGTH, "characters in a value")
            if not token.startswith("#"):
                yield token


def _value_text(token: str) -> str:
    """Take the quotes off a text, or numpy's wrapping off a number."""
    if not token.startswith('"'):
        wrapped = _NUMPY_FLOAT.fullmatch(token)
        return wrapped[1] if wrapped else token
    if len(token) < 2 or not token.endswith('"'):
        raise InputError("a quote is never closed")
    # Only entities with their semicolon: html.unescape alone would change "R&notes".
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])
