"""``load_grid``: from a grid's files to its swing dynamics, in MW and mHz."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from gamesec import checks
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.models.physical import Physical
from gamesec.errors import InputError
from gamesec.io.reading.messages import listing
from gamesec.plants.grid import engine
from gamesec.plants.grid.descriptor import SLOWEST, in_hertz, stable_part
from gamesec.plants.grid.engine import Case
from gamesec.plants.grid.files import FilePath, opened, read_case
from gamesec.plants.grid.machines import (
    TYPICAL,
    Machine,
    add_classical_machines,
    read_machine_table,
)

# A file's own voltages that the power flow moves by more than this, per unit, get a note.
_MOVED = 0.02


def load_grid(
    path: FilePath,
    dyr: FilePath | None = None,
    *,
    machines: FilePath | None = None,
    inertia: float = TYPICAL.inertia,
    damping: float = TYPICAL.damping,
    reactance: float = TYPICAL.reactance,
    skip_unsupported: bool = False,
) -> LinearModel:
    """A grid, linearised about its power flow by ANDES, with time in seconds.

    Each bus with a load is an input: extra active load in MW. Each bus is an output: its frequency
    deviation in mHz. Damage is the machines' mean squared deviation, weighted by inertia, in mHz².
    So `attack_energy=100**2` is 100 MW rms, and `threshold=30**2` an alarm at 30 mHz rms.

    Args:
        path: A PSS/E RAW file, a MATPOWER case, ANDES's own xlsx or JSON, or a case's name.
        dyr: PSS/E's dynamic data.
        machines: A table with the column bus, and any of inertia, damping, reactance and rating,
            for generators that have no dynamic model.
        inertia, damping, reactance: What such a generator gets otherwise: H in seconds, and the
            damping and transient reactance per unit of its rating.
        skip_unsupported: Go on without the equipment that ANDES lacks, and say so.

    `notes` on the model says what was assumed, and every result repeats them. A power flow that
    fails, an island, or a mode that does not decay raises InputError.
    """
    if not isinstance(skip_unsupported, bool):
        raise InputError(f"skip_unsupported must be true or false, not {skip_unsupported!r}")
    usual = Machine(
        checks.number(inertia, "inertia"),
        checks.number(damping, "damping", zero=True),
        checks.number(reactance, "reactance"),
    )
    case, place = read_case(path, dyr, skip_unsupported)
    table = {}
    if machines is not None:
        with opened(machines, "machines") as data:
            table = read_machine_table(data, case.notes)
    with place, engine.guarded("linearise the case"):
        adjacency = _connected_part(case)
        add_classical_machines(case, table, usual)
        model = _linearised(case)
    model.adjacency, model.notes = adjacency, tuple(case.notes)
    return model


def _connected_part(case: Case) -> sparse.csr_array:
    """Take the buses that are out of service, or bare, out of the case. Gives the links left."""
    links = [(row["bus1"], row["bus2"]) for row in case.live("Line", "Jumper")]
    used = {row["bus"] for row in case.live("PQ", "PV", "Slack")}.union(*links)
    buses = [row["idx"] for row in case.live("Bus") if row["idx"] in used]
    if gone := [row["idx"] for row in case.rows("Bus") if row["idx"] not in set(buses)]:
        case.notes.append(f"Buses that are out of service or bare were left out: {listing(gone)}.")
        for model, rows in case.tables.items():
            keys = ("idx",) if model == "Bus" else ("bus", "bus1", "bus2")
            rows[:] = [row for row in rows if not any(row.get(key) in gone for key in keys)]
    index = {bus: place for place, bus in enumerate(buses)}
    if len(index) < len(buses):
        raise InputError("a bus number is listed twice")
    lines = case.live("Line", "Jumper")
    if strangers := {row[end] for row in lines for end in ("bus1", "bus2")} - index.keys():
        raise InputError(f"a branch ends at bus {listing(strangers)}, which is not in the case")
    ends = [[index[row[end]] for row in lines] for end in ("bus1", "bus2")]
    strength = [row.get("Sn", 100) / max(abs(row.get("x", 0)), 1e-5) / 100 for row in lines]
    adjacency = sparse.csr_array((strength, ends), (len(buses), len(buses)))
    count, island = connected_components(adjacency, directed=False)
    if count > 1:
        apart = [bus for bus in buses if island[index[bus]] != np.bincount(island).argmax()]
        raise InputError(
            f"the grid falls into {count} islands, each with a frequency of its own; cut off "
            f"from the largest are the buses {listing(apart)}: connect them, or take them out"
        )
    if not case.live("Slack"):
        raise InputError("the case has no slack generator in service")
    return sparse.csr_array(adjacency + adjacency.T)


def _linearised(case: Case) -> LinearModel:
    system = engine.initialised(case)
    dae, bus = system.dae, system.Bus
    if case.solved and np.ptp(bus.a0.v) and (moved := abs(bus.v.v - bus.v0.v)).max() > _MOVED:
        case.notes.append(
            f"The power flow differs from the file's own voltages by up to {moved.max():.2g} pu, "
            f"at bus {bus.idx.v[moved.argmax()]}."
        )
    if outside := [
        n for n, inside in zip(system.PQ.bus.v, system.PQ.vcmp.zi, strict=False) if not inside
    ]:
        case.notes.append(
            f"The voltage is out of range at the buses {listing(outside)}, so ANDES has scaled "
            "their loads as impedances."
        )
    if not (running := list(engine.machines(system))):
        raise InputError("no synchronous machine is running, so the grid has no frequency")
    angles, speeds, inertias, nominal = map(np.array, zip(*running, strict=True))
    fx, fy, gx, gy = (_sparse(matrix) for matrix in (dae.fx, dae.fy, dae.gx, dae.gy))
    labels, loaded = list(map(str, bus.idx.v)), {row["bus"] for row in case.live("PQ")}
    loads = [place for place, number in enumerate(bus.idx.v) if number in loaded]
    if not loads:
        raise InputError("no bus has a load, so there is nothing to attack")
    inputs = np.zeros((dae.n + dae.m, len(loads)))
    inputs[dae.n + bus.a.a[loads], range(len(loads))] = 1 / case.mva
    in_mhz = np.zeros((len(speeds), dae.n + dae.m))
    in_mhz[range(len(speeds)), speeds] = nominal
    lags = np.append(dae.Tf, np.zeros(dae.m))
    plant = stable_part(lags, sparse.block_array([[fx, fy], [gx, gy]]), inputs, in_mhz)
    for pole in plant.dropped[plant.dropped.real > 100 * SLOWEST]:
        case.notes.append(
            f"The case has an unstable mode {in_hertz(pole)}, which grows at {pole.real:.3g} a "
            "second. It plays no part in the response to a load, and was left out."
        )

    # A bus's angle follows the machines' angles at once, so its frequency follows their speeds.
    shares = -splu(gy).solve(gx[:, angles].toarray())[bus.a.a]
    if abs((total := shares.sum(axis=1, keepdims=True)) - 1).max() > 1e-3:
        case.notes.append("Some sources are not machines. A bus's frequency follows the machines.")
    weights = np.sqrt(inertias / inertias.sum())[:, None]
    model = LinearModel(
        plant.A,
        plant.B,
        shares / total @ plant.C,
        weights * plant.C,
        [labels[place] for place in loads],
        labels,
    )
    rows = dict(zip(labels, case.rows("Bus"), strict=True))
    names = {label: str(row.get("name", label)).strip() for label, row in rows.items()}
    places = {
        label: (row.get("xcoord", 0.0), row.get("ycoord", 0.0)) for label, row in rows.items()
    }
    model.physical = Physical(
        "grid",
        {label: name for label, name in names.items() if name not in ("", label)},
        places if len(set(places.values())) > len(places) / 2 else {},
        {"mva": case.mva, "frequency": case.frequency, "tables": case.tables},
    )
    return model


def _sparse(matrix: Any) -> sparse.csc_array:
    entries, rows, columns = (np.array(part).ravel() for part in (matrix.V, matrix.I, matrix.J))
    return sparse.csc_array((entries, (rows, columns)), matrix.size)
