"""A water network's flows, volumes and demands, from EPANET's extended-period simulation.

EPANET solves for one steady state after another, and each holds until the next. `_periods` gives
them one by one, and `mean_hydraulics` averages them over the file's own duration. A file with no
duration is run through its patterns, if it has any.
"""

import math
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gamesec.errors import InputError
from gamesec.io.reading.builder import clean_label
from gamesec.io.reading.messages import listing
from gamesec.io.water.inp_text import HYDRAULICS, unmixed_tanks
from gamesec.io.water.toolkit import coordinates_of, import_toolkit, is_pipe, open_project
from gamesec.io.water.units import units_of

_HOUR = 3600
_DAY = 24 * _HOUR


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
        What the consumers draw at each junction, without leaks and emitters, and what enters there
        from outside as a negative demand.
    notes : list of str
        Sentences on how the means were taken, and on EPANET's warnings.
    doubts : list of str
        Sentences on why the means may well be wrong.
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
    doubts: list[str]


class _Period(NamedTuple):
    """One steady state, which holds for `seconds`. Flows and demands have their signs.

    `outflow` is all that leaves the network at a node, of which the consumers draw `demand`.
    """

    seconds: int
    flow: np.ndarray
    demand: np.ndarray
    outflow: np.ndarray
    tank_volume: np.ndarray
    warned: bool
    balanced: bool


class _Means(NamedTuple):
    """`flow` and `demand` have two rows each: the flows both ways, and the demand and supply."""

    flow: np.ndarray
    demand: np.ndarray
    tank_volume: np.ndarray
    warned_share: float
    unbalanced_share: float


def mean_hydraulics(text: str) -> Hydraulics:
    """Simulate the network in the `text` of an ``.inp`` file, and average over its duration.

    Raises
    ------
    InputError
        If EPANET is missing, refuses the file, or cannot balance the hydraulics.
    """
    epanet = import_toolkit()
    doubts: list[str] = []
    with open_project(text, HYDRAULICS) as (project, ids):
        nodes = range(1, len(ids.nodes) + 1)
        links = range(1, len(ids.links) + 1)
        labels = [clean_label(name) for name in ids.nodes.values()]
        kinds = np.array([epanet.getnodetype(project, node) for node in nodes])
        places = [coordinates_of(project, node) for node in nodes]
        means, span = _means_over_a_span(project, nodes, links, doubts)
        # EPANET counts from 1.
        starts, ends = np.array([epanet.getlinknodes(project, link) for link in links]).T - 1
        halves = _link_volumes(project, links) / 2
    volume = np.bincount(np.append(starts, ends), np.append(halves, halves), len(labels))
    volume += means.tank_volume * (kinds == epanet.TANK)
    if not all(np.isfinite(values).all() for values in (means.flow, means.demand, volume)):
        raise InputError("EPANET's flows or volumes are not finite")
    forward_flow, backward_flow = means.flow
    demand, supply = means.demand * (kinds == epanet.JUNCTION)
    if means.unbalanced_share:
        doubts.append(
            f"EPANET fails to balance the hydraulics for {_percent(means.unbalanced_share)} of the "
            "time, so those flows may be wrong: mend the network, or raise TRIALS in [OPTIONS]."
        )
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
        notes=[span, *_notes(means.warned_share, unmixed_tanks(text))],
        doubts=doubts,
    )


def _means_over_a_span(
    project: Any, nodes: range, links: range, doubts: list[str]
) -> tuple[_Means, str]:
    """Average over the file's duration, or else over its patterns. Also say which it was."""
    epanet = import_toolkit()
    duration = epanet.gettimeparam(project, epanet.DURATION)
    cycle = 0 if duration else _pattern_cycle(project)
    if cycle:
        epanet.settimeparam(project, epanet.DURATION, cycle)
        try:
            means = _time_means(_periods(project, nodes, links))
        except InputError as error:
            doubts.append(f"The file's patterns were left out, as {error}.")
            epanet.settimeparam(project, epanet.DURATION, 0)
        else:
            return means, (
                "The file has no duration, so flows and demands are averaged over "
                f"{cycle / _HOUR:g} hours of its patterns."
            )
    means = _time_means(_periods(project, nodes, links))
    if duration:
        return (
            means,
            f"Flows and demands are averaged over the file's own {duration / _HOUR:g} hours.",
        )
    return means, "The file has no duration, so its one steady state is used."


def _pattern_cycle(project: Any) -> int:
    """Return the whole days that the longest varying pattern takes, in seconds. It is 0 if none."""
    epanet = import_toolkit()
    longest = 0
    for pattern in range(1, epanet.getcount(project, epanet.PATCOUNT) + 1):
        steps = range(1, epanet.getpatternlen(project, pattern) + 1)
        if len({epanet.getpatternvalue(project, pattern, step) for step in steps}) > 1:
            longest = max(longest, len(steps))
    return _DAY * math.ceil(longest * epanet.gettimeparam(project, epanet.PATTERNSTEP) / _DAY)


def _periods(project: Any, nodes: range, links: range) -> Iterator[_Period]:
    """Run the simulation. Raise `InputError` if it stops early, or never balances."""
    epanet = import_toolkit()
    duration = epanet.gettimeparam(project, epanet.DURATION)
    accuracy = epanet.getoption(project, epanet.ACCURACY)
    units = units_of(project)
    ever_balanced = False
    epanet.openH(project)
    epanet.initH(project, epanet.NOSAVE)
    while True:
        with warnings.catch_warnings(record=True, action="always") as caught:
            now = epanet.runH(project)
        balanced = epanet.getstatistic(project, epanet.RELATIVEERROR) <= accuracy
        flow = units.flow * _link_values(project, links, epanet.FLOW)
        demand = units.flow * _node_values(project, nodes, epanet.DEMANDFLOW)
        outflow = units.flow * _node_values(project, nodes, epanet.DEMAND)
        volume_before = _node_values(project, nodes, epanet.TANKVOLUME)
        step = epanet.nextH(project)
        volume_after = _node_values(project, nodes, epanet.TANKVOLUME)
        # The last state holds for no time, unless it is the only one.
        seconds = step if duration else 1
        if balanced and seconds:
            ever_balanced = True
        tank_volume = units.volume * (volume_before + volume_after) / 2
        yield _Period(seconds, flow, demand, outflow, tank_volume, bool(caught), balanced)
        if not step:
            break
    epanet.closeH(project)
    if now < duration or not ever_balanced:
        raise InputError(
            f"EPANET cannot balance the hydraulics at hour {now / _HOUR:g}: mend the network, or "
            "raise TRIALS in [OPTIONS]"
        )


def _time_means(periods: Iterator[_Period]) -> _Means:
    flow: Any = 0.0
    demand: Any = 0.0
    tank_volume: Any = 0.0
    warned = 0
    unbalanced = 0
    total = 0
    for period in periods:
        flow += period.seconds * np.maximum([period.flow, -period.flow], 0)
        demand += period.seconds * np.maximum([period.demand, -period.outflow], 0)
        tank_volume += period.seconds * period.tank_volume
        if period.warned:
            warned += period.seconds
        if not period.balanced:
            unbalanced += period.seconds
        total += period.seconds
    return _Means(
        flow / total, demand / total, tank_volume / total, warned / total, unbalanced / total
    )


def _notes(warned_share: float, unmixed: list[str]) -> list[str]:
    notes = []
    if unmixed:
        notes.append(
            f"These tanks are taken as completely mixed, though the file says otherwise: "
            f"{listing(unmixed)}."
        )
    if warned_share:
        notes.append(
            f"EPANET warns of the hydraulics for {_percent(warned_share)} of the time, as "
            "at a negative pressure or a pump that cannot deliver. EPANET's own report says why."
        )
    return notes


def _percent(share: float) -> str:
    return f"{max(0.01, share):.0%}"


def _link_volumes(project: Any, links: range) -> np.ndarray:
    """Return the water in each link, in m³. A pump or a valve holds none."""
    epanet = import_toolkit()
    units = units_of(project)
    radius = units.diameter * _link_values(project, links, epanet.DIAMETER) / 2
    length = units.length * _link_values(project, links, epanet.LENGTH)
    pipes = [is_pipe(project, link) for link in links]
    return np.where(pipes, math.pi * radius**2 * length, 0.0)


def _link_values(project: Any, links: range, quantity: int) -> np.ndarray:
    value = import_toolkit().getlinkvalue
    return np.array([value(project, link, quantity) for link in links])


def _node_values(project: Any, nodes: range, quantity: int) -> np.ndarray:
    value = import_toolkit().getnodevalue
    return np.array([value(project, node, quantity) for node in nodes])
