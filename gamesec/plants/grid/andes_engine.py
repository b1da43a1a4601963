"""Linearises a `Case` with ANDES, and solves the power flows that only ANDES's loads allow."""

import cmath
from dataclasses import replace

from gamesec.io.grids.machine_table import MachineTable
from gamesec.io.grids.power_system import Load, PowerSystem
from gamesec.io.reading.messages import listing
from gamesec.plants.grid import andes_mends, andes_system, topology
from gamesec.plants.grid.case import Case
from gamesec.plants.grid.case_tables import case_of, machine_row, unit_name
from gamesec.plants.grid.classical_machines import assume_machines
from gamesec.plants.grid.defaults import Machine
from gamesec.plants.grid.records import unit_key
from gamesec.plants.grid.swing_model import Linearisation

# A row of one of these models is the dynamic model of the generator that it names.
_SYNCHRONOUS = ("GENCLS", "GENROU")
_CONVERTERS = ("REGCA1", "REGCP1", "REGCV1", "REGCV2", "REGF1", "REGF2", "REGF3")
_DISTRIBUTED = ("PVD1", "ESD1", "EV1", "EV2")
# Outside these voltages, per unit, a load of ANDES's is by default an impedance.
_LEAST_VOLTAGE = 0.8
_MOST_VOLTAGE = 1.2


def linearise(case: Case, doubts: list[str], *, mended: bool) -> Linearisation:
    """Linearise a case in which each generator has a dynamic model.

    Parameters
    ----------
    case : Case
        The grid. It gets the mends, and notes on them and on ANDES's warnings.
    doubts : list of str
        Gets a sentence on each fault of ANDES that cannot be mended.
    mended : bool
        Whether to mend ANDES's faults. Otherwise the notes only name them.
    """
    with andes_system.guarded("linearise the case"):
        if mended:
            doubts += andes_mends.mend(case)
        else:
            case.notes += andes_mends.unmended_notes(case)
        return andes_system.linearise(case, through_services=mended)


def complete(case: Case, table: MachineTable, default: Machine) -> None:
    """Check a case from one of ANDES's files, and give its bare generators classical machines."""
    with andes_system.guarded("linearise the case"):
        topology.drop_unused_buses(case)
        topology.checked_adjacency(case)
        _add_classical_machines(case, table, default)


def solve_with_yielding_loads(system: PowerSystem) -> PowerSystem:
    """Solve a power flow in which a load becomes an impedance under 0.8 pu and over 1.2 pu.

    Each generator holds its own bus at its set voltage, with no limit.

    Returns
    -------
    PowerSystem
        The solved grid, with each load at the power that it then draws.

    Raises
    ------
    InputError
        If ANDES is missing, or this power flow has no solution either.
    """
    held = {generator.bus: generator.set_voltage for generator in system.generators}
    start = [
        bus._replace(voltage=cmath.rect(held[bus.number], cmath.phase(bus.voltage)))
        if bus.number in held
        else bus
        for bus in system.buses
    ]
    at_their_buses = [generator._replace(step_up_impedance=0j) for generator in system.generators]
    case = case_of(replace(system, buses=tuple(start), generators=tuple(at_their_buses)), {})
    for row in case.rows("PQ"):
        row |= {"vmin": _LEAST_VOLTAGE, "vmax": _MOST_VOLTAGE}
    solved = andes_system.solve_power_flow(case)

    phasors = map(cmath.rect, solved.Bus.v.v, solved.Bus.a.v)
    voltages = dict(zip(solved.Bus.idx.v, phasors, strict=True))
    loads = []
    yielding = {}
    for row in case.rows("PQ"):
        voltage = abs(voltages[row["bus"]])
        share = (voltage / min(max(voltage, _LEAST_VOLTAGE), _MOST_VOLTAGE)) ** 2
        loads.append(Load(row["bus"], share * complex(row["p0"], row["q0"])))
        if share != 1:
            yielding[row["bus"]] = share
    outputs = {
        row["idx"]: andes_system.generator_output(solved, model, row)
        for model in ("Slack", "PV")
        for row in case.rows(model)
    }
    note = f"The loads at the buses {listing(yielding)} were scaled as impedances."
    return replace(
        system,
        buses=tuple(bus._replace(voltage=voltages[bus.number]) for bus in system.buses),
        loads=tuple(loads),
        generators=tuple(
            each._replace(power=outputs[unit_name(unit_key(each))]) for each in system.generators
        ),
        notes=(*system.notes, note) if yielding else system.notes,
    )


def _add_classical_machines(case: Case, table: MachineTable, default: Machine) -> None:
    sources = case.in_service(*_SYNCHRONOUS, *_CONVERTERS, *_DISTRIBUTED)
    modelled = {row.get("gen") for row in sources}
    bare = [
        (model, row)
        for model in ("Slack", "PV")
        for row in case.in_service(model)
        if row.get("idx") not in modelled
    ]
    system = andes_system.solve_power_flow(case) if bare else None
    ratings = []
    for model, row in bare:
        output = case.mva * abs(andes_system.generator_output(system, model, row))
        ratings.append((str(row["bus"]), max(row.get("Sn", 0), output)))
    machines = assume_machines(ratings, table, default, case.notes)
    for (_, row), machine in zip(bare, machines, strict=True):
        added = machine_row(row, machine, case.frequency)
        added["Vn"] = andes_system.rated_voltage(system, row["bus"])
        case.tables.setdefault("GENCLS", []).append(added)
