"""Which generators hold which voltages in a power flow, and how they share the work.

A *plant* is all the generators at one bus. It changes its reactive power to hold one bus, its own
or a remote one, at a set voltage. Plants that hold the same bus share each change by their weights
(PSS/E's RMPCT). A plant that reaches a reactive limit stays there, until the voltage that it
regulates comes back across the set one. The plant at a slack bus holds its own bus, with no limit.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gamesec.io.grids.power_system import BusKind, Generator, PowerSystem
from gamesec.plants.grid.admittance import bus_places

# A limit or a set voltage counts as crossed by more than this, per unit.
_CROSSED = 1e-7
# A file may have rounded a stored output or voltage by this much, per unit.
_STORED_ROUNDING = 1e-4
# A plant that has left a limit this often stays at it the next time, which ends any cycle.
_MOST_RELEASES = 3


@dataclass
class Plant:
    """The generators at one bus. A bus is given by its place in the system's table.

    Attributes
    ----------
    bus, regulated : int
        Its own bus, and the one that it holds at `set_voltage`.
    set_voltage, weight : float
    least, most : float
        The limits on its reactive power.
    stored, reactive : float
        That power in the file, and as the iteration has it.
    is_free : bool
        Whether it regulates now, and is not at a limit.
    releases : int
        How often it has left a limit.
    """

    bus: int
    regulated: int
    set_voltage: float
    weight: float
    least: float
    most: float
    stored: float
    reactive: float
    is_free: bool = True
    releases: int = 0

    def hold_at(self, limit: float) -> None:
        """Stop regulating, at this reactive power."""
        self.reactive = limit
        self.is_free = False

    def release_at(self, reactive: float) -> None:
        """Regulate again, from this reactive power."""
        self.reactive = reactive
        self.is_free = True
        self.releases += 1


def generators_by_bus(system: PowerSystem) -> dict[int, list[Generator]]:
    """Group the generators by the number of their bus."""
    groups = defaultdict(list)
    for generator in system.generators:
        groups[generator.bus].append(generator)
    return groups


def can_regulate(generator: Generator) -> bool:
    """Say whether the generator's limits leave its reactive power any room."""
    return generator.most_reactive > generator.least_reactive


def plants_of(system: PowerSystem) -> list[Plant]:
    """List the plants as the stored solution has them, each at a limit if it is so there."""
    plants = _free_plants(system)
    for plant in plants:
        if plant.reactive > plant.most - _STORED_ROUNDING or plant.most <= plant.least:
            plant.hold_at(plant.most)
        elif plant.reactive < plant.least + _STORED_ROUNDING:
            plant.hold_at(plant.least)
    return plants


def regulating_past_a_limit(system: PowerSystem) -> list[int]:
    """List the buses whose plants, as stored, hold their set voltage from beyond a limit."""
    buses = []
    for plant in _free_plants(system):
        excess = max(plant.reactive - plant.most, plant.least - plant.reactive)
        voltage_error = abs(abs(system.buses[plant.regulated].voltage) - plant.set_voltage)
        if plant.least < plant.most and voltage_error < _STORED_ROUNDING < excess:
            buses.append(system.buses[plant.bus].number)
    return buses


def regulating_groups(plants: list[Plant]) -> list[list[Plant]]:
    """Group the free plants by the bus that they hold. The first one's set voltage counts."""
    groups = defaultdict(list)
    for plant in plants:
        if plant.is_free:
            groups[plant.regulated].append(plant)
    return list(groups.values())


def switch_at_limits(plants: list[Plant], magnitudes: np.ndarray) -> bool:
    """Hold the plants that are past a limit, and free those that can regulate again.

    `magnitudes` are the buses' voltages at a solution. The result says whether any plant switched.
    """
    # How far the plants that hold each bus have moved, for each unit of their weights.
    moved = {
        group[0].regulated: (group[0].reactive - group[0].stored) / group[0].weight
        for group in regulating_groups(plants)
    }
    switched = False
    for plant in plants:
        if plant.is_free:
            if not plant.least - _CROSSED <= plant.reactive <= plant.most + _CROSSED:
                plant.hold_at(plant.most if plant.reactive > plant.most else plant.least)
                switched = True
        elif plant.least < plant.most and plant.releases < _MOST_RELEASES:
            if plant.regulated in moved:
                # Others hold its voltage, so it goes by the share that it would have beside them.
                share = plant.stored + plant.weight * moved[plant.regulated]
                can_help = plant.least + _STORED_ROUNDING < share < plant.most - _STORED_ROUNDING
            else:
                share = plant.reactive
                too_high = magnitudes[plant.regulated] - plant.set_voltage
                # A plant at its upper limit can only help by lowering the voltage.
                can_help = (too_high if plant.reactive == plant.most else -too_high) > _CROSSED
            if can_help:
                plant.release_at(share)
                switched = True
    return switched


def shared_reactive(units: list[Generator], total: float) -> list[float]:
    """Split a plant's reactive power among its units.

    Each keeps its stored output, and shares the change by its rating. One that this would take past
    a limit stays there, while any other has room.
    """
    outputs = [unit.power.imag for unit in units]
    sharing = [k for k, unit in enumerate(units) if can_regulate(unit)] or list(range(len(units)))
    while True:
        change = (total - sum(outputs)) / sum(units[k].rating for k in sharing)
        for k in sharing:
            outputs[k] += change * units[k].rating
        within = [k for k in sharing if _within_limits(units[k], outputs[k]) == outputs[k]]
        if len(within) in (0, len(sharing)):
            return outputs
        for k in sharing:
            outputs[k] = _within_limits(units[k], outputs[k])
        sharing = within


def _within_limits(unit: Generator, reactive: float) -> float:
    return min(max(reactive, unit.least_reactive), unit.most_reactive)


def _free_plants(system: PowerSystem) -> list[Plant]:
    place = bus_places(system)
    slack = {bus.number for bus in system.buses if bus.kind == BusKind.SLACK}
    plants = []
    for bus, units in generators_by_bus(system).items():
        leader = next(filter(can_regulate, units), units[0])
        stored = sum(unit.power.imag for unit in units)
        # As in PSS/E, a plant that is aimed at a slack bus holds its own at that set voltage.
        is_local = (
            bus in slack or leader.regulated_bus in slack or leader.regulated_bus not in place
        )
        plant = Plant(
            bus=place[bus],
            regulated=place[bus if is_local else leader.regulated_bus],
            set_voltage=leader.set_voltage,
            weight=leader.reactive_share if leader.reactive_share > 0 else 100.0,
            least=-math.inf if bus in slack else sum(unit.least_reactive for unit in units),
            most=math.inf if bus in slack else sum(unit.most_reactive for unit in units),
            stored=stored,
            reactive=stored,
        )
        plants.append(plant)
    return plants
