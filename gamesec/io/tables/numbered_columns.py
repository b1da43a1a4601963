"""The header that pandas or R gives to a table with an index and unnamed columns.

pandas writes ``,0,1,2`` both over a list of weighted links and over a matrix of three nodes. R
writes ``"","V1","V2","V3"`` over either.
"""

import re
from typing import NamedTuple

from gamesec.io.reading import cells
from gamesec.io.tables.link_names import is_header
from gamesec.io.tables.table import Row, Table

# pandas calls an index "Unnamed: 0" when it reads one back, and "index" when it resets one.
_INDEX = re.compile(r"(?:unnamed\d+|index)?")
_NAMES = (("0", "1", "2"), ("V1", "V2", "V3"), ("X1", "X2", "X3"))


class NumberedHeader(NamedTuple):
    """A header that numbers two or three columns, after those of an index.

    Attributes
    ----------
    row : Row
        The header.
    start : int
        The place of the first numbered column.
    size : int
        How many columns are numbered.
    """

    row: Row
    start: int
    size: int


def numbered_header(table: Table) -> NumberedHeader | None:
    """Find the header of a table whose columns are only numbered.

    Parameters
    ----------
    table : Table
        Any table.

    Returns
    -------
    NumberedHeader or None
        None also if another row names the source and the target.
    """
    top = next((row for row in table.head if sum(map(bool, row.cells)) > 1), None)
    if top is None or table.header(is_header):
        return None
    start = 0
    while start < len(top.cells) and _INDEX.fullmatch(cells.heading(top.cells[start])):
        start += 1
    names = tuple(map(_unformatted, top.cells[start:]))
    if not start or names not in [known[:size] for known in _NAMES for size in (2, 3)]:
        return None
    # With no index under it, the empty cell is a margin, and the row may be the link from 0 to 1.
    if not any(row.cell(start - 1) for row in table.head if row.number > top.number):
        return None
    return NumberedHeader(top, start, len(names))


def _unformatted(name: str) -> str:
    """A spreadsheet gives the heading 2 the format of its column, such as 2.00."""
    numbers = set(cells.readings(name).values())
    return next((str(k) for k in range(3) if numbers == {k}), name)
