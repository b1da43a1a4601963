"""Finds which columns of an edge list hold a link's ends, weight, direction and state.

There are three cases. A header may name the columns, which can then be in any order. It may only
number them, after an index. Or there is no header, and the columns are source, target and weight.
"""

from collections.abc import Iterator
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.reading import cells, service
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import listing, quote
from gamesec.io.reading.options import Options
from gamesec.io.tables import direction_column, headers, list_checks
from gamesec.io.tables.direction_column import DirectionColumn
from gamesec.io.tables.table import Row, Table

_WEIGHTS = ("weight", "weights", "edgeweight", "linkweight", "w")
_NEVER_WEIGHTS = ("", "id", "label", "name", "key", "index", "timeset")
# What unnamed columns are read as, by how many there are. Only KONECT's lists have four.
_ROLES = {
    2: "source and target",
    3: "source, target and weight",
    4: "source, target, weight and time",
}


class ListLayout(NamedTuple):
    """Where the links are in an edge list. Columns are counted from 0.

    Attributes
    ----------
    rows : iterator of Row
        The rows of data, which can be read once.
    first : Row
        The header, or else the first link.
    has_header : bool
        Whether `first` is a header.
    ends : (int, int)
        The columns of the source and the target.
    weight : int or None
        The column of weights. With None, every link has weight 1.
    weight_attribute : str or None
        Which of networkx's attributes in that column the user asks for. The option `weight` names
        one only where the columns have no names.
    flags : tuple of (str, int)
        Each of `service.FLAGS` that the table has, and its column.
    direction : DirectionColumn or None
        The column that decides each link's direction.
    other_directions : tuple of DirectionColumn
        Further such columns, which are only checked against the result.
    """

    rows: Iterator[Row]
    first: Row
    has_header: bool
    ends: tuple[int, int]
    weight: int | None
    weight_attribute: str | None
    flags: tuple[tuple[str, int], ...] = ()
    direction: DirectionColumn | None = None
    other_directions: tuple[DirectionColumn, ...] = ()


def find_layout(table: Table, options: Options, network: NetworkBuilder) -> ListLayout:
    """Find the columns of the edge list `table` under `options`, with notes for `network`.

    Raises
    ------
    InputError
        If the first rows are neither a header nor links, or could be either, or if the table
        lacks the column that the option `weight` names.
    """
    if header := table.header(headers.is_link_header):
        return _by_name(table, header, options, network)
    if numbered := headers.numbered_header(table):
        return _by_number(table, numbered, options, network)
    return _by_position(table, options, network)


def _by_name(table: Table, header: Row, options: Options, network: NetworkBuilder) -> ListLayout:
    source, target = (table.column(header, [end]) for end in headers.end_names(header.cells) or ())
    assert source is not None and target is not None
    ends = (source, target)
    _report_title(table, header, ends, network)
    weight = None if options.unweighted else _weight_column(table, header, options.weight)
    if weight in ends:
        raise table.refusal(header, "the weight column is one of the link's ends")
    candidates = direction_column.direction_columns(header, weight)
    direction = direction_column.deciding_column(table, header, candidates)
    if direction is None and options.directed is None:
        for candidate in candidates:
            direction_column.check_unknown_words(table, header, ends, candidate, network)
    flags = tuple(
        (flag, column)
        for flag in service.FLAGS
        for column in header.columns_headed(cells.heading(flag))
        if column != weight
    )
    used = [*ends, weight, *(column for _, column in flags)]
    if direction is not None:
        used.append(direction.position)
    unused = {k: name for k, name in enumerate(header.cells) if name and k not in used}
    network.note_each("Columns were not used", unused.values())
    if weight is None and not options.unweighted:
        numeric = [
            name
            for column, name in unused.items()
            if cells.heading(name) not in _NEVER_WEIGHTS
            and any(cells.is_number(row.cell(column)) for row in table.head_under(header))
        ]
        network.report_unit_weights(numeric)
    others = tuple(column for column in candidates if column != direction)
    rows = table.rows_under(header)
    return ListLayout(rows, header, True, ends, weight, None, flags, direction, others)


def _weight_column(table: Table, header: Row, asked: str | None) -> int | None:
    if asked is None:
        return table.column(header, _WEIGHTS)
    if header.cells.count(asked) == 1:  # the exact name tells "x (pu)" from "x (ohm)"
        return header.cells.index(asked)
    column = table.column(header, [asked])
    if column is None:
        raise table.refusal(header, f"no column {quote(asked)} among {listing(header.cells)}")
    return column


def _by_number(
    table: Table, numbered: headers.NumberedHeader, options: Options, network: NetworkBuilder
) -> ListLayout:
    header, columns = numbered
    source, target = columns[:2]
    weight = columns[2] if len(columns) == 3 and not options.unweighted else None
    below = table.head_under(header)
    weights = [] if weight is None else [row.cell(weight) for row in below]
    if not weights or options.weight != header.cells[-1]:
        _check_weight_option(options, weights[0] if weights else "")
    _report_title(table, header, (source, target), network)
    roles = _ROLES[len(columns)]
    network.note(f"The header only numbers the columns, so they were read as an index, {roles}.")
    labels = [(row.cell(source), row.cell(target)) for row in below]
    list_checks.check_ends_are_no_entries(labels, network)
    if weights:
        list_checks.check_weights_are_no_times(weights, network)
    rows = table.rows_under(header)
    return ListLayout(rows, header, True, (source, target), weight, options.weight)


def _by_position(table: Table, options: Options, network: NetworkBuilder) -> ListLayout:
    first = next((row for row in table.head if not row.is_title), table.head[0])
    margin = first.margin
    width = len(first.cells) - margin
    _check_weight_option(options, first.cells[-1])
    widest = 4 if table.is_konect else 3
    third = first.cell(margin + 2)
    has_weight = cells.is_number(third) or cells.is_networkx_data(third)
    if width != 2 and not (has_weight and width <= widest):
        if isinstance(third, cells.UnsavedFormula):
            raise table.refusal(first, str(third.refusal()))
        raise InputError(
            f"{table.place(first)}: {listing(first.cells)} is neither a header that names source "
            f"and target, nor a link (two labels and perhaps a weight){table.quoting_hint}"
        )
    if first != table.head[0]:
        if any(delimiter in table.head[0].cells[-1] for delimiter in ",;\t"):
            network.warn(f"The text above {table.place(first)} was left out, but could be a link.")
        else:
            network.note(f"The text above {table.place(first)} was left out.")
    network.note(f"There is no header, so the columns were read as {_ROLES[width]}.")
    weight = margin + 2 if has_weight and not options.unweighted else None
    if weight is not None and width == 3:
        weights = [row.cell(weight) for row in (first, *table.head_under(first))]
        list_checks.check_weights_are_no_times(weights, network)
    rows = _rows_like(table, first)
    return ListLayout(rows, first, False, (margin, margin + 1), weight, options.weight)


def _rows_like(table: Table, first: Row) -> Iterator[Row]:
    """Iterate over the rows from `first` on. With no header, all must have the same columns."""
    margin = first.margin
    for row in table.rows_from(first.number):
        if any(row.cells[:margin]):
            raise list_checks.header_or_link(
                table, first, "other rows have a cell to the left of it"
            )
        if len(row.cells) != len(first.cells):
            raise InputError(
                f"{table.place(row)}: {len(row.cells)} cells, but {table.place(first)} has "
                f"{len(first.cells)}; a header that names source and target would help"
                f"{table.quoting_hint}"
            )
        yield row


def _check_weight_option(options: Options, cell: str) -> None:
    """Refuse a name for the weights of unnamed columns, unless `cell` has named attributes."""
    if options.weight is not None and not options.unweighted and not cells.is_networkx_data(cell):
        raise InputError(f"no header with source and target, so no column {quote(options.weight)}")


def _report_title(
    table: Table, header: Row, ends: tuple[int, int], network: NetworkBuilder
) -> None:
    """Note that the rows above the header are left out, and object if one could be a link."""
    above = table.head[: table.head.index(header)]
    for row in above:
        if all(map(row.cell, ends)) and len(row.cells) == len(header.cells):
            doubt = f"{table.place(row)} could be a link"
            if headers.end_names(header.cells) not in headers.CLEAR_ENDS:
                raise list_checks.header_or_link(table, header, f"{doubt} too")
            network.warn(f"The text above the header was left out, but {doubt}.")
            return
    if above:
        network.note(f"The text above the header ({table.place(header)}) was left out.")
