"""Fixes the reactive power of converters at what the stored solution shows.

A RAW file does not store that power. But if it holds a solution, the power is what the converter's
bus lacks at the stored voltages. That is exact even where a converter regulates a voltage, is at a
limit, or is commutated by capacitors.
"""

from collections import defaultdict

from gamesec.io.grids.power_system import BusKind, Injection, PowerSystem
from gamesec.io.grids.raw.converters import Converter
from gamesec.io.grids.raw.notes import Notes

# The stored voltages count as a solution at a bus if the active power that it lacks is the
# converters' to within this share of their size, and this many MW for the file's rounding.
_AGREEMENT = 0.02
_ROUNDING_MW = 1.0


def fixed_injections(
    converters: list[Converter], system: PowerSystem, notes: Notes
) -> list[Injection]:
    """Return an injection for each converter. `system` holds all the other equipment."""
    at_bus = defaultdict(list)
    for converter in converters:
        at_bus[converter.bus].append(converter)
    lacking = _lacking_power(system, set(at_bus))
    injections = []
    for bus, group in at_bus.items():
        powers = _balancing_powers(group, lacking[bus] * system.mva)
        source = "the stored solution" if powers else "their own settings"
        words = (
            "The converters of DC lines and STATCOMs are fixed injections, with the scheduled "
            f"active power and losses, and the reactive power of {source}"
        )
        notes.add(words, *(converter.line for converter in group))
        powers = powers or [converter.power for converter in group]
        injections += [Injection(bus, power / system.mva) for power in powers]
    return injections


def _balancing_powers(group: list[Converter], lacking: complex) -> list[complex] | None:
    """Share the reactive power that a bus lacks among its converters, by the room that each has.

    Return None if the converters cannot make up what it lacks, so that it is not at a solution.
    """
    change = lacking - sum(converter.power for converter in group)
    tolerance = _AGREEMENT * sum(abs(converter.power) for converter in group) + _ROUNDING_MW
    rooms = [
        abs((each.most_reactive if change.imag > 0 else each.least_reactive) - each.power.imag)
        for each in group
    ]
    room = sum(rooms)
    if not (abs(change.real) <= tolerance and abs(change.imag) <= room + tolerance):
        return None
    used = change.imag / max(room, abs(change.imag)) if room else 0.0
    return [each.power + 1j * used * own for each, own in zip(group, rooms, strict=True)]


def _lacking_power(system: PowerSystem, buses: set[int]) -> dict[int, complex]:
    """Return the power that each of `buses` gives out at the stored voltages, less its supply."""
    voltages = {bus.number: bus.voltage for bus in system.buses if bus.kind != BusKind.ISOLATED}
    lacking: dict[int, complex] = defaultdict(complex)
    for branch in system.branches:
        ends = {branch.start, branch.end}
        if branch.in_service and branch.impedance and ends & buses and ends <= voltages.keys():
            start = voltages[branch.start]
            end = voltages[branch.end]
            inner = start / branch.ratio
            series = (inner - end) / branch.impedance
            charging = 0.5j * branch.charging
            lacking[branch.start] += inner * (series + charging * inner).conjugate()
            lacking[branch.start] += start * (branch.start_shunt * start).conjugate()
            lacking[branch.end] += end * ((charging + branch.end_shunt) * end - series).conjugate()
    for load in system.loads:
        lacking[load.bus] += load.in_service * load.drawn_at(abs(voltages.get(load.bus, 0)))
    for shunt in system.shunts:
        drawn = shunt.admittance.conjugate() * abs(voltages.get(shunt.bus, 0)) ** 2
        lacking[shunt.bus] += shunt.in_service * drawn
    for generator in system.generators:
        lacking[generator.bus] -= generator.in_service * generator.power
    for injection in system.injections:
        lacking[injection.bus] -= injection.power
    return lacking
