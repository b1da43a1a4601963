"""Checks that a case's buses form one grid, and gives the graph that maps are drawn from."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gamesec.errors import InputError
from gamesec.io.grids.power_system import BusKind, PowerSystem
from gamesec.io.reading.messages import listing
from gamesec.plants.grid.case import Case

_BRANCHES = ("Line", "Jumper")
# A branch's weight is its susceptance per unit of this many MVA, which is also the rating that
# ANDES gives a branch that states none.
_BASE_MVA = 100
# A jumper has no reactance, and is weighted as if it had this one, per unit.
_LEAST_REACTANCE = 1e-5


def running_part(system: PowerSystem) -> PowerSystem:
    """Return the part of a grid that is in service, with a note on the buses that are left out.

    Such a bus is out of service, or has no branch, load or generator in service.

    Raises
    ------
    InputError
        If the grid has islands, or no slack generator.
    """
    live = {bus.number for bus in system.buses if bus.kind != BusKind.ISOLATED}
    branches = [
        each for each in system.branches if each.in_service and {each.start, each.end} <= live
    ]
    loads = [each for each in system.loads if each.in_service and each.bus in live]
    generators = [each for each in system.generators if each.in_service and each.bus in live]
    ends = [(branch.start, branch.end) for branch in branches]
    generating = {generator.bus for generator in generators}
    used = generating.union((load.bus for load in loads), *ends)

    buses = []
    for bus in system.buses:
        if bus.number in used:
            # A slack bus with nothing running can make up no power.
            buses.append(bus if bus.number in generating else bus._replace(kind=BusKind.LOAD))
    dropped = [
        bus.number for bus in system.buses if bus.number not in used and not bus.is_star_point
    ]
    _check_one_grid(
        [bus.number for bus in buses], ends, any(b.kind == BusKind.SLACK for b in buses)
    )
    return replace(
        system,
        buses=tuple(buses),
        loads=tuple(loads),
        shunts=tuple(each for each in system.shunts if each.in_service and each.bus in used),
        injections=tuple(each for each in system.injections if each.bus in used),
        generators=tuple(generators),
        branches=tuple(branches),
        notes=(*system.notes, *_dropped_note(dropped)),
    )


def drop_unused_buses(case: Case) -> None:
    """Take the buses that play no part out of `case`, with all their equipment, and note them.

    Such a bus is out of service, or has no branch, load or generator in service.
    """
    used = {row["bus"] for row in case.in_service("PQ", "PV", "Slack")}
    for row in case.in_service(*_BRANCHES):
        used.update((row["bus1"], row["bus2"]))
    kept = {row["idx"] for row in case.in_service("Bus")} & used
    dropped = [row["idx"] for row in case.rows("Bus") if row["idx"] not in kept]
    case.notes += _dropped_note(dropped)
    for model, rows in case.tables.items():
        keys = ("idx",) if model == "Bus" else ("bus", "bus1", "bus2")
        rows[:] = [row for row in rows if not any(row.get(key) in dropped for key in keys)]


def checked_adjacency(case: Case) -> sparse.csr_array:
    """Return the symmetric matrix of the susceptances 1/|x| between the buses of `case`.

    The buses are in the order of their table. A star point is replaced by the equivalent triangle.
    The dynamics do not use this matrix.

    Raises
    ------
    InputError
        If a bus is listed twice, a branch ends at an unknown bus, or the grid has islands or no
        slack generator.
    """
    buses = [row["idx"] for row in case.in_service("Bus")]
    index = {bus: place for place, bus in enumerate(buses)}
    if len(index) < len(buses):
        raise InputError("a bus number is listed twice")
    branches = case.in_service(*_BRANCHES)
    unknown = {row[end] for row in branches for end in ("bus1", "bus2")} - index.keys()
    if unknown:
        raise InputError(f"a branch ends at bus {listing(unknown)}, which is not in the case")
    ends = [(row["bus1"], row["bus2"]) for row in branches]
    _check_one_grid(buses, ends, has_slack=bool(case.in_service("Slack")))
    susceptances = [
        row.get("Sn", _BASE_MVA) / max(abs(row.get("x", 0)), _LEAST_REACTANCE) / _BASE_MVA
        for row in branches
    ]
    links = _links(buses, ends, susceptances)
    is_star = np.array([bus in case.star_points for bus in buses])
    legs = links[~is_star][:, is_star]
    triangles = legs @ sparse.diags_array(1 / legs.sum(axis=0)) @ legs.T
    triangles = triangles - sparse.diags_array(triangles.diagonal())
    return sparse.csr_array(links[~is_star][:, ~is_star] + triangles)


def _links(buses: Sequence[Any], ends: Sequence[tuple[Any, Any]], weights: Any) -> sparse.csr_array:
    """Return the symmetric matrix with these weights between these pairs of buses."""
    index = {bus: place for place, bus in enumerate(buses)}
    rows = [index[start] for start, _ in ends]
    columns = [index[end] for _, end in ends]
    one_way = sparse.csr_array((weights, (rows, columns)), (len(buses), len(buses)))
    return sparse.csr_array(one_way + one_way.T)


def _check_one_grid(buses: Sequence[Any], ends: Sequence[tuple[Any, Any]], has_slack: bool) -> None:
    count, island_of = connected_components(_links(buses, ends, np.ones(len(ends))), directed=False)
    if count > 1:
        largest = np.bincount(island_of).argmax()
        cut_off = [bus for bus, island in zip(buses, island_of, strict=True) if island != largest]
        raise InputError(
            f"the grid falls into {count} islands, each with a frequency of its own; cut off "
            f"from the largest are the buses {listing(cut_off)}: connect them, or take them out"
        )
    if not has_slack:
        raise InputError("the case has no slack generator in service")


def _dropped_note(buses: Sequence[Any]) -> list[str]:
    if not buses:
        return []
    return [f"Buses that are out of service or bare were left out: {listing(buses)}."]
