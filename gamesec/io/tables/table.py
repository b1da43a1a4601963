"""A table as rows of text, whether it came from a text file or a workbook."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.reading.cells import NumberReader, UnsavedFormula, heading, is_number, names_total
from gamesec.io.reading.messages import quote

HEAD_ROWS = 100  # how far down a header is looked for
KONECT = re.compile(
    r"(sym|asym|bip)\s+\w+$"
)  # its files start with a line such as "% sym positive"

HeaderTest = Callable[[Sequence[str]], bool]


class Row(NamedTuple):
    """A row that is not empty. Cells are trimmed, and the empty ones at its end are dropped."""

    number: int
    cells: list[str]

    @property
    def margin(self) -> int:
        """How many empty cells come first."""
        return next(column for column, cell in enumerate(self.cells) if cell)

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def trimmed(cells: list[str]) -> list[str]:
    """The cells up to the last one that is filled."""
    while cells and not cells[-1]:
        cells.pop()
    return cells


@dataclass(frozen=True)
class Table:
    """``rows()`` starts from the top each time, so that a large table is never held as cells."""

    rows: Callable[[], Iterator[Row]]
    row_word: str = "line"
    delimiter: str | None = None  # " " for any white space; None in a workbook
    comments: tuple[str, ...] = ()  # those near the top, without their signs
    other_sheets: Mapping[str, "Table"] = field(default_factory=dict)  # of its workbook, by name

    @cached_property
    def head(self) -> list[Row]:
        return list(islice(self.rows(), HEAD_ROWS))

    @property
    def is_konect(self) -> bool:
        """Whether a comment declares KONECT's columns: source, target, weight and time."""
        return any(map(KONECT.match, self.comments))

    @property
    def quoting_hint(self) -> str:
        """The end of a message on a row that has too many cells."""
        return {
            ",": "; a decimal comma or a label with a comma needs quotes",
            " ": "; a label with a space needs quotes",
        }.get(self.delimiter or "", "")

    def place(self, row: Row) -> str:
        return f"{self.row_word} {row.number}"

    def header(self, is_header: HeaderTest) -> Row | None:
        """The first row near the top that passes the test."""
        return next((row for row in self.head if is_header(row.cells)), None)

    def rows_from(self, number: int) -> Iterator[Row]:
        return (row for row in self.rows() if row.number >= number)

    def rows_under(self, header: Row) -> Iterator[Row]:
        """The rows of data, each of which fits the header. Repeats of the header are skipped."""
        width = len(header.cells)
        for row in self.rows_from(header.number + 1):
            if row.cells == header.cells:
                continue
            # Between spaces an empty cell leaves no trace, so a short row cannot be lined up.
            if len(row.cells) > width or (self.delimiter == " " and len(row.cells) < width):
                raise InputError(
                    f"{self.place(row)}: {len(row.cells)} cells under a header of {width}"
                    f"{self.quoting_hint}"
                )
            yield row

    def is_annotation(self, row: Row, header: Row, labels: Sequence[str]) -> bool:
        """For a row whose labels name no node: whether it holds the units or the totals."""
        if all(isinstance(cell, UnsavedFormula) for cell in row.cells if cell):
            return True
        if row.number == header.number + 1 and not any(labels):
            return not any(map(is_number, row.cells))
        return names_total("".join(labels))

    def column(self, header: Row, names: Sequence[str]) -> int | None:
        """The column under the first of these names that the header has."""
        headings = [heading(cell) for cell in header.cells]
        for name in map(heading, names):
            if name and name in headings:
                if headings.count(name) > 1:
                    raise InputError(f"{self.place(header)}: two columns are named {quote(name)}")
                return headings.index(name)
        return None

    def numbers(self, decimal: str | None, first: int, columns: Sequence[int]) -> NumberReader:
        """A reader for the numbers in these columns, from the row numbered ``first`` on."""
        return NumberReader(
            decimal,
            lambda: (row.cell(column) for row in self.rows_from(first) for column in columns),
            point_is_usual=self.delimiter != ";",
        )
