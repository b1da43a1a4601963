"""Linearises a `Case` with ANDES, and solves the power flows that only ANDES's loads allow."""

import cmath
import math
from dataclasses import replace

from gamesec.io.grids.machine_table import MachineTable
from gamesec.io.grids.power_system import Load, PowerSystem
from gamesec.io.reading.messages import listing
from gamesec.plants.grid import andes_mends, andes_system, topology
from gamesec.plants.grid.case import Case
from gamesec.plants.grid.case_tables import case_of, machine_row
from gamesec.plants.grid.classical_machines import assume_machines
from gamesec.plants.grid.defaults import Machine
from gamesec.plants.grid.power_flow import solve_power_flow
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

    Each generator holds its own bus at its set voltage, with no limit. ANDES finds the loads that
    yield, and a solution from which gamesec's own power flow takes the last steps.

    Raises
    ------
    InputError
        If ANDES is missing, or this power flow has no solution either.
    """
    generators = [
        each._replace(regulated_bus=each.bus, least_reactive=-math.inf, most_reactive=math.inf)
        for each in system.generators
    ]
    system = replace(system, generators=tuple(generators))
    voltages = _andes_voltages(system)

    loads = []
    yielding = []
    for load in system.loads:
        voltage = abs(voltages[load.bus])
        nearest = min(max(voltage, _LEAST_VOLTAGE), _MOST_VOLTAGE)
        if nearest != voltage:
            load = Load(load.bus, 0j, impedance=load.drawn_at(nearest) / nearest**2)
            yielding.append(load.bus)
        loads.append(load)
    buses = [bus._replace(voltage=voltages[bus.number]) for bus in system.buses]
    solved = solve_power_flow(replace(system, buses=tuple(buses), loads=tuple(loads)))
    notes = [f"The loads at the buses {listing(yielding)} were scaled as impedances."]
    return replace(solved, notes=(*system.notes, *(notes if yielding else ())))


def _andes_voltages(system: PowerSystem) -> dict[int, complex]:
    """Return each bus's phasor in ANDES's power flow of a grid that is not yet solved."""
    held = {generator.bus: generator.set_voltage for generator in reversed(system.generators)}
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
    buses = andes_system.solve_power_flow(case).Bus
    return dict(zip(buses.idx.v, map(cmath.rect, buses.v.v, buses.a.v), strict=True))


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
        output = case.mva * andes_system.generator_output(system, model, row)
        ratings.append((str(row["bus"]), max(row.get("Sn", 0), output)))
    machines = assume_machines(ratings, table, default, case.notes)
    for (_, row), machine in zip(bare, machines, strict=True):
        added = machine_row(row, machine, case.frequency)
        added["Vn"] = andes_system.rated_voltage(system, row["bus"])
        case.tables.setdefault("GENCLS", []).append(added)
