"""How a scenario's nodes, and a result's quantities, are put to a reader."""

import math
from collections.abc import Hashable, Iterable, Mapping

from gamesec.dynamics.models.physical import Physical, Units
from gamesec.game.results import Allocation, Disruption, Equilibrium
from gamesec.game.scenario import Scenario

# A cut in the expected cost below this share is no reason to buy monitors.
SMALL_CUT = 0.1


def physical_of(scenario: Scenario) -> Physical | None:
    return scenario.model.physical if scenario.model else None


def units_of(scenario: Scenario) -> Units | None:
    return physical.units if (physical := physical_of(scenario)) else None


def titled(scenario: Scenario, labels: Iterable[Hashable]) -> list[Hashable]:
    """Each label, followed by the file's own name for that node if it has one."""
    names = physical.names if (physical := physical_of(scenario)) else {}
    return [f"{label} ({names[label]})" if label in names else label for label in labels]


def rms(energy: float, unit: str) -> str:
    """The root of a mean square, to three digits."""
    root = math.sqrt(energy)
    return f"{root:,.0f} {unit}" if root >= 999.5 else f"{root:.3g} {unit}"


def sensor_cost(scenario: Scenario, monitors: Iterable[Hashable]) -> float:
    return math.fsum(scenario.sensor_cost[list(scenario.positions(monitors))])


def disruptions(result: Allocation | Equilibrium) -> Mapping[int, float]:
    """The damage that each size of attacker can expect."""
    if isinstance(result, Equilibrium):
        return result.disruptions
    return {size: response.value for size, response in result.responses.items()}


def expected_damage(scenario: Scenario, result: Allocation | Equilibrium) -> float:
    """The expected cost without the sensors."""
    values = disruptions(result)
    return math.fsum(share * values[size] for size, share in scenario.attack_types.items())


def worst_response(scenario: Scenario, allocation: Allocation) -> Disruption:
    """The most damaging of the responses that can happen."""
    types = scenario.attack_types
    possible = (allocation.responses[size] for size in filter(types.get, types))
    return max(possible, key=lambda response: response.value)
