"""Checks that a case's buses form one grid, and gives the graph that maps are drawn from."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gamesec.errors import InputError
from gamesec.io.reading.messages import listing
from gamesec.plants.grid.case import Case

_BRANCHES = ("Line", "Jumper")
# A branch's weight is its susceptance per unit of this many MVA, which is also the rating that
# ANDES gives a branch that states none.
_BASE_MVA = 100
# A jumper has no reactance, and is weighted as if it had this one, per unit.
_LEAST_REACTANCE = 1e-5


def drop_unused_buses(case: Case) -> None:
    """Take the buses that play no part out of `case`, with all their equipment, and note them.

    Such a bus is out of service, or has no branch, load or generator in service.
    """
    used = {row["bus"] for row in case.in_service("PQ", "PV", "Slack")}
    for row in case.in_service(*_BRANCHES):
        used.update((row["bus1"], row["bus2"]))
    kept = {row["idx"] for row in case.in_service("Bus")} & used
    dropped = [row["idx"] for row in case.rows("Bus") if row["idx"] not in kept]
    if not dropped:
        return
    case.notes.append(f"Buses that are out of service or bare were left out: {listing(dropped)}.")
    for model, rows in case.tables.items():
        keys = ("idx",) if model == "Bus" else ("bus", "bus1", "bus2")
        rows[:] = [row for row in rows if not any(row.get(key) in dropped for key in keys)]


def checked_adjacency(case: Case) -> sparse.csr_array:
    """Return the symmetric matrix of the susceptances 1/|x| between the buses of `case`.

    The buses are in the order of their table. The dynamics do not use this matrix.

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
    starts = [index[row["bus1"]] for row in branches]
    ends = [index[row["bus2"]] for row in branches]
    susceptances = [
        row.get("Sn", _BASE_MVA) / max(abs(row.get("x", 0)), _LEAST_REACTANCE) / _BASE_MVA
        for row in branches
    ]
    one_way = sparse.csr_array((susceptances, (starts, ends)), (len(buses), len(buses)))
    count, island_of = connected_components(one_way, directed=False)
    if count > 1:
        largest = np.bincount(island_of).argmax()
        cut_off = [bus for bus in buses if island_of[index[bus]] != largest]
        raise InputError(
            f"the grid falls into {count} islands, each with a frequency of its own; cut off "
            f"from the largest are the buses {listing(cut_off)}: connect them, or take them out"
        )
    if not case.in_service("Slack"):
        raise InputError("the case has no slack generator in service")
    return sparse.csr_array(one_way + one_way.T)
