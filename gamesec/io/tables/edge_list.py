"""Reads an edge list: a table with one link in each row.

Links are one-way as written, unless something says otherwise. The user's option `directed` comes
first, then a column of directions, and then a comment or a title such as "Undirected graph".
"""

import re
from itertools import chain, pairwise

from gamesec.errors import InputError
from gamesec.io.reading import cells, service
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.direction import UnusedDirections, mentions_undirected
from gamesec.io.reading.messages import listing, quote
from gamesec.io.reading.options import Options
from gamesec.io.tables import headers, list_checks
from gamesec.io.tables.list_layout import find_layout
from gamesec.io.tables.other_sheets import warn_of_unread_links
from gamesec.io.tables.table import KONECT, Row, Table
from gamesec.io.tables.table_source import open_table

# How a file of the SNAP collection of networks states its kind: "# Undirected graph: ...".
_DECLARED = re.compile(r"(un)?directed(?: (?:graph|network)\b|$)", re.IGNORECASE)
# One attribute in networkx's {'weight': np.float64(2.0), 'km': 7}, once a name is filled in.
_ATTRIBUTE = r"""[{{ ]['"]({name})['"]:\s*+(?:np\.\w++\()?([^,)}}]*+)"""
_ANY_ATTRIBUTE = re.compile(_ATTRIBUTE.format(name="""[^'"]*+"""))
_ANNOTATIONS = "Rows of units or totals were left out."


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Add the edge list in the text file or workbook `data` to `network`, under `options`."""
    add_edge_list(open_table(data, options, headers.is_link_header, network), options, network)


def add_edge_list(table: Table, options: Options, network: NetworkBuilder) -> None:
    """Add the links that `table` lists to `network`, under the user's `options`.

    Raises
    ------
    InputError
        If a row is faulty, or if the table has two likely meanings.
    """
    network.format = "edgelist"
    reader = _RowReader(table, options, network)
    reader.add_rows()
    if not network.positions:
        raise InputError("no links under the header")
    first = reader.layout.first
    if not reader.layout.has_header:
        list_checks.check_first_row(table, first, network)
    else:
        list_checks.check_header_is_no_link(table, first, network)
    list_checks.check_similar_labels(network)
    directed = options.directed
    if directed is None and reader.layout.direction is None:
        directed = _is_declared_one_way(table, first, network)
    network.override_direction(directed)
    if options.directed is None:
        reader.unused_directions.warn_of_conflicts(
            "Give the directions in one column named directed, or set directed to true or false "
            "for all links."
        )
    warn_of_unread_links(table, network)


def _is_declared_one_way(table: Table, first: Row, network: NetworkBuilder) -> bool:
    """Read the direction from the comments and the titles above `first`. The default is True."""
    titles = [" ".join(row.cells) for row in table.head if row.number < first.number]
    lines = [*table.comments, *titles]
    for line in lines:
        if found := _DECLARED.match(line) or KONECT.match(line):
            kind = found[1]  # None or "un"; or KONECT's symmetric, asymmetric or bipartite
            if kind == "bip":
                raise InputError(
                    f"as the file says {quote(line)}, each column may number its own nodes; make "
                    "sure that the two kinds have different labels, and set directed to false"
                )
            directed = kind in (None, "asym")
            ways = "one way" if directed else "both ways"
            network.note(f"As the file says {quote(line)}, each link acts {ways}.")
            return directed
    mentioned = any(map(mentions_undirected, lines)) and not network.is_symmetric()
    if mentioned or network.looks_undirected():
        reason = "its text has that word" if mentioned else "no link has a reverse"
        network.warn(
            f"The list looks undirected, as {reason}, but each link was read as one-way. "
            "Set directed to false if links act both ways, or to true if not."
        )
    else:
        network.note("Each link was read as one-way, from source to target.")
    return True


class _RowReader:
    """Turns the rows of one table into links."""

    def __init__(self, table: Table, options: Options, network: NetworkBuilder) -> None:
        self.layout = find_layout(table, options, network)
        self.unused_directions = UnusedDirections(network)
        self._table = table
        self._directed = options.directed
        self._network = network
        start = self.layout.first.number + (1 if self.layout.has_header else 0)
        self._number = table.numbers(options.decimal, start, [self.layout.weight or 0])
        self._total_weight = 0.0
        self._both_ways: set[tuple[str, str]] = set()

    def add_rows(self) -> None:
        """Add the link of every row to the network."""
        for row, following in pairwise(chain(self.layout.rows, [None])):
            assert row is not None
            try:
                self._add_row(row, is_last=following is None)
            except InputError as error:
                raise self._table.refusal(row, str(error)) from None
        if any(u != v and (v, u) in self._both_ways for u, v in self._both_ways):
            self._network.warn(
                "Some links that act both ways are also listed in both directions, and were "
                "summed. If each row stands for one direction, set directed to true."
            )

    def _add_row(self, row: Row, is_last: bool) -> None:
        layout = self.layout
        source, target = (cells.label(row.cell(column)) for column in layout.ends)
        if not (source and target):
            if layout.has_header and self._table.is_annotation(row, layout.first, (source, target)):
                self._network.note(_ANNOTATIONS)
                return
            raise InputError(f"{listing(row.cells)} lacks a {'target' if source else 'source'}")
        attributes = _networkx_attributes(row.cells[-1])
        if not self._is_in_service(row, attributes):
            self._network.leave_out(source, target)
            return
        weight = 1.0 if layout.weight is None else self._weight(row.cell(layout.weight))
        could_be_totals = is_last and self._network.link_count > 1
        if could_be_totals and self._is_totals(row, source, target, weight):
            self._network.note(_ANNOTATIONS)
            return
        self._total_weight += weight
        one_way = layout.direction is None or layout.direction.is_one_way(row, self._directed)
        if not one_way:
            self._both_ways.add((source, target))
        self._network.add_link(source, target, weight, directed=one_way)
        if layout.other_directions or attributes:
            stated = {other.name: row.cell(other.position) for other in layout.other_directions}
            self.unused_directions.add(stated | attributes)

    def _is_in_service(self, row: Row, attributes: dict[str, str]) -> bool:
        states = [(flag, row.cell(column)) for flag, column in self.layout.flags]
        for name, value in attributes.items():
            if name in service.FLAGS and name != self.layout.weight_attribute:
                states.append((name, value))
        return all(service.in_service(flag, state, self._network) for flag, state in states)

    def _weight(self, cell: str) -> float:
        """Read a cell that is a number, or networkx's attributes."""
        if not cells.is_networkx_data(cell):
            return self._number(cell, "weight")
        asked = self.layout.weight_attribute
        if found := re.search(_ATTRIBUTE.format(name=re.escape(asked or "weight")), cell):
            return self._number(found[2].strip(), "weight")
        if asked not in (None, "weight"):
            raise InputError(f"{quote(cell)} has no {quote(asked)}")
        report = self._network.note if cell == "{}" else self._network.warn
        report("Links whose attributes hold no 'weight' have weight 1.")
        return 1.0

    def _is_totals(self, last: Row, source: str, target: str, weight: float) -> bool:
        """Tell whether the last row says Total and sums the weights above it."""
        words = []
        if last.cells[0] not in (source, target):
            words.append(last.cells[0])  # pandas puts the word in the index, and sums the labels
        if self._network.positions.keys().isdisjoint((source, target)):
            words += [source, target]
        word = next(filter(cells.names_total, words), None)
        is_totals = word is not None and cells.is_sum(weight, self._total_weight)
        if word and not is_totals:
            self._network.warn(f"The last row was read as a link, but says {quote(word)}.")
        return is_totals


def _networkx_attributes(cell: str) -> dict[str, str]:
    pairs = _ANY_ATTRIBUTE.findall(cell) if cells.is_networkx_data(cell) else []
    return {name.lower(): value.strip("'\" ") for name, value in pairs}
