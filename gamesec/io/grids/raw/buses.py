"""Reads the buses of a RAW file, and finds the buses that other records name."""

import cmath
import math
import re
from collections.abc import Hashable

from gamesec.io.grids.power_system import Bus, BusKind
from gamesec.io.grids.psse_fields import QUOTES, unquoted
from gamesec.io.grids.raw.layouts import BUS_TYPES
from gamesec.io.grids.raw.record import Record
from gamesec.io.grids.raw.sections import RawFile
from gamesec.io.reading import limits
from gamesec.io.reading.messages import quote

# PSS/E's own bus numbers have at most six digits.
_FIRST_STAR_POINT = 1_000_001
# An extended name is a bus's name, padded to 12 characters (8 in old files), and its base voltage.
_NAME_WIDTHS = (12, 8)
_KILOVOLTS = re.compile(r"\s*+[0-9]++\.?[0-9]*+\s*+")


class Buses:
    """The buses of a `file`.

    Attributes
    ----------
    by_number : dict of Bus
        In the file's order, and then the star points.
    kilovolts : dict of float
        The base voltage of each of the file's buses, or 0 if it states none.
    """

    def __init__(self, file: RawFile) -> None:
        self.by_number: dict[int, Bus] = {}
        self.kilovolts: dict[int, float] = {}
        self._notes = file.notes
        self._by_name: dict[tuple[str, float], list[int]] = {}
        self._equipment: set[Hashable] = set()
        section = file.section("bus")
        limits.check_nodes(len(section))
        for record in section:
            self._add(record)
        if not self.by_number:
            raise file.header.error("no buses follow it")
        self._next_star_point = max(_FIRST_STAR_POINT, max(self.by_number) + 1)

    def find(self, record: Record, name: str) -> int | None:
        """Return the bus that the field `name` gives by number or by extended name, if it exists.

        A minus in front only marks the metered end of a branch.
        """
        field = record.written(name)
        if not field.startswith(QUOTES):
            number = abs(record.whole(name, default=None))
            return number if number in self.kilovolts else None
        extended = field[1:-1].removeprefix("-").upper()
        for width in (*_NAME_WIDTHS, extended.rstrip().rfind(" ")):
            if _KILOVOLTS.fullmatch(extended[width:]):
                found = self._by_name.get((extended[:width].strip(), float(extended[width:])), [])
                if len(found) > 1:
                    raise record.error(f"{name} names both bus {found[0]} and bus {found[1]}")
                if found:
                    return found[0]
        return None

    def ends(self, record: Record, names: str, in_service: bool) -> list[int]:
        """Return the buses in the fields `names`, such as "IJ" for a branch.

        If one does not exist, equipment that is `in_service` is refused. For any other the list is
        empty, and a note says that it was left out.
        """
        ends = []
        for name in names:
            bus = self.find(record, name)
            if bus is None and in_service:
                field = record.written(name)
                shown = quote(unquoted(field)) if field.startswith(QUOTES) else record.whole(name)
                raise record.error(f"{name} names the unknown bus {shown}")
            if bus is None:
                words = "Equipment out of service at a bus that is not listed was left out"
                self._notes.add(words, record.line, topology=True)
                return []
            ends.append(bus)
        return ends

    def note_if_repeated(self, record: Record, kind: str, buses: list[int], name: str) -> bool:
        """Note equipment of this `kind` whose `buses` and identifier, in `name`, came before.

        PSS/E would keep only the last. But it writes no such file, and the programs that do mean
        each record as equipment of its own. The result says whether it came before.
        """
        key = (kind, *sorted(buses), record.identifier(name))
        is_repeated = key in self._equipment
        if is_repeated:
            words = f"{kind} with the buses and the identifier of an earlier one were kept too"
            self._notes.add(words, record.line, topology=len(buses) > 1)
        self._equipment.add(key)
        return is_repeated

    def add_star_point(self, voltage: complex) -> int:
        """Add the star point of a three-winding transformer, and return its number."""
        number = self._next_star_point
        self._next_star_point += 1
        self.by_number[number] = Bus(number, BusKind.LOAD, voltage, is_star_point=True)
        return number

    def _add(self, record: Record) -> None:
        number = record.whole("I", default=None)
        if number < 1:
            raise record.error(f"{number} is not a bus number")
        if number in self.by_number:
            raise record.error(f"bus {number} is listed twice")
        kind = BusKind(abs(record.code("IDE", BUS_TYPES, default=1)))
        magnitude = record.number("VM", 1.0)
        if magnitude < 0:
            raise record.error(f"VM must not be negative, and is {magnitude:g}")
        voltage = cmath.rect(magnitude, math.radians(record.number("VA")))
        name = unquoted(record.written("NAME"))
        self.by_number[number] = Bus(number, kind, voltage, name)
        self.kilovolts[number] = record.number("BASKV")
        self._by_name.setdefault((name.upper(), self.kilovolts[number]), []).append(number)
