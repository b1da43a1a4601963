"""A water network's flows, volumes and demands, averaged over its file's own simulation."""

import math
import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from gamesec.errors import InputError
from gamesec.io.reading.builder import clean_label
from gamesec.io.water.engine import HYDRAULICS, project, toolkit

Array = np.ndarray


class Hydraulics(NamedTuple):
    """In m³ and hours. `flows[0]` runs from `ends[0]` to `ends[1]`, and `flows[1]` back.

    `demand` is drawn at a junction, and `supply` enters there from outside, as a negative demand.
    """

    labels: list[str]
    reservoirs: Array
    coordinates: dict[str, tuple[float, float]]
    ends: Array
    flows: Array
    volume: Array
    demand: Array
    supply: Array
    notes: list[str]


def simulate(text: str) -> Hydraulics:
    engine = toolkit()
    with project(text, HYDRAULICS) as handle:
        # The engine then converts, so the file's own units play no further part.
        engine.setflowunits(handle, engine.CMH)
        nodes = range(1, engine.getcount(handle, engine.NODECOUNT) + 1)
        links = range(1, engine.getcount(handle, engine.LINKCOUNT) + 1)
        labels = [clean_label(engine.getnodeid(handle, node)) for node in nodes]
        kinds = np.array([engine.getnodetype(handle, node) for node in nodes])
        flows, demands, tanks, notes = _averages(handle, nodes, links)
        ends = np.array([engine.getlinknodes(handle, link) for link in links]).T - 1
        pipes = np.array([engine.getlinktype(handle, link) <= engine.PIPE for link in links])
        diameter, length = (_of_links(handle, links, v) for v in (engine.DIAMETER, engine.LENGTH))
        halves = np.tile(pipes * math.pi * (diameter / 2000) ** 2 * length / 2, 2)
        coordinates = {}
        for node, label in zip(nodes, labels, strict=True):
            with suppress(Exception):  # the binding's only class, here for a node with no place
                coordinates[label] = tuple(engine.getcoord(handle, node))
    volume = np.bincount(ends.ravel(), halves, len(labels)) + tanks * (kinds == engine.TANK)
    if not all(np.isfinite(values).all() for values in (flows, demands, volume)):
        raise InputError("EPANET's flows or volumes are not finite")
    demand, supply = demands * (kinds == engine.JUNCTION)
    reservoirs = kinds == engine.RESERVOIR
    return Hydraulics(labels, reservoirs, coordinates, ends, flows, volume, demand, supply, notes)


def _averages(handle: Any, nodes: range, links: range) -> tuple[Array, Array, Array, list[str]]:
    """Flows and demands, each direction apart, and tanks' volumes."""
    engine = toolkit()
    flows, demands, tanks = (
        np.zeros((2, len(links))),
        np.zeros((2, len(nodes))),
        np.zeros(len(nodes)),
    )
    duration, total, warned, unbalanced = engine.gettimeparam(handle, engine.DURATION), 0, 0, 0
    engine.openH(handle)
    engine.initH(handle, engine.NOSAVE)
    step = 1
    while step:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            now = engine.runH(handle)
        error = engine.getstatistic(handle, engine.RELATIVEERROR)
        flow = _of_links(handle, links, engine.FLOW)
        demand, stored = (_of_nodes(handle, nodes, v) for v in (engine.DEMAND, engine.TANKVOLUME))
        step = engine.nextH(handle)
        # Each solution holds until the next. A steady network has only one.
        held = step if duration else 1
        flows += held * np.maximum([flow, -flow], 0)
        demands += held * np.maximum([demand, -demand], 0)
        tanks += held * (stored + _of_nodes(handle, nodes, engine.TANKVOLUME)) / 2
        total, warned = total + held, warned + held * bool(caught)
        unbalanced += held * (not error <= engine.getoption(handle, engine.ACCURACY))
    engine.closeH(handle)
    if now < duration or unbalanced == total:
        raise InputError(
            f"EPANET cannot balance the hydraulics at hour {now / 3600:g}: mend the network, or "
            "raise TRIALS in [OPTIONS]"
        )
    notes = [f"Flows and demands are averaged over the file's own {duration / 3600:g} hours."]
    notes = notes if duration else ["The file has no duration, so its one steady state is used."]
    if warned:
        notes.append(
            f"EPANET warns of the hydraulics for {max(0.01, warned / total):.0%} of the time, as "
            "at a negative pressure or a pump that cannot deliver. EPANET's own report says why."
        )
    return flows / total, demands / total, tanks / total, notes


def _of_links(handle: Any, links: range, code: int) -> Array:
    value = toolkit().getlinkvalue
    return np.array([value(handle, link, code) for link in links])


def _of_nodes(handle: Any, nodes: range, code: int) -> Array:
    value = toolkit().getnodevalue
    return np.array([value(handle, node, code) for node in nodes])
