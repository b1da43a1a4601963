"""What the text of a cell or an attribute means as a heading, a label or a number.

Every cell is a string. A workbook's cells that are not text are subclasses of `str`, so that the
same code reads a CSV file and a worksheet.
"""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

from gamesec.errors import InputError
from gamesec.io.reading.builder import clean_label
from gamesec.io.reading.messages import quote

UNSIGNED_NUMBER = r"(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"  # a pattern for 12, 1.5 or .5e-3
_PLAIN_NUMBER = re.compile(rf"[-+]?{UNSIGNED_NUMBER}", re.ASCII)
_SPACED_THOUSANDS = re.compile(r"[-+]?\d{1,3}(?:[ '’]\d{3})++(?:[.,]\d*+)?")
_GROUPED = {  # by decimal mark: a number that uses the other mark between thousands
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})++(?:\.\d*+)?", re.ASCII),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})++(?:,\d*+)?", re.ASCII),
}
# Turns the typeset minus sign, special spaces and East Asian full-width forms into ASCII.
_TYPOGRAPHY = str.maketrans("\u2212\u00a0\u202f\u2009", "-   ")
_TYPOGRAPHY |= {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_UNIT = re.compile(r"[(\[][^()\[\]]*+[)\]]$")  # such as (pu) or [kV], at the end of a heading
SPREADSHEET_ERRORS = frozenset(
    ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!")
)
# A spreadsheet writes TRUE and FALSE to a text file in its user's language.
_TRUE = "true yes 1 1.0 1,0 vrai oui wahr ja waar verdadero verdadeiro vero sí sim sant prawda"
_FALSE = "false no 0 0.0 0,0 faux non falsch nein onwaar falso não falskt fałsz"
TRUTH = dict.fromkeys([*_TRUE.split(), "истина", "да"], True)
TRUTH |= dict.fromkeys([*_FALSE.split(), "ложь", "нет"], False)
_TOTALS = frozenset(("total", "totals", "sum", "grandtotal", "all"))  # pandas' margins are "All"
_SUM_TOLERANCE = 0.01  # relative; the parts of a total may each have been rounded for display


class StoredNumber(str):
    """A workbook's numeric cell, which has a decimal point whatever the user's locale."""


class StoredDate(str):
    """A workbook's date cell: often what a spreadsheet made of a typed 1-2 or 1.5."""


class UnsavedFormula(str):
    """A workbook's formula, as a program writes it: with no value until a spreadsheet saves it."""

    def refusal(self) -> InputError:
        """Return the error to raise where the formula's value is needed."""
        return InputError(
            f"the formula {quote(self)} has no saved value; open the workbook in a spreadsheet, "
            "recalculate and save it"
        )


@lru_cache(maxsize=1024)
def heading(text: str) -> str:
    """Return the name `text` without its case, spaces, punctuation, or a unit in brackets.

    Columns and attributes are matched by this form of their name, called their heading.

    Examples
    --------
    >>> heading("Sensor cost (EUR)")
    'sensorcost'
    """
    return "".join(filter(str.isalnum, _UNIT.sub("", text.strip()[:200]).casefold()))


def label(cell: str) -> str:
    """Return the node's label in `cell`. Refuse a date, an unsaved formula or an error value."""
    if isinstance(cell, StoredDate):
        raise InputError(f"the label {cell} is stored as a date; format the cell as text")
    if isinstance(cell, UnsavedFormula):
        raise cell.refusal()
    if cell in SPREADSHEET_ERRORS:
        raise InputError(f"{cell} is a spreadsheet error, not a label")
    return clean_label(cell)


def names_total(cell: str) -> bool:
    """Tell whether `cell` is a word such as Total. A node may have that name too."""
    return heading(cell) in _TOTALS


def is_sum(total: float, of_parts: float) -> bool:
    """Tell whether a stated `total` equals the sum `of_parts`, up to rounding."""
    return math.isclose(total, of_parts, rel_tol=_SUM_TOLERANCE)


def numeric_values(cell: str) -> dict[str, float]:
    """Return the value of `cell` under each decimal mark with which it spells a number.

    Examples
    --------
    >>> numeric_values("1,5")
    {',': 1.5}
    >>> numeric_values("1,234")
    {'.': 1234.0, ',': 1.234}
    """
    text = cell if cell.isascii() else cell.translate(_TYPOGRAPHY)
    if _SPACED_THOUSANDS.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    found = {}
    for mark, other in ((".", ","), (",", ".")):
        if other in text and not _GROUPED[mark].fullmatch(text):
            continue
        plain = text.replace(other, "").replace(mark, ".")
        if _PLAIN_NUMBER.fullmatch(plain):
            found[mark] = float(plain)
    return found


def is_number(cell: str) -> bool:
    """Tell whether `cell` spells a number under either decimal mark."""
    return bool(numeric_values(cell))


def is_fraction(cell: str) -> bool:
    """Tell whether `cell` spells a number that is not whole, under either decimal mark."""
    return not all(value.is_integer() for value in numeric_values(cell).values())


def is_networkx_data(cell: str) -> bool:
    """Tell whether `cell` is a link's attributes as networkx writes them: ``{'weight': 2.0}``."""
    return cell.startswith("{") and cell.endswith("}")


@dataclass
class NumberReader:
    """Reads a table's numbers, and refuses one such as 1,234 unless something settles its meaning.

    Attributes
    ----------
    decimal : {".", ",", None}
        The decimal mark that the user has set, which settles every number.
    all_cells : callable
        Gives all the table's numeric cells. They are searched for the decimal mark in use, but
        only once an ambiguous number is met.
    point_is_usual : bool
        Whether 1.234 has a decimal point if no other cell shows the mark. It is false where a
        decimal comma is likely, as between semicolons.
    """

    decimal: str | None = None
    all_cells: Callable[[], Iterable[str]] = tuple
    point_is_usual: bool = True

    def __call__(self, cell: str, what: str) -> float:
        """Return the number in `cell`, or raise an InputError that calls it `what`, as "weight"."""
        if isinstance(cell, StoredNumber) or (cell.isdigit() and cell.isascii()):
            return float(cell)
        if not cell:
            raise InputError(f"the {what} is empty")
        found = numeric_values(cell)
        if not found:
            if isinstance(cell, UnsavedFormula):
                raise cell.refusal()
            fault = "stored as a date" if isinstance(cell, StoredDate) else "not a number"
            raise InputError(f"the {what} {quote(cell)} is {fault}")
        if self.decimal is not None:
            if self.decimal not in found:
                raise InputError(
                    f"the {what} {quote(cell)} is not a number with decimal {self.decimal!r}"
                )
            return found[self.decimal]
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        mark = "," if "," in cell else "."
        point_by_default = mark == "." and self.point_is_usual and not self._marks_in_use
        if point_by_default or self._marks_in_use == {mark}:
            return found[mark]
        raise InputError(
            f"the {what} {quote(cell)} could be {min(found.values()):g} or "
            f"{max(found.values()):g}; set decimal to '.' or ','"
        )

    @cached_property
    def _marks_in_use(self) -> set[str]:
        """The decimal marks of the typed numbers that can be read in only one way."""
        typed = (cell for cell in self.all_cells() if not isinstance(cell, StoredNumber))
        return {mark for found in map(numeric_values, typed) if len(found) == 1 for mark in found}
