"""Reads a Pajek ``.net`` file: numbered vertices, then sections of arcs and edges.

Arcs are one-way, and edges act both ways. Under ``*Arcs`` or ``*Edges`` each line is one link.
Under ``*Arcslist`` or ``*Edgeslist`` it is a vertex and all its neighbours.

networkx's reader is not used: it merges vertices that share a label, takes every section for the
first one's kind, and drops a faulty weight.
"""

import html
import re
import shlex
from collections.abc import Iterator

import networkx as nx

from gamesec.errors import InputError
from gamesec.io.graphs.attributed import AttributedGraph
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.cells import UNSIGNED_NUMBER
from gamesec.io.reading.messages import listing, located, one_line, quote
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode

_LINE = re.compile(r"^.*$", re.MULTILINE)
_VERTICES = re.compile(r"\*vertices\s+(?P<count>\d{1,18})(?:\s+\d+)?", re.IGNORECASE | re.ASCII)
_DRAWING = r"\s++[a-zA-Z]\w*+\s.*"  # how to draw a link, such as: c Blue
_LINK = re.compile(rf"(\d++)\s++(\d++)(?:\s++([-+]?{UNSIGNED_NUMBER}))?(?:{_DRAWING})?", re.ASCII)
_CHARACTER_CODE = re.compile(r"&#\d{1,7};")
_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist")


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Add the network in the Pajek file `data` to `network`, under `options`."""
    text = decode(data, options.encoding, network.warn)
    limits.check_limit(text.count("\n"), limits.MAX_ITEMS, "lines")
    lines = _lines(text)
    vertex_count = _vertex_count(*next(lines, (1, "")))
    graph = AttributedGraph(options, network)
    section = None  # the vertices come before any section
    for number, line in lines:
        with located(f"line {number}"):
            if line.startswith("*"):
                if section is None and len(network.positions) < vertex_count:
                    _add_unlisted_vertices(vertex_count, graph, network)
                section = line.split()[0].lower()
                if section not in _SECTIONS:
                    raise InputError(f"{quote(line)} is not read; only {listing(_SECTIONS)} are")
            elif section is None:
                _add_vertex(line, graph)
            else:
                _add_links(line, section, graph)
    if section is None:
        raise InputError("there are no *Arcs and no *Edges; is the file cut short?")
    graph.finish()


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Iterate over the numbered lines, without empty ones, comments and the network's title."""
    for number, found in enumerate(_LINE.finditer(text), start=1):
        line = found[0].strip()
        limits.check_limit(len(line), limits.MAX_LINE_LENGTH, "characters in a line")
        if line and not line.lower().startswith(("%", "*network")):
            yield number, line


def _vertex_count(number: int, line: str) -> int:
    found = _VERTICES.fullmatch(line)
    if found is None:
        raise InputError(f"line {number}: a Pajek network starts with *Vertices, not {quote(line)}")
    count = int(found["count"])
    limits.check_nodes(count)
    return count


def _add_unlisted_vertices(count: int, graph: AttributedGraph, network: NetworkBuilder) -> None:
    """Add the vertices that have no line of their own, as Pajek allows."""
    for vertex in map(str, range(1, count + 1)):
        if vertex not in network.positions:
            graph.add_node(vertex, "", {})


def _add_vertex(line: str, graph: AttributedGraph) -> None:
    """Read a vertex's number and its label, if any. The rest of the line is for drawing it."""
    # The words are split as by a shell, except that ', \ and # are plain characters.
    words = shlex.shlex(line, posix=True)
    words.whitespace_split = True
    words.quotes = '"'
    words.escape = words.commenters = ""
    try:
        vertex, label, *_ = [*words, ""]
    except ValueError as error:
        raise InputError(f"{quote(line)} is not a vertex ({one_line(error)})") from None
    if not vertex.isdigit():
        raise InputError(f"{quote(line)} is not a vertex, which starts with its number")
    graph.add_node(vertex, _CHARACTER_CODE.sub(lambda code: html.unescape(code[0]), label), {})


def _add_links(line: str, section: str, graph: AttributedGraph) -> None:
    directed = section.startswith("*arcs")
    if section.endswith("list"):
        for source, target in nx.parse_adjlist([line], create_using=nx.MultiDiGraph).edges():
            graph.add_edge(source, target, {}, directed=directed)
        return
    found = _LINK.fullmatch(line)
    if found is None:
        raise InputError(f"{quote(line)} is not two vertex numbers and perhaps a weight")
    source, target, weight = found.groups()
    attributes = {} if weight is None else {"weight": repr(float(weight))}
    graph.add_edge(source, target, attributes, directed=directed)
