"""One line of a RAW file, whose fields are asked for by name and checked as they are read."""

import re
from collections.abc import Iterable

from gamesec.errors import InputError
from gamesec.io.grids.psse_fields import unquoted
from gamesec.io.grids.raw.blocks import Line
from gamesec.io.grids.raw.layouts import columns_of
from gamesec.io.grids.raw.notes import Notes
from gamesec.io.reading.messages import quote

# Fortran may write D for E.
_NUMBER = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[ED][+-]?[0-9]++)?", re.IGNORECASE)
# No datum of a grid is larger, and a size under its inverse counts as 0. So no product of a few
# of them can overflow.
_LARGEST = 1e20


def number_in(field: str) -> float | None:
    """Return the number that `field` holds, or None if it holds anything else."""
    return float(field.upper().replace("D", "E")) if _NUMBER.fullmatch(field) else None


class Record:
    """A `line` of this `kind` in a file of this `revision`. What it replaces goes in `notes`.

    A field that is empty, is left off the end, or is not in this revision has its default. A method
    that meets a faulty field raises `InputError` with the line and the field's name.

    Attributes
    ----------
    line : int
        The number of the line.
    fields : list of str
        As they are written.
    """

    def __init__(self, line: Line, kind: str, revision: int, notes: Notes) -> None:
        self.line = line.number
        self.fields = line.fields()
        self._kind = kind
        self._columns = columns_of(kind, revision, self.fields)
        self._notes = notes

    def error(self, cause: str) -> InputError:
        """Return the error to raise for a fault in this line."""
        return InputError(f"line {self.line} ({self._kind} data): {cause}")

    def written(self, name: str) -> str:
        """Return the field as it is written, or nothing if it is absent."""
        place = self._columns.get(name, len(self.fields))
        return self.fields[place] if place < len(self.fields) else ""

    def identifier(self, name: str) -> str:
        """Return the identifier of a unit or a circuit, in upper case. It is "1" by default."""
        return unquoted(self.written(name)).upper() or "1"

    def names_a_bus(self, name: str) -> bool:
        """Say whether a field for a bus holds more than 0, which stands for none."""
        field = unquoted(self.written(name))
        return bool(field) and number_in(field) != 0

    def number(self, name: str, default: float | None = 0.0) -> float:
        """Return a number. With a `default` of None, the field must be there."""
        return self.parse(self.written(name), name, default)

    def parse(self, field: str, name: str, default: float | None = 0.0) -> float:
        """Return the number in `field`, which is called `name` but has no fixed place."""
        if not field:
            if default is None:
                raise self.error(f"{name} is missing, and has no default")
            return default
        value = number_in(field)
        if value is None:
            raise self.error(f"{name} must be a number, not {quote(unquoted(field))}")
        if abs(value) > _LARGEST:
            raise self.error(f"{name} is too large: {quote(field)}")
        return value if abs(value) * _LARGEST > 1 else 0.0

    def limit(self, name: str, default: float) -> float:
        """Return a limit, which may be as large as its writer likes."""
        value = number_in(self.written(name))
        return self.number(name, default) if value is None else value

    def pair(self, real: str, imaginary: str) -> complex:
        """Return the complex number of two fields, which are 0 by default."""
        return complex(self.number(real), self.number(imaginary))

    def whole(self, name: str, default: int | None = 0) -> int:
        """Return a whole number."""
        value = self.number(name, default)
        if value != int(value):
            raise self.error(f"{name} must be a whole number, not {value:g}")
        return int(value)

    def positive(self, name: str, default: float, topology: bool = False) -> float:
        """Return a number above 0. Some programs write 0 for the default, which gets a note."""
        value = self.number(name, default)
        if value < 0:
            raise self.error(f"{name} must be above 0, not {value:g}")
        if value == 0:
            self._note_default(name, topology)
        return value or default

    def code(self, name: str, codes: Iterable[int], default: int, topology: bool = False) -> int:
        """Return one of `codes`. If 0 is not among them, it stands for the default, with a note."""
        value = self.whole(name, default)
        if value in list(codes):
            return value
        if value != 0:
            raise self.error(f"{name} must be one of {', '.join(map(str, codes))}, not {value}")
        self._note_default(name, topology)
        return default

    def is_on(self, name: str) -> bool:
        """Return a status, which is 1 by default."""
        return self.code(name, (0, 1), default=1) == 1

    def _note_default(self, name: str, topology: bool) -> None:
        self._notes.add(f"Where {name} is 0, its default was used", self.line, topology=topology)
