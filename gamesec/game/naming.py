"""How a scenario's nodes, and a result's quantities, are put to a reader."""

import math
from collections.abc import Hashable, Iterable, Mapping

from gamesec.dynamics.models.physical import Physical, Units
from gamesec.game.results import Allocation, Disruption, Equilibrium
from gamesec.game.scenario import Scenario

# A cut in the expected cost below this share is no reason to buy monitors.
SMALL_CUT = 0.1


def physical_of(scenario: Scenario) -> Physical | None:
    """Return what the scenario's model says of the real plant, if it is one."""
    return scenario.model.physical if scenario.model else None


def units_of(scenario: Scenario) -> Units | None:
    """Return the units of the attack, the readings and the damage, if the plant has any."""
    physical = physical_of(scenario)
    return physical.units if physical else None


def titled(scenario: Scenario, labels: Iterable[Hashable]) -> list[Hashable]:
    """Follow each label with the file's own name for that node, if it has one."""
    physical = physical_of(scenario)
    names = physical.names if physical else {}
    return [f"{label} ({names[label]})" if label in names else label for label in labels]


def rms(energy: float, unit: str) -> str:
    """Write the root of a mean square, to three digits.

    Examples
    --------
    >>> rms(2, "MW"), rms(4e6, "MW")
    ('1.41 MW', '2,000 MW')
    """
    root = math.sqrt(energy)
    return f"{root:,.0f} {unit}" if root >= 999.5 else f"{root:.3g} {unit}"


def sensor_cost(scenario: Scenario, monitors: Iterable[Hashable]) -> float:
    """Add up the cost of the monitors with these labels."""
    return math.fsum(scenario.sensor_cost[list(scenario.positions(monitors))])


def disruptions(result: Allocation | Equilibrium) -> Mapping[int, float]:
    """Return the damage that each size of attacker can expect."""
    if isinstance(result, Equilibrium):
        return result.disruptions
    return {size: response.value for size, response in result.responses.items()}


def real_damage(result: Allocation | Equilibrium) -> dict[int, float]:
    """Return what each size of attacker can expect from real signals. Only plug flow has any."""
    if isinstance(result, Allocation):
        draws = {size: [(1.0, response)] for size, response in result.responses.items()}
    else:
        shares = [share for _, share in result.monitor_sets]
        draws = {size: list(zip(shares, by, strict=True)) for size, by in result.responses.items()}
    return {
        size: math.fsum(share * (response.real_damage or 0.0) for share, response in pairs)
        for size, pairs in draws.items()
        if all(response.real_damage is not None for _, response in pairs)
    }


def expected_damage(scenario: Scenario, result: Allocation | Equilibrium) -> float:
    """Return the expected cost without the sensors."""
    damage = disruptions(result)
    types = scenario.attack_types.items()
    return math.fsum(probability * damage[size] for size, probability in types)


def worst_response(scenario: Scenario, allocation: Allocation) -> Disruption:
    """Return the most damaging of the responses whose probability is above 0."""
    types = scenario.attack_types
    possible = (allocation.responses[size] for size in types if types[size] > 0)
    return max(possible, key=lambda response: response.value)
