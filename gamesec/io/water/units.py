"""The units of an EPANET file, as factors to metres and hours.

EPANET can convert a project itself, but then leaves a constant-power pump's horsepower as if it
were kilowatts. So a project keeps its file's units, and its results are converted.
"""

from typing import Any, NamedTuple

from gamesec.io.water.toolkit import import_toolkit

_FOOT = 0.3048
_INCH = 0.0254
# In m³.
_GALLON = 231 * _INCH**3
_IMPERIAL_GALLON = 4.54609e-3
_ACRE_FOOT = 43560 * _FOOT**3

# Each unit of flow, in m³ an hour. It also chooses the file's other units.
_US_FLOWS = {
    "CFS": 3600 * _FOOT**3,
    "GPM": 60 * _GALLON,
    "MGD": 1e6 * _GALLON / 24,
    "IMGD": 1e6 * _IMPERIAL_GALLON / 24,
    "AFD": _ACRE_FOOT / 24,
}
_METRIC_FLOWS = {
    "LPS": 3.6,
    "LPM": 0.06,
    "MLD": 1000 / 24,
    "CMH": 1.0,
    "CMD": 1 / 24,
    "CMS": 3600.0,
}


class Units(NamedTuple):
    """A project's unit of `flow` in m³ an hour, and those of `length` and `diameter` in metres."""

    flow: float
    length: float
    diameter: float

    @property
    def volume(self) -> float:
        """Its unit of volume, in m³."""
        return self.length**3


def units_of(project: Any) -> Units:
    """Return the units in which an open project gives its values."""
    epanet = import_toolkit()
    units = {name: Units(flow, _FOOT, _INCH) for name, flow in _US_FLOWS.items()}
    units |= {name: Units(flow, 1.0, 1e-3) for name, flow in _METRIC_FLOWS.items()}
    by_code = {getattr(epanet, name): each for name, each in units.items()}
    return by_code[epanet.getflowunits(project)]
