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
# Files of the KONECT collection of networks start with a comment such as "% sym positive".
KONECT = re.compile(r"(sym|asym|bip)\s+\w+$")
SPACES = " "  # the delimiter that stands for any run of white space

# Tells whether a row's cells are the header that a reader looks for.
HeaderTest = Callable[[Sequence[str]], bool]


class Row(NamedTuple):
    """A row that is not empty.

    Attributes
    ----------
    number : int
        Its line in a text file or its row in a sheet, from 1.
    cells : list of str
        Its cells without outer spaces, up to the last one that is filled.
    """

    number: int
    cells: list[str]

    @property
    def margin(self) -> int:
        """How many empty cells come first."""
        return next(column for column, cell in enumerate(self.cells) if cell)

    @property
    def is_title(self) -> bool:
        """Whether only one cell is filled."""
        return self.margin == len(self.cells) - 1

    def cell(self, column: int) -> str:
        """Return the cell in `column`, counted from 0. Past the row's end it is empty."""
        return self.cells[column] if column < len(self.cells) else ""

    def columns_headed(self, name: str) -> list[int]:
        """Return the columns in which this row has the heading `name` (see `cells.heading`)."""
        return [column for column, cell in enumerate(self.cells) if heading(cell) == name]


def trimmed(cells: list[str]) -> list[str]:
    """Drop the empty cells at the end of the list `cells`, and return it."""
    while cells and not cells[-1]:
        cells.pop()
    return cells


@dataclass(frozen=True)
class Table:
    """A table whose rows are parsed afresh on each pass, so that a large one is never held whole.

    Attributes
    ----------
    rows : callable
        Gives the rows from the top, without empty ones or comments.
    row_word : str
        What messages call a row: "line" in a text file, and "row" in a workbook.
    delimiter : str or None
        The character between cells, `SPACES` for any white space, or None in a workbook.
    comments : tuple of str
        The comments near the top, without their signs.
    other_sheets : mapping
        The other sheets of its workbook, by name.
    """

    rows: Callable[[], Iterator[Row]]
    row_word: str = "line"
    delimiter: str | None = None
    comments: tuple[str, ...] = ()
    other_sheets: Mapping[str, "Table"] = field(default_factory=dict)

    @cached_property
    def head(self) -> list[Row]:
        """The first `HEAD_ROWS` rows, by which the table's layout is judged."""
        return list(islice(self.rows(), HEAD_ROWS))

    @property
    def is_konect(self) -> bool:
        """Whether a comment declares KONECT's columns: source, target, weight and time."""
        return any(map(KONECT.match, self.comments))

    @property
    def quoting_hint(self) -> str:
        """The advice that ends a message on a row with too many cells."""
        return {
            ",": "; a decimal comma or a label with a comma needs quotes",
            SPACES: "; a label with a space needs quotes",
        }.get(self.delimiter or "", "")

    def place(self, row: Row) -> str:
        """Return the place of `row` for a message, such as "line 3"."""
        return f"{self.row_word} {row.number}"

    def refusal(self, row: Row, fault: str) -> InputError:
        """Return the error that reports `fault` at the place of `row`."""
        return InputError(f"{self.place(row)}: {fault}")

    def head_under(self, top: Row) -> list[Row]:
        """Return the rows of `head` that are below the row `top`."""
        return [row for row in self.head if row.number > top.number]

    def header(self, is_header: HeaderTest) -> Row | None:
        """Return the first row of `head` whose cells pass the test `is_header`, or None."""
        return next((row for row in self.head if is_header(row.cells)), None)

    def rows_from(self, number: int) -> Iterator[Row]:
        """Iterate over the rows from the one with this `number` to the table's end."""
        return (row for row in self.rows() if row.number >= number)

    def rows_under(self, header: Row) -> Iterator[Row]:
        """Iterate over the rows under `header`, skipping repeats of it.

        Raises
        ------
        InputError
            On reaching a row whose cells cannot be lined up with the header's.
        """
        width = len(header.cells)
        for row in self.rows_from(header.number + 1):
            if row.cells == header.cells:
                continue
            # Between spaces an empty cell leaves no trace, so a short row cannot be lined up.
            if len(row.cells) > width or (self.delimiter == SPACES and len(row.cells) < width):
                fault = f"{len(row.cells)} cells under a header of {width}{self.quoting_hint}"
                raise self.refusal(row, fault)
            yield row

    def is_annotation(self, row: Row, header: Row, labels: Sequence[str]) -> bool:
        """Tell whether a row that names no node holds the units or the totals.

        Parameters
        ----------
        row, header : Row
            The row, and the table's header.
        labels : sequence of str
            What the row has in the columns of labels.

        Returns
        -------
        bool
            True for a row of formulas alone, for a row of words with no label right under the
            header, and for one that is labelled Total or the like.
        """
        if all(isinstance(cell, UnsavedFormula) for cell in row.cells if cell):
            return True
        if row.number == header.number + 1 and not any(labels):
            return not any(map(is_number, row.cells))
        return names_total("".join(labels))

    def column(self, header: Row, names: Sequence[str]) -> int | None:
        """Return the column under the first of `names` that `header` has, or None.

        Raises
        ------
        InputError
            If two columns have that name.
        """
        for name in filter(None, map(heading, names)):
            columns = header.columns_headed(name)
            if len(columns) > 1:
                raise self.refusal(header, f"two columns are named {quote(name)}")
            if columns:
                return columns[0]
        return None

    def numbers(self, decimal: str | None, first: int, columns: Sequence[int]) -> NumberReader:
        """Make a reader for some of the table's numbers.

        Parameters
        ----------
        decimal : {".", ",", None}
            The decimal mark, if the user has set it.
        first : int
            The number of the first row of data.
        columns : sequence of int
            The numeric columns, whose cells settle the decimal mark for each other.

        Returns
        -------
        NumberReader
        """
        return NumberReader(
            decimal,
            lambda: (row.cell(column) for row in self.rows_from(first) for column in columns),
            point_is_usual=self.delimiter != ";",
        )
