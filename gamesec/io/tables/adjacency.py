"""An adjacency matrix in a table, bare or with labels on its rows, its columns or both."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.matrices import matrix
from gamesec.io.reading import cells, limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import listing, located, quote
from gamesec.io.reading.options import Options
from gamesec.io.tables.link_names import ONE_WAY_ENDS
from gamesec.io.tables.other_sheets import warn_of_unread_links
from gamesec.io.tables.table import Row, Table
from gamesec.io.tables.table_source import open_table

# A corner such as "from\to" or "from_bus" names the rows first. By its heading: whether the rows
# are the sources, against the paper's convention.
_ROWS_ARE_SOURCES = {
    name: rows == source
    for source, target in ONE_WAY_ENDS
    for rows, columns in ((source, target), (target, source))
    for name in (rows, rows + columns)
}
_PLAIN_CORNER = re.compile(r"(?:node|bus|row|label|name|id|index|unnamed0|s)*")
_COLUMN_PREFIX = re.compile(r"^(?:V|Var|X)(?=\d)")  # R and MATLAB start no name with a digit
_TRUTH = {"true": 1.0, "false": 0.0}

_Entry = tuple[Row, str, str, float]  # where it is, its row's label, its column's, and its value


class Shape(NamedTuple):
    header: Row | None  # the row of labels, if there is one
    first: int  # the number of the first row of entries
    margin: int  # how many empty columns are to the left
    row_labels: bool
    size: int
    corner: str = ""


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read an adjacency matrix from text or a workbook."""
    table = open_table(data, options, lambda row: False, network)
    add_adjacency(table, shape_of(table), options, network)


def shape_of(table: Table) -> Shape:
    """Where the labels and the entries are, if the table is a square matrix."""
    top = next((row for row in table.head if len(row.cells) > 1), table.head[0])
    first, corner = top.number + 1, top.cells[0]
    for above, row in pairwise(table.head[:4]):
        # pandas and spreadsheets give the name of a pivot table's rows a line of its own.
        if len(row.cells) == 1 and (
            cells.heading(row.cells[0]) + cells.heading(above.cells[0]) in _ROWS_ARE_SOURCES
            and above.cells[0]
            and len(above.cells) > 1
        ):
            top, first, corner = above, row.number + 1, row.cells[0]
    height, width, margin = 0, 0, len(top.cells)
    for row in chain([top], table.rows_from(first)):
        height, width = height + 1, max(width, len(row.cells))
        margin = min(margin, row.margin)
        if height > limits.MAX_COLUMNS:
            raise InputError("too many rows for a matrix; use an edge list or a sparse .mat")
    width -= margin
    names = top.cells[margin:]
    down = [row.cell(margin) for row in table.rows_from(first)]
    # The corner is empty or a word, or is left out altogether, as R does.
    has_corner = not is_entry(names[0]) and (
        sorted(down) == sorted(names[1:]) or not all(map(is_entry, filter(None, names + down)))
    )
    if height == width > 1 and (has_corner or sorted(down) == sorted(names)):
        corner = (corner or names[0]) if len(names) == width else ""
        return Shape(top, first, margin, True, height - 1, corner)
    if height == width:
        if height > 3 and down == names[1:] and _counts_up(down):
            raise InputError(
                f"{table.place(top)}: the first row and column could be labels or entries; "
                "leave the corner cell empty, or add labels"
            )
        return Shape(None, top.number, margin, False, height)
    if not is_entry(names[0]) and len(set(down) & set(names[1:])) >= max(min(height, width) - 1, 2):
        _check_same_labels(down, names[1:])
    if height == width + 1 and (not all(map(is_entry, names)) or _counts_up(names)):
        return Shape(top, first, margin, False, width)
    if width == height + 1 and not is_entry(names[0]):
        return Shape(None, top.number, margin, True, height)
    raise InputError(f"an adjacency matrix must be square, but this is {height} by {width}")


def is_entry(cell: str) -> bool:
    """Whether a cell is a number, or stands for one."""
    return cells.is_number(cell) or cell.lower() in _TRUTH or isinstance(cell, cells.UnsavedFormula)


def _counts_up(names: Sequence[str]) -> bool:
    return any(list(names) == [str(k + start) for k in range(len(names))] for start in (0, 1))


def labels_of(table: Table, shape: Shape) -> tuple[list[str], list[str]]:
    """The labels of the rows and of the columns, which must be the same set."""
    across = down = None
    if shape.header is not None:
        with located(table.place(shape.header)):
            across = [cells.label(cell) for cell in shape.header.cells[-shape.size :]]
    if shape.row_labels:
        down = [cells.label(row.cell(shape.margin)) for row in table.rows_from(shape.first)]
    down = down or across or [str(number + 1) for number in range(shape.size)]
    across = across or down
    if set(across) != set(down):
        bare = [_COLUMN_PREFIX.sub("", name) for name in across]
        if set(bare) == set(down):
            across = bare
        elif _counts_up(bare) and set(across).isdisjoint(bare + down):
            across = down
    for labels in (down, across):
        if len(set(labels)) < shape.size:
            repeated = [label for label, count in Counter(labels).items() if count > 1]
            raise InputError(
                f"the matrix needs {shape.size} different labels; repeated: {listing(repeated)}"
            )
    _check_same_labels(down, across)
    return down, across


def _check_same_labels(down: list[str], across: list[str]) -> None:
    if unmatched := sorted(set(down) ^ set(across)):
        raise InputError(f"labels on the rows or the columns but not both: {listing(unmatched)}")


def add_adjacency(table: Table, shape: Shape, options: Options, network: NetworkBuilder) -> None:
    """Add the matrix. An empty cell is no link."""
    network.format = "adjacency"
    down, across = labels_of(table, shape)
    entries = partial(_entries, table, shape, down, across, options.decimal)
    totals = None
    if shape.header is not None and shape.row_labels and shape.size > 2 and down[-1] == across[-1]:
        totals = _totals(down[-1], entries(), network)
    for label in down:
        if label != totals:
            network.add_node(label)
    corner = "" if shape.corner in across else cells.heading(shape.corner)
    transposed = _ROWS_ARE_SOURCES.get(corner)
    for row, own, other, weight in entries():
        if totals not in (own, other):
            try:
                ends = (own, other) if transposed else (other, own)
                network.add_link(*ends, weight, directed=True)
            except InputError as error:
                raise InputError(f"{table.place(row)}, column {quote(other)}: {error}") from None
    if transposed:
        network.note(f"As the corner says {quote(shape.corner)}, each row influences its columns.")
    else:
        network.note(matrix.CONVENTION)
    unknown = transposed is None and not _PLAIN_CORNER.fullmatch(corner)
    if unknown and options.directed is not False and not network.is_symmetric():
        network.warn(
            f"The corner says {quote(shape.corner)}, and each column was read as a source. Write "
            "from there if the rows are the sources, or to if they are the targets."
        )
    matrix.settle_direction(options, network)
    warn_of_unread_links(table, network)


def _entries(
    table: Table, shape: Shape, down: list[str], across: list[str], decimal: str | None
) -> Iterator[_Entry]:
    start = shape.margin + shape.row_labels
    number = table.numbers(decimal, shape.first, range(start, start + shape.size))
    for own, row in zip(down, table.rows_from(shape.first), strict=True):
        entries = row.cells[start:]
        # Between spaces, or with no label to anchor it, a short row may have lost any cell.
        if len(entries) < shape.size and (table.delimiter == " " or not shape.row_labels):
            raise InputError(f"{table.place(row)}: {len(entries)} entries, not {shape.size}")
        for other, cell in zip(across, entries, strict=False):
            if cell in ("", "0") or (cell == "-" and own == other):
                continue
            try:
                weight = _TRUTH[cell.lower()] if cell.lower() in _TRUTH else number(cell, "entry")
            except InputError as error:
                raise InputError(f"{table.place(row)}, column {quote(other)}: {error}") from None
            if weight:
                yield row, own, other, weight


def _totals(last: str, entries: Iterator[_Entry], network: NetworkBuilder) -> str | None:
    """The last label, if its row and column hold the sums of the others.

    A hub's links can equal those sums too, so it also takes a word such as Total, or the grand
    total on the diagonal.
    """
    stated: dict[tuple[str, str], float] = {}
    sums: defaultdict[tuple[str, str], float] = defaultdict(float)
    for _, own, other, weight in entries:
        if last in (own, other):
            stated[own, other] = weight
        else:
            for place in ((own, last), (last, other), (last, last)):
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
