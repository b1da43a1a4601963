"""What a model of a real plant carries beside its matrices: units, names and places."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gamesec import tolerances
from gamesec.errors import InputError


class Units(NamedTuple):
    """The words and units of one kind of plant.

    Every energy is a mean square over one window, so its root is an rms value in these units.

    Attributes
    ----------
    node, nodes : str
        What one node is called, and what several are.
    attack, reading, time : str
        The units of the attack, of a monitor's reading, and of time.
    quantity : str
        What the monitors read, and the damage measures.
    """

    node: str
    nodes: str
    attack: str
    reading: str
    time: str
    quantity: str


# By the name of the dynamics.
UNITS = {
    "grid": Units("bus", "buses", "MW", "mHz", "s", "frequency deviation"),
    "water_quality": Units("node", "nodes", "mg/L", "mg/L", "h", "concentration"),
    "plug_flow": Units("node", "nodes", "mg/L", "mg/L", "h", "concentration"),
}

# The report's account of each model.
DESCRIPTIONS = {
    "grid": "The grid is linearised about its power flow, so no limit or protection acts. Loads "
    "are constant impedances unless the case has a model for them. An attack switches active "
    "load at a bus. A monitor reads its bus's frequency, and damage is the machines' frequency "
    "deviation, weighted by inertia.",
    "water_quality": "Each node is a mixed volume, under flows that are averaged over the file's "
    "own simulation. An attack adds a concentration to the flow through a node. A monitor reads "
    "its node's concentration, and damage is the concentration at the taps, weighted by demand. "
    "The attack may also be negative, as if it took a substance out.",
    "plug_flow": "Water moves through the pipes as plugs, under EPANET's flows through the day, "
    "and tanks are completely mixed. An attack adds a concentration to the water that leaves a "
    "node. A monitor reads its node's concentration, and damage is the concentration at the taps, "
    "weighted by demand.",
}


@dataclass(frozen=True, eq=False)
class Physical:
    """What is known of a real plant, for the report and for a replay in its own simulator.

    Attributes
    ----------
    kind : str
        The name of the dynamics, which is a key of `UNITS`.
    names, coordinates : mapping
        A node's name, and its (x, y), by label. They hold only what the plant's file gives.
    case : mapping or None
        A grid's own data as JSON values, from which it can be simulated again.
    """

    kind: str
    names: Mapping[Any, str] = field(default_factory=dict)
    coordinates: Mapping[Any, tuple[float, ...]] = field(default_factory=dict)
    case: Mapping[str, Any] | None = None

    @property
    def units(self) -> Units:
        """The words and units of this kind of plant."""
        return UNITS[self.kind]


def bus_loads(case: Mapping[str, Any]) -> dict[str, float]:
    """Add up the active loads that are in service at each bus of a grid.

    Parameters
    ----------
    case : mapping
        A grid's `Physical.case`. Each row of its table "PQ" is a load: "p0" is the active power,
        per unit of the case's "mva", and "u" is 0 if it is out of service.

    Returns
    -------
    dict
        The net load in MW, by the label of each bus in the table "Bus".

    Raises
    ------
    InputError
        If the case is damaged.
    """
    try:
        powers = defaultdict(list)
        for row in case["tables"].get("PQ", ()):
            if row.get("u", 1):
                powers[row["bus"]].append(float(case["mva"]) * float(row.get("p0", 0)))
        return {str(row["idx"]): _net(powers[row["idx"]]) for row in case["tables"]["Bus"]}
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        raise InputError("the loads of the grid's stored case are damaged") from None


def _net(powers: list[float]) -> float:
    """Add up the powers. Those that cancel but for rounding give exactly 0."""
    total = math.fsum(powers)
    return 0.0 if abs(total) < tolerances.ROUNDING * math.fsum(map(abs, powers)) else total
