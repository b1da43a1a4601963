"""A water network's layout and flows, from EPANET's extended-period simulation.

EPANET solves for one steady state after another, and each holds until the next. `periods` gives
them one by one. Volumes are in m³, and flows in m³ an hour.
"""

import math
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gamesec.errors import InputError
from gamesec.io.reading.builder import clean_label
from gamesec.io.reading.messages import listing, quote
from gamesec.io.water.inp_text import unmixed_tanks
from gamesec.io.water.toolkit import Ids, coordinates_of, import_toolkit, is_pipe
from gamesec.io.water.units import units_of

HOUR = 3600
DAY = 24 * HOUR


class Layout(NamedTuple):
    """What does not change in a network. Nodes and links are in EPANET's order, from 0.

    Attributes
    ----------
    labels : list of str
        The ids of the junctions, reservoirs and tanks.
    is_junction, is_tank, is_reservoir : ndarray of bool
        The kind of each node.
    coordinates : dict
        (x, y) by label, for the nodes that the file places.
    first_volume, greatest_volume : ndarray
        What each tank holds at the start, and when it is full.
    starts, ends : ndarray of int
        Each link's two nodes. A flow from its start to its end is positive.
    link_volume : ndarray
        The water in each pipe. A pump or a valve holds none.
    has_check_valve : ndarray of bool
        Whether each link is a pipe with a check valve.
    """

    labels: list[str]
    is_junction: np.ndarray
    is_tank: np.ndarray
    is_reservoir: np.ndarray
    coordinates: dict[str, tuple[float, float]]
    first_volume: np.ndarray
    greatest_volume: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    link_volume: np.ndarray
    has_check_valve: np.ndarray


class Period(NamedTuple):
    """One steady state.

    Attributes
    ----------
    seconds : int
        How long it holds.
    flow : ndarray
        In each link, with its sign.
    outflow : ndarray
        All that leaves the network at each node. It is negative where water enters from outside.
    demand : ndarray
        The part of that which the consumers draw, without leaks and emitters.
    tank_volume : ndarray
        Each tank's mean volume.
    warned, balanced : bool
        Whether EPANET gave a warning, and whether its iteration converged.
    """

    seconds: int
    flow: np.ndarray
    outflow: np.ndarray
    demand: np.ndarray
    tank_volume: np.ndarray
    warned: bool
    balanced: bool


class Remarks:
    """Adds up for how long EPANET had trouble, and puts that and the file's tanks into words.

    Parameters
    ----------
    text : str
        The ``.inp`` file.
    """

    def __init__(self, text: str) -> None:
        self._unmixed = unmixed_tanks(text)
        self._seconds = 0
        self._warned = 0
        self._unbalanced = 0

    def add(self, period: Period) -> None:
        """Count one more period."""
        self._seconds += period.seconds
        if period.warned:
            self._warned += period.seconds
        if not period.balanced:
            self._unbalanced += period.seconds

    @property
    def notes(self) -> list[str]:
        """Sentences on what was assumed, and on EPANET's warnings."""
        notes = []
        if self._unmixed:
            notes.append(
                "These tanks are taken as completely mixed, though the file says otherwise: "
                f"{listing(self._unmixed)}."
            )
        if self._warned:
            notes.append(
                f"EPANET warns of the hydraulics for {self._share(self._warned)} of the time, as "
                "at a negative pressure or a pump that cannot deliver. EPANET's own report says "
                "why."
            )
        return notes

    @property
    def doubts(self) -> list[str]:
        """Sentences on why the flows may well be wrong."""
        if not self._unbalanced:
            return []
        return [
            f"EPANET fails to balance the hydraulics for {self._share(self._unbalanced)} of the "
            "time, so those flows may be wrong: mend the network, or raise TRIALS in [OPTIONS]."
        ]

    def _share(self, seconds: int) -> str:
        return f"{max(0.01, seconds / self._seconds):.0%}"


def layout_of(project: Any, ids: Ids) -> Layout:
    """Read the nodes and links of a project from `open_project`."""
    epanet = import_toolkit()
    units = units_of(project)
    labels = [clean_label(name) for name in ids.nodes.values()]
    for label, times in Counter(labels).most_common(1):
        if times > 1:
            raise InputError(f"two nodes have the id {quote(label)}, but for unseen characters")
    kinds = np.array([epanet.getnodetype(project, node) for node in ids.nodes])
    places = {labels[node - 1]: coordinates_of(project, node) for node in ids.nodes}
    # EPANET counts from 1.
    starts, ends = np.array([epanet.getlinknodes(project, link) for link in ids.links]).T - 1
    radius = units.diameter * _link_values(project, epanet.DIAMETER) / 2
    length = units.length * _link_values(project, epanet.LENGTH)
    pipes = [is_pipe(project, link) for link in ids.links]
    link_kinds = np.array([epanet.getlinktype(project, link) for link in ids.links])
    return Layout(
        labels=labels,
        is_junction=kinds == epanet.JUNCTION,
        is_tank=kinds == epanet.TANK,
        is_reservoir=kinds == epanet.RESERVOIR,
        coordinates={label: place for label, place in places.items() if place},
        first_volume=units.volume * node_values(project, epanet.INITVOLUME),
        greatest_volume=units.volume * node_values(project, epanet.MAXVOLUME),
        starts=starts,
        ends=ends,
        link_volume=np.where(pipes, math.pi * radius**2 * length, 0.0),
        has_check_valve=link_kinds == epanet.CVPIPE,
    )


def periods(project: Any, keep: bool = False) -> Iterator[Period]:
    """Simulate an open project for its duration.

    Parameters
    ----------
    project
        From `open_project`.
    keep : bool
        Whether EPANET is to keep the flows, for a run of its water quality.

    Raises
    ------
    InputError
        If the simulation stops early, never balances, or gives a number that is not finite.
    """
    epanet = import_toolkit()
    duration = epanet.gettimeparam(project, epanet.DURATION)
    accuracy = epanet.getoption(project, epanet.ACCURACY)
    units = units_of(project)
    ever_balanced = False
    epanet.openH(project)
    epanet.initH(project, epanet.SAVE if keep else epanet.NOSAVE)
    while True:
        with warnings.catch_warnings(record=True, action="always") as caught:
            now = epanet.runH(project)
        balanced = epanet.getstatistic(project, epanet.RELATIVEERROR) <= accuracy
        flow = units.flow * _link_values(project, epanet.FLOW)
        outflow = units.flow * node_values(project, epanet.DEMAND)
        demand = units.flow * node_values(project, epanet.DEMANDFLOW)
        volume_before = node_values(project, epanet.TANKVOLUME)
        step = epanet.nextH(project)
        volume_after = node_values(project, epanet.TANKVOLUME)
        # The last state holds for no time, unless it is the only one.
        seconds = step if duration else 1
        if balanced and seconds:
            ever_balanced = True
        tank_volume = units.volume * (volume_before + volume_after) / 2
        if not all(np.isfinite(values).all() for values in (flow, outflow, demand, tank_volume)):
            raise InputError("EPANET's flows or volumes are not finite")
        yield Period(seconds, flow, outflow, demand, tank_volume, bool(caught), balanced)
        if not step:
            break
    epanet.closeH(project)
    if now < duration or not ever_balanced:
        raise InputError(
            f"EPANET cannot balance the hydraulics at hour {now / HOUR:g}: mend the network, or "
            "raise TRIALS in [OPTIONS]"
        )


def node_values(project: Any, quantity: int) -> np.ndarray:
    """Return one of the toolkit's quantities at every node, in the file's own units."""
    epanet = import_toolkit()
    nodes = range(1, epanet.getcount(project, epanet.NODECOUNT) + 1)
    return np.array([epanet.getnodevalue(project, node, quantity) for node in nodes])


def _link_values(project: Any, quantity: int) -> np.ndarray:
    epanet = import_toolkit()
    links = range(1, epanet.getcount(project, epanet.LINKCOUNT) + 1)
    return np.array([epanet.getlinkvalue(project, link, quantity) for link in links])
