"""Best responses and optima by trying everything, with no oracle and no defender."""

from itertools import combinations

import gamesec


def worst(scenario, monitors, size, storage):
    targets = scenario.labels(scenario.attackable)
    return max(
        gamesec.disruption(scenario, monitors, attack, storage).value
        for attack in combinations(targets, size)
    )


def cost(scenario, monitors, storage):
    sensors = scenario.sensor_cost[list(scenario.positions(monitors))].sum()
    types = scenario.attack_types.items()
    return sensors + sum(
        probability * worst(scenario, monitors, size, storage) for size, probability in types
    )


def optimum(scenario, storage, allowed=lambda monitors: True):
    """The least cost within the budget, or None if `allowed` admits no set of labels."""
    sets = [
        monitors
        for count in range(scenario.budget + 1)
        for monitors in combinations(scenario.nodes, count)
        if allowed(set(monitors))
    ]
    return min((cost(scenario, monitors, storage) for monitors in sets), default=None)
