"""Pajek's ``.net`` files, through networkx.

networkx is given one line at a time, checked first. On a whole file it would merge vertices that
share a label, take every section for the first one's kind, and drop a faulty weight.
"""

import html
import re
from collections.abc import Iterator

import networkx as nx

from gamesec.errors import InputError
from gamesec.io.graphs.attributed import AttributedGraph
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import listing, located, one_line, quote
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode

_LINE = re.compile(r"^.*$", re.MULTILINE)
_VERTICES = re.compile(r"\*vertices\s+(\d{1,18})(?:\s+\d+)?", re.IGNORECASE | re.ASCII)
_WEIGHT = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_DRAWING = r"\s++[a-zA-Z]\w*+\s.*"  # such as: c Blue
_LINK = re.compile(rf"(\d++\s++\d++(?:\s++{_WEIGHT})?)(?:{_DRAWING})?", re.ASCII)
_CHARACTER = re.compile(r"&#\d{1,7};")
_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist")


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read the vertices, the arcs (one-way) and the edges (both ways)."""
    text = decode(data, options.encoding, network.warn)
    limits.check_limit(text.count("\n"), limits.MAX_NODES + limits.MAX_LINKS, "lines")
    lines = _lines(text)
    number, line = next(lines, (1, ""))
    if not (found := _VERTICES.fullmatch(line)):
        raise InputError(f"line {number}: a Pajek network starts with *Vertices, not {quote(line)}")
    size, section = int(found[1]), ""
    limits.check_limit(size, limits.MAX_NODES, "nodes")
    graph = AttributedGraph(options, network)
    listed: set[str] = set()
    for number, line in lines:
        with located(f"line {number}"):
            if line.startswith("*"):
                if not section and len(listed) < size:  # a vertex needs no line of its own
                    _add_unlisted(graph, size, listed)
                section = line.split()[0].lower()
                if section not in _SECTIONS:
                    raise InputError(f"{quote(line)} is not read; only {listing(_SECTIONS)} are")
            elif section:
                for source, target, attributes in _links(line, section):
                    graph.add_edge(source, target, section.startswith("*arcs"), attributes)
            else:
                vertex, label = _vertex(line)
                graph.add_node(vertex, label, {})
                listed.add(vertex)
    if not section:
        raise InputError("there are no *Arcs and no *Edges; is the file cut short?")
    graph.finish()


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, found in enumerate(_LINE.finditer(text), start=1):
        line = found[0].strip()
        limits.check_limit(len(line), limits.MAX_LINE_LENGTH, "characters in a line")
        if line and not line.lower().startswith(("%", "*network")):
            yield number, line


def _add_unlisted(graph: AttributedGraph, size: int, listed: set[str]) -> None:
    for vertex in map(str, range(1, size + 1)):
        if vertex not in listed:
            graph.add_node(vertex, "", {})


def _vertex(line: str) -> tuple[str, str]:
    """The number and the label, which may be empty."""
    # networkx splits a line as a shell does, but in Pajek ' and \ are plain characters.
    hidden = line.replace("\\", "\\\\").replace("'", "\0")
    try:
        ((label, attributes),) = nx.parse_pajek(["*vertices 1", f'{hidden} ""']).nodes.items()
    except ValueError as error:
        raise InputError(f"{quote(line)} is not a vertex ({one_line(error)})") from None
    if not attributes["id"].isdigit():
        raise InputError(f"{quote(line)} is not a vertex, which starts with its number")
    return attributes["id"], _CHARACTER.sub(
        lambda code: html.unescape(code[0]), label.replace("\0", "'")
    )


def _links(line: str, section: str) -> Iterator[tuple[str, str, dict[str, str]]]:
    if section.endswith("list"):
        for source, target in nx.parse_adjlist([line], create_using=nx.MultiDiGraph).edges():
            yield source, target, {}
    elif found := _LINK.fullmatch(line):
        link = nx.parse_pajek(["*vertices 0", "*arcs", found[1]])
        for source, target, own in link.edges(data=True):
            yield source, target, {name: repr(value) for name, value in own.items()}
    else:
        raise InputError(f"{quote(line)} is not two vertex numbers and perhaps a weight")
