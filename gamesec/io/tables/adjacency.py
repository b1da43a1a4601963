"""Reads an adjacency matrix from a table, with or without labels on its rows and columns.

As in the paper, the entry in row v and column u is the weight with which u influences v. A corner
cell that calls the rows the sources, such as "from", turns that round.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.reading import cells, limits, matrix
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import listing, located, quote
from gamesec.io.reading.options import Options
from gamesec.io.tables.headers import ONE_WAY_ENDS
from gamesec.io.tables.other_sheets import warn_of_unread_links
from gamesec.io.tables.table import SPACES, Row, Table
from gamesec.io.tables.table_source import open_table

# A corner such as "from\to" or "from_bus" names the rows first. By its heading: whether the rows
# are the sources, against the paper's convention.
_ROWS_ARE_SOURCES = {
    name: rows == source
    for source, target in ONE_WAY_ENDS
    for rows, columns in ((source, target), (target, source))
    for name in (rows, rows + columns)
}
# Corners that say nothing about the direction, such as "node_id" or "labels".
_NEUTRAL_CORNER = re.compile(r"(?:node|bus|row|label|name|id|index|unnamed0|s)*")
_COLUMN_PREFIX = re.compile(r"^(?:V|Var|X)(?=\d)")  # R and MATLAB start no name with a digit
_TRUTH = {"true": 1.0, "false": 0.0}


class MatrixLayout(NamedTuple):
    """Where the labels and the entries of a square matrix are in its table.

    Attributes
    ----------
    header : Row or None
        The row with the labels of the columns, if there is one.
    first : int
        The number of the first row of entries.
    start : int
        The first column of entries, counted from 0.
    has_row_labels : bool
        Whether the column before that one holds the labels of the rows.
    size : int
        The number of nodes.
    corner : str
        The text above the labels of the rows.
    """

    header: Row | None
    first: int
    start: int
    has_row_labels: bool
    size: int
    corner: str = ""

    @property
    def is_labelled(self) -> bool:
        """Whether both the rows and the columns have labels."""
        return self.header is not None and self.has_row_labels


class _Entry(NamedTuple):
    row: Row
    row_label: str
    column_label: str
    weight: float


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Add the matrix in the text file or workbook `data` to `network`, under `options`."""
    table = open_table(data, options, lambda row: False, network)
    add_adjacency(table, find_layout(table), options, network)


def find_layout(table: Table) -> MatrixLayout:
    """Find where the labels and the entries are in `table`.

    Raises
    ------
    InputError
        If the table is no square matrix, or its first row and column could be labels or entries.
    """
    top, first, corner = _top(table)
    height = width = 0
    margin = top.margin
    for row in chain([top], table.rows_from(first)):
        height += 1
        width = max(width, len(row.cells))
        margin = min(margin, row.margin)
        if height > limits.MAX_COLUMNS:
            raise InputError("too many rows for a matrix; use an edge list or a sparse .mat")
    width -= margin
    # The first row, and the first column under it: each is either labels or entries.
    across = top.cells[margin:]
    down = [row.cell(margin) for row in table.rows_from(first)]
    has_corner = not is_entry(across[0]) and (
        sorted(down) == sorted(across[1:]) or not all(map(is_entry, filter(None, across + down)))
    )
    # R leaves the corner out, so that its first row has the labels alone.
    if height == width > 1 and (has_corner or sorted(down) == sorted(across)):
        corner = (corner or across[0]) if len(across) == width else ""
        return MatrixLayout(top, first, margin + 1, True, height - 1, corner)
    if height == width:
        if height > 3 and down == across[1:] and _counts_up(down):
            raise InputError(
                f"{table.place(top)}: the first row and column could be labels or entries; "
                "leave the corner cell empty, or add labels"
            )
        return MatrixLayout(None, top.number, margin, False, height)
    # If nearly all labels are on both sides, the message can name the few that are not.
    shared = len(set(down) & set(across[1:]))
    if not is_entry(across[0]) and shared >= max(min(height, width) - 1, 2):
        _check_same_labels(down, across[1:])
    if height == width + 1 and (not all(map(is_entry, across)) or _counts_up(across)):
        return MatrixLayout(top, first, margin, False, width)
    if width == height + 1 and not is_entry(across[0]):
        return MatrixLayout(None, top.number, margin + 1, True, height)
    raise InputError(f"an adjacency matrix must be square, but this is {height} by {width}")


def _top(table: Table) -> tuple[Row, int, str]:
    """Find the matrix's top row, the number from which its other rows start, and its corner."""
    # pandas and spreadsheets give the name of a pivot table's rows a line of its own.
    for above, row in reversed(list(pairwise(table.head[:4]))):
        names = cells.heading(row.cells[0]) + cells.heading(above.cells[0])
        has_pivot_shape = len(row.cells) == 1 and len(above.cells) > 1 and above.margin == 0
        if has_pivot_shape and names in _ROWS_ARE_SOURCES:
            return above, row.number + 1, row.cells[0]
    top = next((row for row in table.head if len(row.cells) > 1), table.head[0])
    return top, top.number + 1, top.cells[0]


def is_entry(cell: str) -> bool:
    """Tell whether `cell` is a number, or stands for one as TRUE and a formula do."""
    return cells.is_number(cell) or cell.lower() in _TRUTH or isinstance(cell, cells.UnsavedFormula)


def _counts_up(names: Sequence[str]) -> bool:
    """Tell whether the names are 0, 1, 2 and so on, or 1, 2, 3 and so on."""
    return any(list(names) == [str(k + start) for k in range(len(names))] for start in (0, 1))


def read_labels(table: Table, layout: MatrixLayout) -> tuple[list[str], list[str]]:
    """Return the labels down the rows and across the columns of the matrix at `layout` in `table`.

    A side with no labels takes those of the other. With none at all, they are "1" to "N".

    Raises
    ------
    InputError
        If a label is repeated, or is on one side alone.
    """
    across = down = None
    if layout.header is not None:
        with located(table.place(layout.header)):
            across = [cells.label(cell) for cell in layout.header.cells[-layout.size :]]
    if layout.has_row_labels:
        down = [cells.label(row.cell(layout.start - 1)) for row in table.rows_from(layout.first)]
    down = down or across or [str(number + 1) for number in range(layout.size)]
    across = across or down
    # Columns such as X7 are the rows' labels with a prefix, or else V1, V2 and so on in order.
    if set(across) != set(down):
        bare = [_COLUMN_PREFIX.sub("", name) for name in across]
        if set(bare) == set(down):
            across = bare
        elif _counts_up(bare) and set(across).isdisjoint(bare + down):
            across = down
    for labels in (down, across):
        if len(set(labels)) < layout.size:
            repeated = [label for label, count in Counter(labels).items() if count > 1]
            raise InputError(
                f"the matrix needs {layout.size} different labels; repeated: {listing(repeated)}"
            )
    _check_same_labels(down, across)
    return down, across


def _check_same_labels(down: list[str], across: list[str]) -> None:
    if unmatched := sorted(set(down) ^ set(across)):
        raise InputError(f"labels on the rows or the columns but not both: {listing(unmatched)}")


def add_adjacency(
    table: Table, layout: MatrixLayout, options: Options, network: NetworkBuilder
) -> None:
    """Add a table's matrix to the network. An empty cell is no link.

    Parameters
    ----------
    table : Table
        The table.
    layout : MatrixLayout
        Where the matrix is in it.
    options : Options
        Its `decimal` and `directed` are used.
    network : NetworkBuilder
        It gets the nodes, in the order of the rows, and the links.

    Raises
    ------
    InputError
        If a label or an entry is faulty.
    """
    network.format = "adjacency"
    down, across = read_labels(table, layout)
    entries = partial(_entries, table, layout, down, across, options.decimal)
    totals = None
    if layout.is_labelled and layout.size > 2 and down[-1] == across[-1]:
        totals = _label_of_totals(down[-1], entries(), network)
    for label in down:
        if label != totals:
            network.add_node(label)
    corner = "" if layout.corner in across else cells.heading(layout.corner)
    transposed = _ROWS_ARE_SOURCES.get(corner)
    for row, row_label, column_label, weight in entries():
        ends = (row_label, column_label) if transposed else (column_label, row_label)
        if totals not in ends:
            try:
                network.add_link(*ends, weight, directed=True)
            except InputError as error:
                raise _refusal(table, row, column_label, error) from None
    if transposed:
        network.note(f"As the corner says {quote(layout.corner)}, each row influences its columns.")
    else:
        network.note(matrix.CONVENTION)
    unknown = transposed is None and not _NEUTRAL_CORNER.fullmatch(corner)
    if unknown and options.directed is not False and not network.is_symmetric():
        network.warn(
            f"The corner says {quote(layout.corner)}, and each column was read as a source. Write "
            "from there if the rows are the sources, or to if they are the targets."
        )
    matrix.settle_direction(options, network)
    warn_of_unread_links(table, network)


def _entries(
    table: Table, layout: MatrixLayout, down: list[str], across: list[str], decimal: str | None
) -> Iterator[_Entry]:
    """Iterate over the entries that are not zero."""
    number = table.numbers(decimal, layout.first, range(layout.start, layout.start + layout.size))
    for row_label, row in zip(down, table.rows_from(layout.first), strict=True):
        entries = row.cells[layout.start :]
        # Between spaces, or with no label to anchor it, a short row may have lost any cell.
        if len(entries) < layout.size and (table.delimiter == SPACES or not layout.has_row_labels):
            raise table.refusal(row, f"{len(entries)} entries, not {layout.size}")
        for column_label, cell in zip(across, entries, strict=False):
            if cell in ("", "0") or (cell == "-" and row_label == column_label):
                continue
            try:
                weight = _TRUTH[cell.lower()] if cell.lower() in _TRUTH else number(cell, "entry")
            except InputError as error:
                raise _refusal(table, row, column_label, error) from None
            if weight:
                yield _Entry(row, row_label, column_label, weight)


def _refusal(table: Table, row: Row, column_label: str, error: InputError) -> InputError:
    return InputError(f"{table.place(row)}, column {quote(column_label)}: {error}")


def _label_of_totals(last: str, entries: Iterator[_Entry], network: NetworkBuilder) -> str | None:
    """Return the `last` label if its row and column hold the sums of the others, or else None.

    A hub's links can equal those sums too, so it also takes a word such as Total, or the grand
    total on the diagonal.
    """
    stated: dict[tuple[str, str], float] = {}
    sums: defaultdict[tuple[str, str], float] = defaultdict(float)
    for _, row_label, column_label, weight in entries:
        if last in (row_label, column_label):
            stated[row_label, column_label] = weight
        else:
            for place in ((row_label, last), (last, column_label), (last, last)):
                sums[place] += weight
    named = cells.names_total(last)
    if named and (last, last) not in stated:
        sums.pop((last, last), None)
    if sums and all(cells.is_sum(stated.get(place, 0), sums[place]) for place in [*stated, *sums]):
        network.note(f"The row and column {quote(last)} hold totals, and were left out.")
        return last
    if named:
        network.warn(f"{quote(last)} was read as a node, as it does not hold the sums of the rest.")
    return None
