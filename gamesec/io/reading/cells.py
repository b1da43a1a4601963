"""The cells of a table, and what they mean as a heading, a label or a number."""

import math
import re
from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache

from gamesec.errors import InputError
from gamesec.io.reading.builder import clean_label
from gamesec.io.reading.messages import quote

_PLAIN = re.compile(r"[-+]?(?:\d++(?:\.\d*+)?|\.\d++)(?:[eE][-+]?\d++)?", re.ASCII)
_SPACED_THOUSANDS = re.compile(r"[-+]?\d{1,3}(?:[ '’]\d{3})++(?:[.,]\d*+)?")
_GROUPED = {  # by decimal mark: a number that uses the other mark between thousands
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})++(?:\.\d*+)?", re.ASCII),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})++(?:,\d*+)?", re.ASCII),
}
_TYPOGRAPHY = str.maketrans("\u2212\u00a0\u202f\u2009", "-   ") | {
    wide: wide - 0xFEE0
    for wide in range(0xFF01, 0xFF5F)  # East Asian full-width forms
}
_UNIT = re.compile(r"[(\[][^()\[\]]*+[)\]]$")
SPREADSHEET_ERRORS = frozenset(
    ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!")
)
# A spreadsheet writes TRUE and FALSE to a text file in its user's language.
_TRUE_AND_FALSE = (
    *(("true", "false"), ("yes", "no"), ("1", "0"), ("1.0", "0.0"), ("1,0", "0,0")),
    *(("vrai", "faux"), ("oui", "non"), ("wahr", "falsch"), ("ja", "nein"), ("waar", "onwaar")),
    *(("verdadero", "falso"), ("verdadeiro", "falso"), ("vero", "falso"), ("sí", "no")),
    *(("sim", "não"), ("sant", "falskt"), ("prawda", "fałsz"), ("истина", "ложь"), ("да", "нет")),
)
TRUTH = {word: word == true for true, false in _TRUE_AND_FALSE for word in (true, false)}
_TOTALS = frozenset(("total", "totals", "sum", "grandtotal", "all"))  # pandas' margins are "All"
_ROUNDED_SUM = 0.01


class StoredNumber(str):
    """A workbook's numeric cell, which has a decimal point whatever the user's locale."""


class StoredDate(str):
    """A workbook's date cell: often what a spreadsheet made of a typed 1-2 or 1.5."""


class UnsavedFormula(str):
    """A workbook's formula, as a program writes it: with no value until a spreadsheet saves it."""

    def refusal(self) -> InputError:
        return InputError(
            f"the formula {quote(self)} has no saved value; open the workbook in a spreadsheet, "
            "recalculate and save it"
        )


@lru_cache(maxsize=1024)
def heading(text: str) -> str:
    """A column's name without case, spaces, punctuation or a unit in brackets."""
    return "".join(filter(str.isalnum, _UNIT.sub("", text.strip()[:200]).casefold()))


def label(cell: str) -> str:
    """The label in a cell."""
    if isinstance(cell, StoredDate):
        raise InputError(f"the label {cell} is stored as a date; format the cell as text")
    if isinstance(cell, UnsavedFormula):
        raise cell.refusal()
    if cell in SPREADSHEET_ERRORS:
        raise InputError(f"{cell} is a spreadsheet error, not a label")
    return clean_label(cell)


def names_total(cell: str) -> bool:
    """Whether a cell is a word such as Total. A node may have that name too."""
    return heading(cell) in _TOTALS


def is_sum(total: float, of_parts: float) -> bool:
    """Whether a total fits its parts, which may each have been rounded for display."""
    return math.isclose(total, of_parts, rel_tol=_ROUNDED_SUM)


def readings(cell: str) -> dict[str, float]:
    """The number that a cell spells, for each decimal mark under which it spells one."""
    text = cell if cell.isascii() else cell.translate(_TYPOGRAPHY)
    if _SPACED_THOUSANDS.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    found = {}
    for mark, other in (".,", ",."):
        if other in text and not _GROUPED[mark].fullmatch(text):
            continue
        plain = text.replace(other, "").replace(mark, ".")
        if _PLAIN.fullmatch(plain):
            found[mark] = float(plain)
    return found


def is_number(cell: str) -> bool:
    """Whether a cell spells a number under either decimal mark."""
    return bool(readings(cell))


class NumberReader:
    """Reads a table's numbers, and refuses 1,234 unless something settles what it means.

    ``all_cells`` gives the table's numeric cells afresh; they are searched only on meeting such a
    number. ``point_is_usual`` is false where a decimal comma is likely, as between semicolons.
    """

    def __init__(
        self, decimal: str | None, all_cells: Callable[[], Iterable[str]], point_is_usual: bool
    ) -> None:
        self._decimal = decimal
        self._all_cells = all_cells
        self._point_is_usual = point_is_usual

    def __call__(self, cell: str, what: str) -> float:
        if isinstance(cell, StoredNumber) or (cell.isdigit() and cell.isascii()):
            return float(cell)
        if not cell:
            raise InputError(f"the {what} is empty")
        found = readings(cell)
        if not found:
            if isinstance(cell, UnsavedFormula):
                raise cell.refusal()
            fault = "stored as a date" if isinstance(cell, StoredDate) else "not a number"
            raise InputError(f"the {what} {quote(cell)} is {fault}")
        if self._decimal is not None:
            if self._decimal not in found:
                raise InputError(
                    f"the {what} {quote(cell)} is not a number with decimal {self._decimal!r}"
                )
            return found[self._decimal]
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        mark = "," if "," in cell else "."
        if self._marks_in_use == {mark} or (
            not self._marks_in_use and mark == "." and self._point_is_usual
        ):
            return found[mark]
        raise InputError(
            f"the {what} {quote(cell)} could be {min(found.values()):g} or "
            f"{max(found.values()):g}; set decimal to '.' or ','"
        )

    @cached_property
    def _marks_in_use(self) -> set[str]:
        marks: set[str] = set()
        for cell in self._all_cells():
            if not isinstance(cell, StoredNumber) and len(found := readings(cell)) == 1:
                marks.update(found)
        return marks
