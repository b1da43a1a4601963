"""A game's optimum from every pair of a monitor set and an attack set, with no pruning rule."""

from functools import cache
from itertools import combinations

from gamesec.game import registry

# `optimal` promises a gap of 1e-5, and each of the values behind the optimum is good to 1e-6.
AGREEMENT = 1.2e-5


class Exhaustive:
    """Nodes are positions. The evaluator is its own, so it shares no memory with a search."""

    def __init__(self, scenario, storage):
        self.scenario = scenario
        self.evaluate = registry.create("evaluator", "fast", scenario, storage).evaluate
        self.worst = cache(self._worst)

    def _worst(self, working, size):
        worst = 0.0
        for attack in combinations(self.scenario.attackable, size):
            worst = max(worst, self.evaluate(working, attack, cutoff=worst).upper)
        return worst

    def cost(self, monitors):
        scenario = self.scenario
        survivors = list(combinations(monitors, max(0, len(monitors) - scenario.lost_monitors)))
        return scenario.sensor_cost[list(monitors)].sum() + sum(
            probability * max(self.worst(working, size) for working in survivors)
            for size, probability in scenario.attack_types.items()
            if probability
        )

    def optimum(self):
        limits = self.scenario.limits
        sites = limits.candidates.tolist()
        sets = (each for count in range(limits.budget + 1) for each in combinations(sites, count))
        return min(map(self.cost, filter(limits.allows, sets)))

    def error(self, result):
        """How far the result's cost or lower bound lies from the truth, as a share of it."""
        optimum = self.optimum()
        own = self.cost(self.scenario.sorted_positions(result.monitors))
        errors = abs(result.cost - own), abs(result.cost - optimum), result.lower_bound - optimum
        return max(errors) / optimum
