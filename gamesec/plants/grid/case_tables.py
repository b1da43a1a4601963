"""Writes a solved `PowerSystem` as the tables of a `Case`, which a model keeps and ANDES reads.

No rated voltage is passed on: every voltage is per unit of its own bus's, so ANDES's one default
serves throughout. Each generator holds its own bus at the solved voltage, so ANDES's power flow
starts at its solution, whatever regulation and limits led there. A generator behind a
step-up transformer of its own gets one more bus, for its terminals.
"""

import cmath
import itertools
from collections.abc import Mapping
from dataclasses import replace

from gamesec.io.grids.andes_tables import Row
from gamesec.io.grids.power_system import Branch, Bus, BusKind, Generator, PowerSystem
from gamesec.plants.grid.admittance import series_impedance
from gamesec.plants.grid.case import Case
from gamesec.plants.grid.classical_machines import AssumedMachine
from gamesec.plants.grid.records import UnitKey, unit_key

# Outside these voltages, per unit, ANDES turns a load into an impedance. So the range is wide.
_LOAD_VOLTAGES = {"vmin": 0.5, "vmax": 1.5}


def case_of(system: PowerSystem, assumed: Mapping[UnitKey, AssumedMachine]) -> Case:
    """Return the case of a solved grid, with these classical machines. It takes over the notes."""
    keys = [unit_key(generator) for generator in system.generators]
    slack = _slack_generators(system)
    system = _with_terminals(system)
    buses = {bus.number: bus for bus in system.buses}
    tables: dict[str, list[Row]] = {
        "Bus": [_bus_row(bus) for bus in system.buses],
        "Line": [_branch_row(*each, system.mva) for each in enumerate(system.branches, start=1)],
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
            parts = {"g": admittance.real, "b": admittance.imag}
            tables["Shunt"].append({"bus": number, "Sn": system.mva, **parts})

    for key, generator in zip(keys, system.generators, strict=True):
        voltage = buses[generator.bus].voltage
        row = {
            "idx": unit_name(key),
            "bus": generator.bus,
            "Sn": generator.rating,
            "p0": generator.power.real,
            "q0": generator.power.imag,
            "v0": abs(voltage),
            "ra": generator.source_impedance.real,
            "xs": generator.source_impedance.imag,
        }
        if key in slack:
            tables["Slack"].append(row | {"a0": cmath.phase(voltage)})
        else:
            tables["PV"].append(row)
        if key in assumed:
            tables["GENCLS"].append(machine_row(row, assumed[key], system.frequency))

    return Case(
        system.mva,
        system.frequency,
        tables={model: rows for model, rows in tables.items() if rows},
        notes=list(system.notes),
        star_points={bus.number for bus in system.buses if bus.is_star_point},
        injections=[{"bus": bus, "p": s.real, "q": s.imag} for bus, s in system.injections],
    )


def unit_name(key: UnitKey) -> str:
    """Return the "idx" of a unit's rows: its bus and its identifier, as "7:G1"."""
    return ":".join(key)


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


def _slack_generators(system: PowerSystem) -> set[UnitKey]:
    """Return the first generator at each slack bus."""
    slack = {bus.number for bus in system.buses if bus.kind == BusKind.SLACK}
    first = {each.bus: unit_key(each) for each in reversed(system.generators) if each.bus in slack}
    return set(first.values())


def _with_terminals(system: PowerSystem) -> PowerSystem:
    """Turn each generator's own step-up transformer into a branch, and move the generator."""
    voltages = {bus.number: bus.voltage for bus in system.buses}
    unused_numbers = itertools.count(max(voltages) + 1)
    buses = list(system.buses)
    branches = list(system.branches)
    generators: list[Generator] = []
    for generator in system.generators:
        if generator.step_up_impedance:
            terminal = next(unused_numbers)
            impedance = generator.step_up_impedance * system.mva / generator.rating
            low_side = voltages[generator.bus] / generator.step_up_ratio
            current = (generator.power / low_side).conjugate()
            voltage = low_side + impedance * current
            buses.append(Bus(terminal, BusKind.GENERATOR, voltage, is_star_point=True))
            branches.append(
                Branch(generator.bus, terminal, impedance, ratio=generator.step_up_ratio)
            )
            generator = generator._replace(bus=terminal, power=voltage * current.conjugate())
        generators.append(generator)
    return replace(
        system, buses=tuple(buses), branches=tuple(branches), generators=tuple(generators)
    )


def _bus_row(bus: Bus) -> Row:
    row = {"idx": bus.number, "v0": abs(bus.voltage), "a0": cmath.phase(bus.voltage)}
    return row | {"name": bus.name} if bus.name else row


def _branch_row(number: int, branch: Branch, mva: float) -> Row:
    impedance = series_impedance(branch)
    return {
        "idx": number,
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
