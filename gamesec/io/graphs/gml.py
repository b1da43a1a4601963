"""GML, the Graph Modelling Language.

networkx's reader is not used: it reads the weight 1e-3 as 1, and refuses parallel edges and
missing or repeated labels, which published networks often have.
"""

import html
import re
from collections.abc import Iterator

from gamesec.errors import InputError
from gamesec.io.graphs.attributed import MAX_ATTRIBUTES, AttributedGraph
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NODE_VALUES, NetworkBuilder
from gamesec.io.reading.cells import heading
from gamesec.io.reading.direction import is_one_way
from gamesec.io.reading.messages import quote
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode

_TOKEN = re.compile(r'#[^\n]*+|"[^"]*+"?|[\[\]]|[^\s\[\]"]++')
_KEY = re.compile(r"[^\W\d][\w.-]*+")
_ENTITY = re.compile(r"&#?\w{1,32};")
_NUMPY = re.compile(r"NP\.FLOAT\d+\((.*)\)")  # networkx writes a float's repr, in capitals
_NODE = re.compile(rb"\bnode\s*+\[")
_SINGLE = ("id", "label", "source", "target", "directed", *map(heading, NODE_VALUES))


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read the file's one graph, which is undirected unless it or an edge says ``directed 1``."""
    if data.count(b"node") > limits.MAX_NODES:
        limits.check_limit(sum(1 for _ in _NODE.finditer(data)), limits.MAX_NODES, "nodes")
    text = decode(data, options.encoding, network.warn)
    parser = _Parser(text, single=(*_SINGLE, heading(options.weight or "weight")))
    graph = AttributedGraph(options, network)
    settings = None
    own_directions: dict[int, bool] = {}  # by the link's position
    try:
        for path, attributes in parser.lists():
            if path == ["graph", "node"]:
                label = attributes.get("label") or attributes.get("name", "")
                graph.add_node(_id(attributes, "id", "node"), label, attributes)
            elif path == ["graph", "edge"]:
                source, target = (_id(attributes, end, "edge") for end in ("source", "target"))
                link = network.link_count
                graph.add_edge(source, target, True, attributes)
                was_added = network.link_count > link  # one out of service is not
                if was_added and "directed" in attributes and options.directed is None:
                    own_directions[link] = _is_directed(attributes["directed"])
            elif path == ["graph"]:
                if settings is not None:
                    raise InputError("a second graph; keep one in each file")
                settings = attributes
            elif path[-1] in ("node", "edge"):
                raise InputError(
                    f"the {path[-1]} is not directly inside the graph; check the brackets"
                )
    except InputError as error:
        raise InputError(f"line {parser.line()}: {error}") from None
    if settings is None:
        raise InputError("not GML: there is no 'graph [ ... ]'")
    network.direct_all(_is_directed(settings.get("directed", "0")))  # it may follow the edges
    for link, directed in own_directions.items():
        network.direct_link(link, directed)
    graph.finish()


def _is_directed(word: str) -> bool:
    directed = is_one_way("directed", word)
    if directed is None:
        raise InputError(f"directed must be 0 or 1, not {quote(word)}")
    return directed


def _id(attributes: dict[str, str], key: str, owner: str) -> str:
    if not attributes.get(key):
        raise InputError(f"the {owner} has no {key}")
    return attributes[key]


class _Parser:
    def __init__(self, text: str, single: tuple[str, ...]) -> None:
        self._text = text
        self._single = single  # the keys that would be ambiguous if repeated
        self._position = 0

    def line(self) -> int:
        return self._text.count("\n", 0, self._position) + 1

    def lists(self) -> Iterator[tuple[list[str], dict[str, str]]]:
        """Each ``key [ ... ]`` as it closes: the keys that lead to it, and its plain values."""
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
            key, value = heading(token), next(tokens, "]")
            if value == "]":
                raise InputError(f"{quote(token)} has no value")
            if value == "[":
                path.append(key)
                open_lists.append({})
                limits.check_limit(len(path), limits.MAX_DEPTH, "levels of nesting")
            elif key in open_lists[-1] and key in self._single:
                raise InputError(f"{quote(token)} is given twice")
            else:
                open_lists[-1][key] = _unquoted(value)
                limits.check_limit(len(open_lists[-1]), MAX_ATTRIBUTES, "attributes")
        if path:
            raise InputError(f"{quote(path[-1])} is never closed; is the file cut short?")

    def _tokens(self) -> Iterator[str]:
        for found in _TOKEN.finditer(self._text):
            self._position = found.start()
            limits.check_limit(
                found.end() - found.start(), limits.MAX_LINE_LENGTH, "characters in a value"
            )
            if not found[0].startswith("#"):
                yield found[0]


def _unquoted(token: str) -> str:
    if not token.startswith('"'):
        return found[1] if (found := _NUMPY.fullmatch(token)) else token
    if len(token) < 2 or not token.endswith('"'):
        raise InputError("a quote is never closed")
    # Only entities with their semicolon: html.unescape alone would change "R&notes".
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])
