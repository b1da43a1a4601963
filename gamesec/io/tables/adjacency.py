"""An adjacency matrix in a table, bare or with labels on its rows, its columns or both."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.matrices import matrix
from gamesec.io.reading import cells, limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import listing, located, quote
from gamesec.io.reading.options import Options
from gamesec.io.tables.table import Row, Table
from gamesec.io.tables.table_source import open_table

# A corner such as "from\to" says that the rows are the sources, against the paper's convention.
_ROWS_ARE_SOURCES = re.compile(r"(?:from|source)(?:to|target)?")


class Shape(NamedTuple):
    header: Row | None  # the row of labels, if there is one
    first: int  # the number of the first row of entries
    margin: int  # how many empty columns are to the left
    row_labels: bool
    size: int


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read an adjacency matrix from text or a workbook."""
    table = open_table(data, options, lambda row: False, network)
    add_adjacency(table, shape_of(table), options, network)


def shape_of(table: Table) -> Shape:
    """Where the labels and the entries are, if the table is a square matrix."""
    top = next((row for row in table.head if len(row.cells) > 1), table.head[0])
    height, width, margin = 0, 0, len(top.cells)
    for row in table.rows_from(top.number):
        height, width = height + 1, max(width, len(row.cells))
        margin = min(margin, row.margin)
        if height > limits.MAX_COLUMNS:
            raise InputError("too many rows for a matrix; use an edge list or a sparse .mat")
    width -= margin
    names = top.cells[margin:]
    down = [row.cell(margin) for row in table.rows_from(top.number + 1)]
    # The corner is empty or a word, or is left out altogether, as R does.
    has_corner = not cells.is_number(names[0]) and (
        sorted(down) == sorted(names[1:])
        or not all(map(cells.is_number, filter(None, names + down)))
    )
    if height == width > 1 and (has_corner or sorted(down) == sorted(names)):
        return Shape(top, top.number + 1, margin, True, height - 1)
    if height == width:
        if height > 3 and down == names[1:] and _counts_up(down):
            raise InputError(
                f"{table.place(top)}: the first row and column could be labels or entries; "
                "leave the corner cell empty, or add labels"
            )
        return Shape(None, top.number, margin, False, height)
    if height == width + 1 and (not all(map(cells.is_number, names)) or _counts_up(names)):
        return Shape(top, top.number + 1, margin, False, width)
    if width == height + 1 and not cells.is_number(names[0]):
        return Shape(None, top.number, margin, True, height)
    raise InputError(f"an adjacency matrix must be square, but this is {height} by {width}")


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
    for labels in (down, across):
        if len(set(labels)) < shape.size:
            repeated = [label for label, count in Counter(labels).items() if count > 1]
            raise InputError(
                f"the matrix needs {shape.size} different labels; repeated: {listing(repeated)}"
            )
    if unmatched := sorted(set(down) ^ set(across)):
        raise InputError(f"labels on the rows or the columns but not both: {listing(unmatched)}")
    return down, across


def add_adjacency(table: Table, shape: Shape, options: Options, network: NetworkBuilder) -> None:
    """Add the matrix. An empty cell is no link."""
    network.format = "adjacency"
    down, across = labels_of(table, shape)
    for label in down:
        network.add_node(label)
    corner = shape.header.cell(shape.margin) if shape.header and shape.row_labels else ""
    transposed = corner not in across and _ROWS_ARE_SOURCES.fullmatch(cells.heading(corner))
    start = shape.margin + shape.row_labels
    number = table.numbers(options.decimal, shape.first, range(start, start + shape.size))
    for own, row in zip(down, table.rows_from(shape.first), strict=True):
        entries = row.cells[start:]
        # Between spaces, or with no label to anchor it, a short row may have lost any cell.
        if len(entries) < shape.size and (table.delimiter == " " or not shape.row_labels):
            raise InputError(f"{table.place(row)}: {len(entries)} entries, not {shape.size}")
        for other, cell in zip(across, entries, strict=False):
            if cell in ("", "0") or (cell == "-" and own == other):
                continue
            try:
                if weight := number(cell, "entry"):
                    ends = (own, other) if transposed else (other, own)
                    network.add_link(*ends, weight, directed=True)
            except InputError as error:
                raise InputError(f"{table.place(row)}, column {quote(other)}: {error}") from None
    if transposed:
        network.note(f"As the corner says {quote(corner)}, each row influences its columns.")
    else:
        network.note(matrix.CONVENTION)
    matrix.settle_direction(options, network)
