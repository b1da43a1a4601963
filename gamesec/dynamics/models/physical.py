"""What a model of a real plant carries beside its matrices: units, names and places."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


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
}

# The report's account of each model.
DESCRIPTIONS = {
    "grid": "The grid is linearised about its power flow, with loads as constant impedances, so no "
    "limit or protection acts. An attack switches active load at a bus. A monitor reads its bus's "
    "frequency, and damage is the machines' frequency deviation, weighted by inertia.",
    "water_quality": "Each node is a mixed volume, under flows that are averaged over the file's "
    "own simulation. An attack adds a concentration to the flow through a node. A monitor reads "
    "its node's concentration, and damage is the concentration at the taps, weighted by demand. "
    "The attack may also be negative, as if it took a substance out, so the damage is an upper "
    "bound for one that can only add.",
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
