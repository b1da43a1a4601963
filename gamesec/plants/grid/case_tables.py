"""Writes a solved `PowerSystem` as the tables of a `Case`, which a model keeps and ANDES reads.

No rated voltage is passed on: every voltage is per unit of its own bus's, so ANDES's one default
serves throughout. Each generator holds its own bus at the solved voltage, so ANDES's power flow
starts at its solution, whatever regulation and limits led there.
"""

import cmath
from collections.abc import Mapping

from gamesec.io.grids.andes_tables import Row
from gamesec.io.grids.power_system import Branch, Bus, BusKind, PowerSystem
from gamesec.plants.grid.admittance import JUMPER_IMPEDANCE
from gamesec.plants.grid.case import Case
from gamesec.plants.grid.classical_machines import AssumedMachine
from gamesec.plants.grid.records import UnitKey, unit_key

# Outside these voltages, per unit, ANDES turns a load into an impedance. So the range is wide.
_LOAD_VOLTAGES = {"vmin": 0.5, "vmax": 1.5}


def case_of(system: PowerSystem, assumed: Mapping[UnitKey, AssumedMachine]) -> Case:
    """Return the case of a solved grid, with these classical machines. It takes over the notes."""
    buses = {bus.number: bus for bus in system.buses}
    tables: dict[str, list[Row]] = {
        "Bus": [_bus_row(bus) for bus in system.buses],
        "Line": [_branch_row(branch, system.mva) for branch in system.branches],
        **{model: [] for model in ("PQ", "Shunt", "Slack", "PV", "GENCLS")},
    }
    for load in system.loads:
        power = load.drawn_at(abs(buses[load.bus].voltage))
        tables["PQ"].append({"bus": load.bus, "p0": power.real, "q0": power.imag, **_LOAD_VOLTAGES})
    shunts = [(shunt.bus, shunt.admittance) for shunt in system.shunts]
    for branch in system.branches:
        shunts += [(branch.start, branch.start_shunt), (branch.end, branch.end_shunt)]
    for number, admittance in shunts:
        if admittance:
            row = {"bus": number, "Sn": system.mva, "g": admittance.real, "b": admittance.imag}
            tables["Shunt"].append(row)

    # Only the first generator at a slack bus is the slack.
    slack = {bus.number for bus in system.buses if bus.kind == BusKind.SLACK}
    for index, generator in enumerate(system.generators, start=1):
        voltage = buses[generator.bus].voltage
        row = {
            "idx": index,
            "bus": generator.bus,
            "subidx": generator.identifier,
            "Sn": generator.rating,
            "p0": generator.power.real,
            "q0": generator.power.imag,
            "v0": abs(voltage),
            "ra": generator.source_impedance.real,
            "xs": generator.source_impedance.imag,
        }
        if generator.bus in slack:
            slack.remove(generator.bus)
            tables["Slack"].append(row | {"a0": cmath.phase(voltage)})
        else:
            tables["PV"].append(row)
        if unit_key(generator) in assumed:
            tables["GENCLS"].append(
                machine_row(row, assumed[unit_key(generator)], system.frequency)
            )

    filled = {model: rows for model, rows in tables.items() if rows}
    star_points = {bus.number for bus in system.buses if bus.is_star_point}
    return Case(system.mva, system.frequency, filled, list(system.notes), star_points=star_points)


def machine_row(generator: Row, machine: AssumedMachine, frequency: float) -> Row:
    """Return the row of GENCLS for a generator's row. ANDES's GENCLS is the textbook's machine."""
    return {
        "bus": generator["bus"],
        "gen": generator["idx"],
        "Sn": machine.rating,
        "fn": frequency,
        "M": 2 * machine.inertia,
        "D": machine.damping,
        "xd1": machine.reactance,
    }


def _bus_row(bus: Bus) -> Row:
    row = {"idx": bus.number, "v0": abs(bus.voltage), "a0": cmath.phase(bus.voltage)}
    return row | {"name": bus.name} if bus.name else row


def _branch_row(branch: Branch, mva: float) -> Row:
    impedance = branch.impedance or JUMPER_IMPEDANCE
    return {
        "bus1": branch.start,
        "bus2": branch.end,
        "Sn": mva,
        "r": impedance.real,
        "x": impedance.imag,
        "b": branch.charging,
        "tap": abs(branch.ratio),
        "phi": cmath.phase(branch.ratio),
        "trans": int(branch.ratio != 1),
    }
