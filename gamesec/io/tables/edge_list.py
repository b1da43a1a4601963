"""Edge lists: a table with one link in each row."""

import re
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.reading import cells
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import listing, quote
from gamesec.io.reading.options import Options
from gamesec.io.tables.table import Row, Table
from gamesec.io.tables.table_source import open_table

_CLEAR_ENDS = (("source", "target"), ("from", "to"))
_END_WORDS = (
    *_CLEAR_ENDS,
    *product(("source", "src", "origin"), ("destination", "dest", "dst", "tgt")),
    ("start", "end"),
)
_END_FORMS = ("{}", "{}id", "{}node", "{}nodeid", "{}bus", "{}name", "node{}", "bus{}", "id{}")
_ENDS = (
    *((form.format(start), form.format(end)) for start, end in _END_WORDS for form in _END_FORMS),
    ("fbus", "tbus"),
    ("bus0", "bus1"),
    ("bus1", "bus2"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("tail", "head"),
    ("u", "v"),
)
_WEIGHTS = ("weight", "weights", "edgeweight", "linkweight", "w")
_NEVER_WEIGHTS = ("", "id", "label", "name", "key", "index", "timeset")
_DIRECTIONS = {  # by column: the words that make a link directed, or not
    "type": {"directed": True, "undirected": False, "mutual": False},
    "directed": dict.fromkeys(("true", "yes", "1"), True)
    | dict.fromkeys(("false", "no", "0"), False),
}
_NETWORKX_WEIGHT = re.compile(r"""[{ ]['"]weight['"]: (?:np\.\w+\()?([^,)}]*)""")


class _Layout(NamedTuple):
    rows: Iterator[Row]
    first: int  # the number of the row where the data starts
    source: int
    target: int
    weight: int | None
    direction: tuple[int, dict[str, bool]] | None = None
    header: Row | None = None


def is_header(row: Sequence[str]) -> bool:
    """Whether a row names both ends of a link."""
    return _end_names(row) is not None


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read an edge list from text or a workbook."""
    add_edge_list(open_table(data, options, is_header, network), options, network)


def add_edge_list(table: Table, options: Options, network: NetworkBuilder) -> None:
    """Add the links that a table lists."""
    network.format = "edgelist"
    header = table.header(is_header)
    if header is None:
        layout = _layout_by_position(table, options, network)
    else:
        layout = _layout_by_name(table, header, options, network)
    _add_links(table, layout, options, network)
    if not network.positions:
        raise InputError("no links under the header")
    if header is None:
        _check_first_row(table, layout, network)
    elif _end_names(header.cells) not in _CLEAR_ENDS:
        _check_header_is_no_link(table, header, layout, network)
    _warn_of_twins(network)
    if options.directed is None and layout.direction is None:
        if network.looks_undirected():
            network.warn(
                "The list looks undirected, as no link has a reverse, but each link was read as "
                "one-way. Set directed to false if links act both ways, or to true if not."
            )
        else:
            network.note("Each link was read as one-way, from source to target.")
    network.override_direction(options.directed)


def _end_names(row: Sequence[str]) -> tuple[str, str] | None:
    headings = set(map(cells.heading, row))
    names = next((pair for pair in _ENDS if headings.issuperset(pair)), None)
    if names not in _CLEAR_ENDS and any(map(cells.is_number, row[:3])):
        return None  # "Node1, Node2, 1.5" is a link
    return names


def _layout_by_name(
    table: Table, header: Row, options: Options, network: NetworkBuilder
) -> _Layout:
    source, target = (table.column(header, [name]) for name in _end_names(header.cells) or ())
    assert source is not None and target is not None
    _report_title(table, header, (source, target), network)
    weight = None
    if not options.unweighted:
        weight = _weight_column(table, header, options.weight)
    if weight in (source, target):
        raise InputError(f"{table.place(header)}: the weight column is one of the link's ends")
    direction = _direction_column(table, header)
    used = (source, target, weight, direction and direction[0])
    unused = [column for column in range(len(header.cells)) if column not in used]
    names = [header.cells[column] for column in unused if header.cells[column]]
    network.note_each("Columns were not used", names)
    if weight is None and not options.unweighted:
        below = [row for row in table.head if row.number > header.number]
        numeric = [
            header.cells[column]
            for column in unused
            if cells.heading(header.cells[column]) not in _NEVER_WEIGHTS
            and any(cells.is_number(row.cell(column)) for row in below)
        ]
        network.report_unit_weights(numeric)
    rows = table.rows_under(header)
    return _Layout(rows, header.number + 1, source, target, weight, direction, header)


def _report_title(
    table: Table, header: Row, ends: tuple[int, int], network: NetworkBuilder
) -> None:
    above = table.head[: table.head.index(header)]
    for row in above:
        if all(map(row.cell, ends)) and len(row.cells) == len(header.cells):
            if _end_names(header.cells) not in _CLEAR_ENDS:
                raise _header_or_link(table, header, f"{table.place(row)} could be a link too")
            network.warn(
                f"The text above the header was left out, but {table.place(row)} could be a link."
            )
            return
    if above:
        network.note(f"The text above the header ({table.place(header)}) was left out.")


def _header_or_link(table: Table, row: Row, reason: str) -> InputError:
    return InputError(
        f"{table.place(row)}: {listing(row.cells)} could be a header or a link, as {reason}; "
        "give the table the header source, target"
    )


def _weight_column(table: Table, header: Row, asked: str | None) -> int | None:
    if asked is None:
        return table.column(header, _WEIGHTS)
    if header.cells.count(asked) == 1:  # tells "x (pu)" from "x (ohm)"
        return header.cells.index(asked)
    column = table.column(header, [asked])
    if column is None:
        raise InputError(
            f"{table.place(header)}: no column {quote(asked)} among {listing(header.cells)}"
        )
    return column


def _direction_column(table: Table, header: Row) -> tuple[int, dict[str, bool]] | None:
    """Gephi's Type column, unless it holds something else, such as pipe and pump."""
    for name, words in _DIRECTIONS.items():
        column = table.column(header, [name])
        if column is not None and any(row.cell(column).lower() in words for row in table.rows()):
            return column, words
    return None


def _layout_by_position(table: Table, options: Options, network: NetworkBuilder) -> _Layout:
    if options.weight is not None and not options.unweighted:
        raise InputError(f"no header with source and target, so no column {quote(options.weight)}")
    first = next((row for row in table.head if sum(map(bool, row.cells)) > 1), table.head[0])
    margin = first.margin
    width = len(first.cells) - margin
    if width not in (2, 3) or (width == 3 and not _holds_weight(first.cells[-1])):
        raise InputError(
            f"{table.place(first)}: {listing(first.cells)} is neither a header that names source "
            "and target, nor a link (two labels and perhaps a weight)"
        )
    if first != table.head[0]:
        if any(delimiter in table.head[0].cells[-1] for delimiter in ",;\t"):
            network.warn(f"The text above {table.place(first)} was left out, but could be a link.")
        else:
            network.note(f"The text above {table.place(first)} was left out.")
    columns = "source, target and weight" if width == 3 else "source and target"
    network.note(f"There is no header, so the columns were read as {columns}.")

    def rows() -> Iterator[Row]:
        for row in table.rows_from(first.number):
            if len(row.cells) != len(first.cells) or any(row.cells[:margin]):
                raise InputError(
                    f"{table.place(row)}: {len(row.cells)} cells, but {table.place(first)} has "
                    f"{len(first.cells)}; a header that names source and target would help"
                )
            yield row

    weight = margin + 2 if width == 3 and not options.unweighted else None
    return _Layout(rows(), first.number, margin, margin + 1, weight)


def _holds_weight(cell: str) -> bool:
    return cells.is_number(cell) or (cell.startswith("{") and cell.endswith("}"))


def _add_links(table: Table, layout: _Layout, options: Options, network: NetworkBuilder) -> None:
    number = table.numbers(options.decimal, layout.first, [layout.weight or 0])
    for row in layout.rows:
        try:
            source = cells.label(row.cell(layout.source))
            target = cells.label(row.cell(layout.target))
            if not (source and target):
                if layout.header and table.is_annotation(row, layout.header, (source, target)):
                    network.note("Rows of units or totals were left out.")
                    continue
                raise InputError(f"{listing(row.cells)} lacks a {'target' if source else 'source'}")
            weight, directed = 1.0, True
            if layout.weight is not None:
                cell = row.cell(layout.weight)
                if cell.startswith("{") and cell.endswith("}"):
                    cell = _networkx_weight(cell, network)
                weight = number(cell, "weight")
            if layout.direction is not None and options.directed is not True:
                column, words = layout.direction
                if (word := row.cell(column).lower()) not in words:
                    raise InputError(f"the direction {quote(word)} is none of {listing(words)}")
                directed = words[word]
            network.add_link(source, target, weight, directed=directed)
        except InputError as error:
            raise InputError(f"{table.place(row)}: {error}") from None


def _networkx_weight(attributes: str, network: NetworkBuilder) -> str:
    """The weight in the {'weight': 2.0} that networkx's write_edgelist puts on a line."""
    found = _NETWORKX_WEIGHT.search(attributes)
    if found is None:
        report = network.note if attributes == "{}" else network.warn
        report("Links whose attributes hold no 'weight' have weight 1.")
        return "1"
    return found[1]


def _check_first_row(table: Table, layout: _Layout, network: NetworkBuilder) -> None:
    """Catch an unknown header, a title or a line of counts that has passed for a link."""
    rows = table.rows_from(layout.first)
    first = next(rows)
    ends = {first.cell(layout.source), first.cell(layout.target)}
    others, met = 0, False
    for row in rows:
        others += 1
        met = met or not ends.isdisjoint((row.cell(layout.source), row.cell(layout.target)))
    if others and not met and not all(map(cells.is_number, ends)):
        if len(first.cells) == layout.target + 1:
            raise _header_or_link(table, first, "no other row has these labels")
        network.warn(
            f"{table.place(first).capitalize()} was read as a link, but could be a title or a "
            "header, as no other row has its labels."
        )
    # Read as a link, such a line may itself have added two nodes.
    counts = [[str(len(network.positions) - added), str(others)] for added in range(3)]
    if first.cells in counts:
        network.warn(
            f"{table.place(first).capitalize()} was read as a link, but could be the counts of "
            "nodes and links. If so, delete it."
        )


def _check_header_is_no_link(
    table: Table, header: Row, layout: _Layout, network: NetworkBuilder
) -> None:
    names = (header.cells[layout.source], header.cells[layout.target])
    if len(header.cells) == 2 and any(name in network.positions for name in names):
        raise _header_or_link(table, header, "other rows have these labels")


def _warn_of_twins(network: NetworkBuilder) -> None:
    """Labels stay text, so Pump and pump, or 7 and 7.0, are two nodes. That is seldom meant."""
    seen: dict[str, str] = {}
    for label in network.positions:
        twin = seen.setdefault(" ".join(label.casefold().split()).removesuffix(".0"), label)
        if twin != label:
            network.warn(f"The labels {quote(twin)} and {quote(label)} were kept as two nodes.")
            return
