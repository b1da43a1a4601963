"""Changes that take a grid to another operating point: a branch goes out, and the load is scaled.

A grid comes as a `PowerSystem`, from a RAW or MATPOWER file, or as a `Case`, from one of ANDES's.
"""

from collections import Counter, defaultdict
from copy import deepcopy
from dataclasses import replace
from typing import NamedTuple

from gamesec.io.grids.power_system import BusKind, PowerSystem
from gamesec.plants.grid import topology
from gamesec.plants.grid.case import Case


class Outage(NamedTuple):
    """One line or transformer that can go out.

    Attributes
    ----------
    buses : tuple of str
        Its ends, in the file's order. A three-winding transformer has three.
    circuit : str
        Tells it from those in parallel.
    rows : tuple of int
        Its places among the grid's branches. A three-winding transformer has one for each leg.
    """

    buses: tuple[str, ...]
    circuit: str
    rows: tuple[int, ...]


class Change(NamedTuple):
    """The `rows` of the branches that are out, and the `scale` of all loads and generation."""

    rows: tuple[int, ...] = ()
    scale: float = 1.0


def outages_of(grid: PowerSystem | Case) -> list[Outage]:
    """List the lines and transformers that are in service. A switch or a jumper is neither."""
    if isinstance(grid, Case):
        return _outages_of_case(grid)
    stars = {bus.number for bus in grid.buses if bus.is_star_point}
    live = {bus.number for bus in grid.buses if bus.kind != BusKind.ISOLATED}
    # The legs of a three-winding transformer go together, under their star point.
    units: dict[tuple[bool, int], list[int]] = defaultdict(list)
    for row, branch in enumerate(grid.branches):
        ends = {branch.start, branch.end}
        if branch.in_service and not branch.is_switch and ends <= live:
            units[bool(ends & stars), min(ends & stars, default=row)].append(row)
    outages = []
    for rows in units.values():
        legs = [grid.branches[row] for row in rows]
        buses = tuple(str(bus) for leg in legs for bus in (leg.start, leg.end) if bus not in stars)
        outages.append(Outage(buses, legs[0].circuit, tuple(rows)))
    return outages


def changed_system(system: PowerSystem, change: Change) -> PowerSystem:
    """Return a grid as its file would be after the change. Its power flow is still to be solved."""
    scale = change.scale
    branches = list(system.branches)
    for row in change.rows:
        branches[row] = branches[row]._replace(in_service=False)
    loads = [
        load._replace(
            power=scale * load.power, current=scale * load.current, impedance=scale * load.impedance
        )
        for load in system.loads
    ]
    generators = [
        each._replace(power=complex(scale * each.power.real, each.power.imag))
        for each in system.generators
    ]
    return replace(
        system, branches=tuple(branches), loads=tuple(loads), generators=tuple(generators)
    )


def changed_case(case: Case, change: Change) -> Case:
    """Return a copy of a case after the change.

    Raises
    ------
    InputError
        If the grid then has islands.
    """
    case = deepcopy(case)
    lines = case.rows("Line")
    for row in change.rows:
        lines[row]["u"] = 0
    for models, powers in ((("PQ",), ("p0", "q0")), (("PV", "Slack"), ("p0",))):
        for device in case.rows(*models):
            device.update({key: change.scale * device[key] for key in powers if key in device})
    topology.drop_unused_buses(case)
    topology.checked_adjacency(case)
    return case


def _outages_of_case(case: Case) -> list[Outage]:
    """ANDES has no circuits, so lines in parallel are numbered in the order of their table."""
    seen: Counter[frozenset[str]] = Counter()
    outages = []
    for row, line in enumerate(case.rows("Line")):
        buses = str(line["bus1"]), str(line["bus2"])
        seen[frozenset(buses)] += 1
        if line.get("u", 1):
            outages.append(Outage(buses, str(seen[frozenset(buses)]), (row,)))
    return outages
