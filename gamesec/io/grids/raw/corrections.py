"""Impedance correction tables, by which a transformer's impedance follows its tap or its angle."""

import cmath
import math
from itertools import pairwise

import numpy as np

from gamesec.io.grids.raw.record import Record
from gamesec.io.grids.raw.sections import RawFile

# From this revision on the factors are complex, and a table goes on after a full line.
_COMPLEX_SINCE = 34
_POINTS_IN_A_LINE = 6
# The control modes (COD) of a phase shifter.
_PHASE_CONTROL = (3, 5)
# A table that goes beyond these is one of degrees, whatever the control mode.
_RATIO_RANGE = (0, 2)

# The ratio or the angle T, and the factor F there.
_Point = tuple[float, complex]


class Corrections:
    """The tables of a `file`."""

    def __init__(self, file: RawFile) -> None:
        self._notes = file.notes
        self._tables: dict[int, tuple[Record, list[_Point]]] = {}
        is_complex = file.revision >= _COMPLEX_SINCE
        goes_on = False
        points: list[_Point] = []
        for record in file.section("impedance correction"):
            if not goes_on:
                points = []
                self._tables[record.whole("I")] = (record, points)
            found = _points(record, record.fields if goes_on else record.fields[1:], is_complex)
            points += found
            goes_on = is_complex and len(found) == _POINTS_IN_A_LINE

    def factor(self, winding: Record, ratio: complex) -> complex:
        """Return the factor for a `winding` at this complex `ratio`, from the table that it names.

        It is linear between the table's points, and constant beyond them.
        """
        number = winding.whole("TAB")
        if number == 0:
            return 1
        record, points = self._tables.get(number, (winding, []))
        if not points:
            words = "A transformer whose correction table is missing keeps its impedance"
            self._notes.add(words, winding.line)
            return 1
        places = [place for place, _ in points]
        if any(later < earlier for earlier, later in pairwise(places)):
            raise record.error("the table's ratios or angles must rise")
        is_of_ratios = _RATIO_RANGE[0] < places[0] and places[-1] <= _RATIO_RANGE[1]
        is_by_angle = abs(winding.whole("COD")) in _PHASE_CONTROL or not is_of_ratios
        place = math.degrees(cmath.phase(ratio)) if is_by_angle else abs(ratio)
        return complex(np.interp(place, places, [factor for _, factor in points]))


def _points(record: Record, fields: list[str], is_complex: bool) -> list[_Point]:
    """Read the points of one line, up to a factor of 0, which ends the table."""
    numbers = [record.parse(field, "each point") for field in fields]
    width = 3 if is_complex else 2
    points = []
    for start in range(0, len(numbers), width):
        factor = complex(*numbers[start + 1 : start + width])
        if factor == 0:
            if any(numbers[start + width :]):
                raise record.error("the table goes on after a factor of 0")
            break
        points.append((numbers[start], factor))
    return points
