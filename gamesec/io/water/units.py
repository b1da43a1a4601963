"""The units of an EPANET file, as factors to metres and hours.

EPANET can convert a project itself, but then leaves a constant-power pump's horsepower as if it
were kilowatts. So a project keeps its file's units, and its results are converted.
"""

from typing import Any, NamedTuple

from gamesec.io.water.toolkit import import_toolkit

_FOOT = 0.3048
_INCH = 0.0254

# How many of each unit of flow make a cubic foot a second. These are EPANET's own rounded figures,
# with which it fills its pipes. The unit of flow also chooses the file's other units.
_US_FLOWS = {"CFS": 1.0, "GPM": 448.831, "MGD": 0.64632, "IMGD": 0.5382, "AFD": 1.9837}
_METRIC_FLOWS = {
    "LPS": 28.317,
    "LPM": 1699.0,
    "MLD": 2.4466,
    "CMH": 101.94,
    "CMD": 2446.6,
    "CMS": 0.028317,
}
# A cubic foot a second, in m³ an hour.
_CFS = 3600 * _FOOT**3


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
    units = {name: Units(_CFS / count, _FOOT, _INCH) for name, count in _US_FLOWS.items()}
    units |= {name: Units(_CFS / count, 1.0, 1e-3) for name, count in _METRIC_FLOWS.items()}
    by_code = {getattr(epanet, name): each for name, each in units.items()}
    return by_code[epanet.getflowunits(project)]
