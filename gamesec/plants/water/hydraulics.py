"""A water network's flows, volumes and demands, from EPANET's extended-period simulation.

EPANET solves for one steady state after another, and each holds until the next. `_periods` gives
them one by one, and `mean_hydraulics` averages them over the file's own duration.
"""

import math
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gamesec.errors import InputError
from gamesec.io.reading.builder import clean_label
from gamesec.io.water.inp_text import HYDRAULICS
from gamesec.io.water.toolkit import coordinates_of, import_toolkit, is_pipe, open_project


class Hydraulics(NamedTuple):
    """A network's mean hydraulic state, with volumes in m³ and flows in m³ an hour.

    Attributes
    ----------
    labels : list of str
        The ids of the junctions, reservoirs and tanks. Arrays over nodes follow this order.
    is_reservoir : ndarray of bool
        Whether each node is a reservoir.
    coordinates : dict
        (x, y) by label, for the nodes that the file places.
    starts, ends : ndarray of int
        The positions of each link's two nodes.
    forward_flow, backward_flow : ndarray
        Each link's mean flow from its start to its end, and back. Both are above 0 if it reverses.
    volume : ndarray
        For each node, half of each adjoining pipe, plus a tank's mean volume.
    demand, supply : ndarray
        What is drawn at each junction, and what enters there from outside as a negative demand.
    notes : list of str
        Sentences on how the means were taken, and on EPANET's warnings.
    """

    labels: list[str]
    is_reservoir: np.ndarray
    coordinates: dict[str, tuple[float, float]]
    starts: np.ndarray
    ends: np.ndarray
    forward_flow: np.ndarray
    backward_flow: np.ndarray
    volume: np.ndarray
    demand: np.ndarray
    supply: np.ndarray
    notes: list[str]


class _Period(NamedTuple):
    """One steady state, which holds for `seconds`. Flows and demands have their signs."""

    seconds: int
    flow: np.ndarray
    demand: np.ndarray
    tank_volume: np.ndarray
    warned: bool


class _Means(NamedTuple):
    """`flow` and `demand` have two rows: the means of their positive and of their negative part."""

    flow: np.ndarray
    demand: np.ndarray
    tank_volume: np.ndarray
    warned_share: float


def mean_hydraulics(text: str) -> Hydraulics:
    """Simulate the network in the `text` of an ``.inp`` file, and average over its duration.

    Raises
    ------
    InputError
        If EPANET is missing, refuses the file, or cannot balance the hydraulics.
    """
    epanet = import_toolkit()
    with open_project(text, HYDRAULICS) as project:
        # EPANET then gives m³ an hour, metres, and diameters in mm, whatever the file's units.
        epanet.setflowunits(project, epanet.CMH)
        nodes = range(1, epanet.getcount(project, epanet.NODECOUNT) + 1)
        links = range(1, epanet.getcount(project, epanet.LINKCOUNT) + 1)
        labels = [clean_label(epanet.getnodeid(project, node)) for node in nodes]
        kinds = np.array([epanet.getnodetype(project, node) for node in nodes])
        places = [coordinates_of(project, node) for node in nodes]
        duration = epanet.gettimeparam(project, epanet.DURATION)
        means = _time_means(_periods(project, nodes, links))
        # EPANET counts from 1.
        starts, ends = np.array([epanet.getlinknodes(project, link) for link in links]).T - 1
        halves = _link_volumes(project, links) / 2
    volume = np.bincount(np.append(starts, ends), np.append(halves, halves), len(labels))
    volume += means.tank_volume * (kinds == epanet.TANK)
    if not all(np.isfinite(values).all() for values in (means.flow, means.demand, volume)):
        raise InputError("EPANET's flows or volumes are not finite")
    forward_flow, backward_flow = means.flow
    demand, supply = means.demand * (kinds == epanet.JUNCTION)
    return Hydraulics(
        labels=labels,
        is_reservoir=kinds == epanet.RESERVOIR,
        coordinates={label: place for label, place in zip(labels, places, strict=True) if place},
        starts=starts,
        ends=ends,
        forward_flow=forward_flow,
        backward_flow=backward_flow,
        volume=volume,
        demand=demand,
        supply=supply,
        notes=_notes(duration, means.warned_share),
    )


def _periods(project: Any, nodes: range, links: range) -> Iterator[_Period]:
    """Run the simulation. Raise `InputError` if it stops early, or never balances."""
    epanet = import_toolkit()
    duration = epanet.gettimeparam(project, epanet.DURATION)
    accuracy = epanet.getoption(project, epanet.ACCURACY)
    ever_balanced = False
    epanet.openH(project)
    epanet.initH(project, epanet.NOSAVE)
    while True:
        with warnings.catch_warnings(record=True, action="always") as caught:
            now = epanet.runH(project)
        balanced = epanet.getstatistic(project, epanet.RELATIVEERROR) <= accuracy
        flow = _link_values(project, links, epanet.FLOW)
        demand = _node_values(project, nodes, epanet.DEMAND)
        volume_before = _node_values(project, nodes, epanet.TANKVOLUME)
        step = epanet.nextH(project)
        volume_after = _node_values(project, nodes, epanet.TANKVOLUME)
        # The last state holds for no time, unless it is the only one.
        seconds = step if duration else 1
        if balanced and seconds:
            ever_balanced = True
        yield _Period(seconds, flow, demand, (volume_before + volume_after) / 2, bool(caught))
        if not step:
            break
    epanet.closeH(project)
    if now < duration or not ever_balanced:
        raise InputError(
            f"EPANET cannot balance the hydraulics at hour {now / 3600:g}: mend the network, or "
            "raise TRIALS in [OPTIONS]"
        )


def _time_means(periods: Iterator[_Period]) -> _Means:
    flow: Any = 0.0
    demand: Any = 0.0
    tank_volume: Any = 0.0
    warned = 0
    total = 0
    for period in periods:
        flow += period.seconds * np.maximum([period.flow, -period.flow], 0)
        demand += period.seconds * np.maximum([period.demand, -period.demand], 0)
        tank_volume += period.seconds * period.tank_volume
        if period.warned:
            warned += period.seconds
        total += period.seconds
    return _Means(flow / total, demand / total, tank_volume / total, warned / total)


def _notes(duration: int, warned_share: float) -> list[str]:
    if duration:
        notes = [f"Flows and demands are averaged over the file's own {duration / 3600:g} hours."]
    else:
        notes = ["The file has no duration, so its one steady state is used."]
    if warned_share:
        notes.append(
            f"EPANET warns of the hydraulics for {max(0.01, warned_share):.0%} of the time, as "
            "at a negative pressure or a pump that cannot deliver. EPANET's own report says why."
        )
    return notes


def _link_volumes(project: Any, links: range) -> np.ndarray:
    """Return the water in each link, in m³. A pump or a valve holds none."""
    epanet = import_toolkit()
    radius = _link_values(project, links, epanet.DIAMETER) / 2000
    length = _link_values(project, links, epanet.LENGTH)
    pipes = [is_pipe(project, link) for link in links]
    return np.where(pipes, math.pi * radius**2 * length, 0.0)


def _link_values(project: Any, links: range, quantity: int) -> np.ndarray:
    value = import_toolkit().getlinkvalue
    return np.array([value(project, link, quantity) for link in links])


def _node_values(project: Any, nodes: range, quantity: int) -> np.ndarray:
    value = import_toolkit().getnodevalue
    return np.array([value(project, node, quantity) for node in nodes])
