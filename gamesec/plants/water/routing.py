"""Plug flow: routes water through the pipes, and writes down which water mixes with which.

This is the Lagrangian time-driven method of Rossman and Boulos (1996), as EPANET 2.3 carries it
out. A pipe is a queue of *segments*, which do not mix. In each interval, each node takes segments
from the pipes that feed it, mixes them, and puts a new segment into each pipe that it feeds.

No concentration is worked out here. A *parcel* is the water that leaves one node in one interval,
and a segment only remembers which parcel it is a part of. So each parcel comes out as a weighted
sum of earlier ones, which is the `Transport` that serves every attack.

These rules are EPANET's, and each matters to the agreement with it:

- A check-valve pipe holds no water, like a pump or a valve.
- A pipe's queue is turned round when its flow reverses, but not if it stood still in between.
- A junction that gets no water takes the mean of the segments next to it. With no decay, it keeps
  its own last water instead.
- Decay takes the share `decay · Δt` of each pipe's and tank's contents in each interval.
"""

from typing import NamedTuple

import numpy as np

from gamesec.dynamics.gram.transport import NOWHERE, Transport, transport_of
from gamesec.plants.water.flow_history import FlowHistory
from gamesec.plants.water.flow_order import Incidence, incidence_of, upstream_first
from gamesec.plants.water.hydraulics import HOUR
from gamesec.runtime.compiled import kernel, subroutine
from gamesec.runtime.progress import Ticker

# In m³ an hour: EPANET's 0.005 gallons a minute. A link with less has no direction, and a node
# that gives out no more takes no dose.
_STAGNANT = 0.005 / 448.831 * 0.3048**3 * HOUR
# Stands for the parcel of the clean water that is there at the start.
_CLEAN = -1


class _Network(NamedTuple):
    """Fields of `Layout`, and the links at each node."""

    incidence: Incidence
    is_junction: np.ndarray
    is_tank: np.ndarray
    greatest_volume: np.ndarray


class _Interval(NamedTuple):
    """One interval's `number` and `hours`, and the flows of `Period` with each link's sign."""

    number: int
    hours: float
    flow: np.ndarray
    outflow: np.ndarray
    direction: np.ndarray


class _Water(NamedTuple):
    """Where all the water is.

    Attributes
    ----------
    volume, parcel : ndarray
        The segments, with a row for each link.
    front, back : ndarray of int
        A link's segments are the columns `front:back`, from the one that leaves next.
    decays : ndarray of bool
        Whether the water in each link decays.
    tank_volume : ndarray
        What each tank holds.
    latest : ndarray of int
        Each node's latest parcel.
    log_left : ndarray
        The logarithm of the share that decay has left, from the start up to each interval's end.
    """

    volume: np.ndarray
    parcel: np.ndarray
    front: np.ndarray
    back: np.ndarray
    decays: np.ndarray
    tank_volume: np.ndarray
    latest: np.ndarray
    log_left: np.ndarray


class _Parcels(NamedTuple):
    """The parcels so far, as in `Transport`. Each interval has `width` of them.

    The terms of the parcel p that is being mixed are `first[p] : first[p + 1]`.
    """

    width: int
    first: np.ndarray
    source: np.ndarray
    share: np.ndarray
    read_at: np.ndarray
    dosed_at: np.ndarray


def route(history: FlowHistory, decay: float, position: np.ndarray) -> Transport:
    """Route the water through the whole window.

    Parameters
    ----------
    history : FlowHistory
        The flows.
    decay : float
        The first-order decay rate, per hour.
    position : ndarray of int
        The model's number for each of EPANET's nodes.
    """
    layout = history.layout
    nodes = len(layout.labels)
    incidence = incidence_of(layout.starts, layout.ends, nodes)
    network = _Network(incidence, layout.is_junction, layout.is_tank, layout.greatest_volume)
    hours = np.diff(history.times) / HOUR
    water = _clean_water(history, decay * hours)
    parcels = _room_for_parcels(history)

    direction = np.zeros(len(layout.starts), int)
    order = np.arange(nodes)
    ticker = Ticker()
    for number, period in enumerate(history.period.tolist()):
        ticker.say(f"Routing the water: {number / len(hours):.0%} done")
        flow = history.flow[period]
        if number == 0 or period != history.period[number - 1]:
            new_direction = np.where(abs(flow) < _STAGNANT, 0, np.sign(flow)).astype(int)
            _turn_round(water, np.flatnonzero(new_direction * direction < 0))
            direction = new_direction
            order = upstream_first(incidence, direction)
        interval = _Interval(number, hours[number], flow, history.outflow[period], direction)
        _route_interval(network, interval, order, water, parcels)

    # Only the last interval of each quality step is sampled.
    ends_step = history.times[1:] % history.quality_step == 0
    parcels.read_at.reshape(-1, parcels.width)[~ends_step] = NOWHERE
    # The entry past the last node is the one that `NOWHERE` looks up.
    renumbered = np.append(position, NOWHERE).astype(np.int32)
    taps = np.zeros((ends_step.sum(), nodes))
    taps[:, position] = history.demand[history.period[ends_step]].clip(0) * layout.is_junction
    return transport_of(
        first=parcels.first,
        source=parcels.source[: parcels.first[-1]],
        share=parcels.share[: parcels.first[-1]],
        read_at=renumbered[parcels.read_at],
        dosed_at=renumbered[parcels.dosed_at],
        step_starts=parcels.width * np.append(0, np.flatnonzero(ends_step) + 1),
        taps=taps,
    )


def _clean_water(history: FlowHistory, decayed: np.ndarray) -> _Water:
    """Fill the network with clean water. `decayed` is the share that each interval takes."""
    layout = history.layout
    holds_water = (layout.link_volume > 0) & ~layout.has_check_valve
    # A link gets at most one segment in each interval.
    shape = len(holds_water), len(decayed) + 1
    volume = np.empty(shape)
    volume[:, 0] = layout.link_volume
    return _Water(
        volume=volume,
        parcel=np.full(shape, _CLEAN, np.int32),
        front=np.zeros(len(holds_water), int),
        back=holds_water.astype(int),
        decays=holds_water,
        tank_volume=layout.first_volume.copy(),
        latest=np.full(len(layout.labels), _CLEAN),
        log_left=np.cumsum(np.log(np.maximum(1 - decayed, np.finfo(float).tiny))),
    )


def _room_for_parcels(history: FlowHistory) -> _Parcels:
    layout = history.layout
    # A tank has two parcels: its contents, and its outflow, which alone takes a dose.
    width = len(layout.labels) + int(layout.is_tank.sum())
    count = width * len(history.period)
    # For each link and interval: one segment used up, one cut, and one read at each end. Memory
    # that is never written costs nothing.
    most_terms = count + 4 * len(layout.starts) * (len(history.period) + 1)
    return _Parcels(
        width=width,
        first=np.zeros(count + 1, np.int32),
        source=np.empty(most_terms, np.int32),
        share=np.empty(most_terms),
        read_at=np.full(count, NOWHERE, np.int32),
        dosed_at=np.full(count, NOWHERE, np.int32),
    )


def _turn_round(water: _Water, links: np.ndarray) -> None:
    for link in links.tolist():
        held = slice(water.front[link], water.back[link])
        water.volume[link, held] = water.volume[link, held][::-1]
        water.parcel[link, held] = water.parcel[link, held][::-1]


@kernel
def _route_interval(
    network: _Network, interval: _Interval, order: np.ndarray, water: _Water, parcels: _Parcels
) -> None:
    """Visit the nodes in `order`, and give each its parcel."""
    incidence = network.incidence
    parcel = interval.number * parcels.width
    for node in order:
        parcels.first[parcel + 1] = parcels.first[parcel]
        entries = range(incidence.first[node], incidence.first[node + 1])
        inflow = 0.0
        outflow = 0.0
        for entry in entries:
            link = incidence.links[entry]
            volume = abs(interval.flow[link]) * interval.hours
            if _leaves(incidence, interval, entry):
                outflow += volume
            else:
                inflow += _take(water, link, volume, parcels, parcel)

        if network.is_junction[node]:
            external = interval.outflow[node] * interval.hours
            outflow += max(external, 0.0)
            _mix_junction(
                network, interval, node, inflow - min(external, 0.0), water, parcels, parcel
            )
        elif network.is_tank[node]:
            _mix_tank(node, inflow, water, parcels, parcel)
            left = max(water.tank_volume[node] + inflow - outflow, 0.0)
            water.tank_volume[node] = min(left, network.greatest_volume[node])
        else:
            # A reservoir swallows what flows into it, and keeps its last dose while it stands.
            parcels.first[parcel + 1] = parcels.first[parcel]
            if outflow <= _STAGNANT * interval.hours:
                _add_term(parcels, parcel, water.latest[node], 1.0)
        water.latest[node] = parcel
        parcels.read_at[parcel] = node

        if network.is_tank[node]:
            parcel += 1
            parcels.first[parcel + 1] = parcels.first[parcel]
            _add_term(parcels, parcel, parcel - 1, 1.0)
        if outflow > _STAGNANT * interval.hours:
            parcels.dosed_at[parcel] = node
        for entry in entries:
            if _leaves(incidence, interval, entry):
                link = incidence.links[entry]
                _put(water, link, abs(interval.flow[link]) * interval.hours, parcel)
        parcel += 1


@subroutine
def _leaves(incidence: Incidence, interval: _Interval, entry: int) -> bool:
    """Say whether a link leaves the node of this entry. A stagnant one leaves its start."""
    return incidence.is_start[entry] == (interval.direction[incidence.links[entry]] >= 0)


@subroutine
def _take(water: _Water, link: int, volume: float, parcels: _Parcels, parcel: int) -> float:
    """Move up to `volume` from the front of a link into the parcel. Return how much there was."""
    taken = 0.0
    while volume > 0 and water.front[link] < water.back[link]:
        segment = water.front[link]
        part = min(volume, water.volume[link, segment])
        _add_segment(water, link, segment, part, parcels, parcel)
        taken += part
        volume -= part
        water.volume[link, segment] -= part
        if water.volume[link, segment] <= 0:
            water.front[link] += 1
    return taken


@subroutine
def _put(water: _Water, link: int, volume: float, parcel: int) -> None:
    """Add a segment of the parcel at the back of a link."""
    if volume > 0:
        water.volume[link, water.back[link]] = volume
        water.parcel[link, water.back[link]] = parcel
        water.back[link] += 1


@subroutine
def _mix_junction(
    network: _Network,
    interval: _Interval,
    node: int,
    inflow: float,
    water: _Water,
    parcels: _Parcels,
    parcel: int,
) -> None:
    """Turn the volumes that a junction has taken in into shares of its whole `inflow`."""
    if inflow > 0:
        _divide(parcels, parcel, inflow)
        return
    nothing_decays = water.log_left[-1] == 0
    if nothing_decays:
        _add_term(parcels, parcel, water.latest[node], 1.0)
        return
    incidence = network.incidence
    segments = 0
    for entry in range(incidence.first[node], incidence.first[node + 1]):
        link = incidence.links[entry]
        if water.front[link] < water.back[link]:
            leaves = _leaves(incidence, interval, entry)
            nearest = water.back[link] - 1 if leaves else water.front[link]
            _add_segment(water, link, nearest, 1.0, parcels, parcel)
            segments += 1
    _divide(parcels, parcel, segments)


@subroutine
def _mix_tank(node: int, inflow: float, water: _Water, parcels: _Parcels, parcel: int) -> None:
    """Mix the `inflow` completely with what the tank held."""
    held = water.tank_volume[node]
    if held + inflow == 0:
        # An empty tank keeps its concentration.
        held = 1.0
    before = water.latest[node]
    _add_term(parcels, parcel, before, held * _left(water, parcels, before, parcel))
    _divide(parcels, parcel, held + inflow)


@subroutine
def _add_segment(
    water: _Water, link: int, segment: int, weight: float, parcels: _Parcels, parcel: int
) -> None:
    """Add a segment's water to the parcel, less what has decayed on its way."""
    source = water.parcel[link, segment]
    if water.decays[link]:
        weight *= _left(water, parcels, source, parcel)
    _add_term(parcels, parcel, source, weight)


@subroutine
def _left(water: _Water, parcels: _Parcels, source: int, parcel: int) -> float:
    """Return the share that decay leaves, from the interval of `source` to that of `parcel`."""
    then = max(source, 0) // parcels.width
    now = parcel // parcels.width
    return np.exp(water.log_left[now] - water.log_left[then])


@subroutine
def _add_term(parcels: _Parcels, parcel: int, source: int, weight: float) -> None:
    if source != _CLEAN:
        term = parcels.first[parcel + 1]
        parcels.source[term] = source
        parcels.share[term] = weight
        parcels.first[parcel + 1] += 1


@subroutine
def _divide(parcels: _Parcels, parcel: int, total: float) -> None:
    for term in range(parcels.first[parcel], parcels.first[parcel + 1]):
        parcels.share[term] /= total
