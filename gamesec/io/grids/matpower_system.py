"""Turns MATPOWER's tables into a `PowerSystem`, with the meaning that its power flow gives them.

So the reactive limits do not act, and a generator on a bus of type 1 holds its Qg.
"""

import cmath
import math
from collections import Counter

from gamesec.errors import InputError
from gamesec.io.grids import matpower_tables
from gamesec.io.grids.matpower_tables import MatpowerTables
from gamesec.io.grids.power_system import (
    Branch,
    Bus,
    BusKind,
    Generator,
    Injection,
    Load,
    PowerSystem,
    Shunt,
)

# Case files write this, or more, for a limit that they do not know.
_NO_LIMIT = 9999
# The rating, in MVA, of a generator with no limits and no output. It must not be 0.
_IDLE_RATING = 1e-3
# The format has no field for the frequency, so this many Hz are assumed.
_FREQUENCY = 60.0


def power_system(source: MatpowerTables) -> PowerSystem:
    """Return the grid that `source` describes.

    Raises
    ------
    InputError
        If a bus is listed twice or has no known type, or equipment is at an unknown bus.
    """
    mva = source.mva
    buses = [_bus(row) for row in source.buses]
    kinds = {bus.number: bus.kind for bus in buses}
    if len(kinds) < len(buses):
        raise InputError("a bus number is listed twice")
    loads = [
        Load(int(row.number), complex(row.load_mw, row.load_mvar) / mva) for row in source.buses
    ]
    shunts = [
        Shunt(int(row.number), complex(row.shunt_mw, row.shunt_mvar) / mva) for row in source.buses
    ]
    generators = []
    count_at: Counter[float] = Counter()
    for row in source.generators:
        count_at[row.bus] += 1
        holds_power = kinds.get(int(row.bus)) == BusKind.LOAD
        generators.append(_generator(row, str(count_at[row.bus]), mva, holds_power))
    branches = []
    circuits: Counter[frozenset[float]] = Counter()
    for line in source.branches:
        ends = frozenset((line.from_bus, line.to_bus))
        circuits[ends] += 1
        branches.append(_branch(line, str(circuits[ends])))

    injections = [each for link in source.dc_lines if link.status for each in _ends(link, mva)]
    notes = [f"A MATPOWER case states no frequency, so it is taken to be {_FREQUENCY:g} Hz."]
    if injections:
        notes.append("Each DC line is two fixed injections, of the powers that the file stores.")

    named = {generator.bus for generator in generators if generator.in_service}
    named.update(injection.bus for injection in injections)
    named.update(bus for each in branches if each.in_service for bus in (each.start, each.end))
    if not named <= kinds.keys():
        raise InputError(
            f"equipment is at bus {min(named - kinds.keys())}, which is not in the case"
        )
    return PowerSystem(
        mva,
        _FREQUENCY,
        tuple(buses),
        loads=tuple(load for load in loads if load.power),
        shunts=tuple(shunt for shunt in shunts if shunt.admittance),
        injections=tuple(injections),
        generators=tuple(generators),
        branches=tuple(branches),
        notes=tuple(notes),
    )


def _bus(row: matpower_tables.Bus) -> Bus:
    if row.kind not in tuple(BusKind):
        raise InputError(f"bus {row.number:g} has the type {row.kind:g}, not one from 1 to 4")
    voltage = cmath.rect(row.voltage, math.radians(row.degrees))
    return Bus(int(row.number), BusKind(int(row.kind)), voltage)


def _generator(
    row: matpower_tables.Generator, identifier: str, mva: float, holds_power: bool
) -> Generator:
    # The column mBase is most often a copy of baseMVA, so the rating comes from the limits.
    limits = (row.max_mw, row.max_mvar, row.min_mvar)
    largest = max((abs(limit) for limit in limits if abs(limit) < _NO_LIMIT), default=0.0)
    power = complex(row.mw, row.mvar) / mva
    return Generator(
        int(row.bus),
        identifier,
        power,
        rating=largest or abs(power) * mva or _IDLE_RATING,
        set_voltage=row.voltage,
        regulated_bus=int(row.bus),
        least_reactive=power.imag if holds_power else -math.inf,
        most_reactive=power.imag if holds_power else math.inf,
        in_service=row.status > 0,
    )


def _ends(link: matpower_tables.DcLine, mva: float) -> list[Injection]:
    return [
        Injection(int(link.from_bus), complex(-link.sent_mw, link.from_mvar) / mva),
        Injection(int(link.to_bus), complex(link.received_mw, link.to_mvar) / mva),
    ]


def _branch(row: matpower_tables.Branch, circuit: str) -> Branch:
    return Branch(
        int(row.from_bus),
        int(row.to_bus),
        impedance=complex(row.resistance, row.reactance),
        charging=row.charging,
        ratio=cmath.rect(row.tap or 1.0, math.radians(row.shift_degrees)),
        circuit=circuit,
        in_service=row.status != 0,
    )
