"""The search on a plant that has no state space, which uses nothing but `Dynamics`."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import gamesec
from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import Evaluation
from gamesec.dynamics.interface import Dynamics

NODES = 7


class StaticPlant(Dynamics):
    """Every attacked node gets the same dose. Energies add up, and so does damage."""

    kind = "linear"
    storages = ("free",)
    default_storage = "free"

    def __init__(self, scenario, damage, readings):
        every = np.ones(NODES, bool)
        super().__init__(every, every, scenario.threshold, np.ones(NODES), scenario.attackable)
        self.damage = damage
        self.readings = readings

    def first_bounds(self, monitors, attack, storage):
        energies = self.readings[:, attack].sum(axis=1)
        scale = 1 / (energies / self.threshold)[list(monitors)].max(initial=1.0)
        value = scale * self.damage[list(attack)].sum()
        multipliers = np.zeros(len(monitors)), np.zeros(len(attack))
        found = Evaluation(attack, value, value, *multipliers, (scale * energies).copy)
        return found, np.arange(len(monitors))

    def crude_bound(self, size):
        worst = np.argsort(-self.damage)[:size]
        return tuple(sorted(worst.tolist())), self.damage[worst].sum()

    def attack_bounds(self, monitors, storage, evaluate, deadline):
        return Unmonitored(self.damage)


class Unmonitored(AttackBounds):
    def __init__(self, damage):
        self.damage = damage

    def marginal_bounds(self, nodes, prefix, candidates, missing):
        return self.damage[list(nodes)].sum(), self.damage[candidates]

    def completions(self, nodes, prefix, candidates, prune_level, deadline):
        bounds = self.damage[list(nodes)].sum() + self.damage[candidates]
        return candidates[bounds > prune_level], bounds[bounds > prune_level]


@pytest.mark.parametrize("seed", range(4))
def test_both_games_agree_with_the_listed_payoffs(seed):
    nashpy = pytest.importorskip("nashpy")
    rng = np.random.default_rng(seed)
    game = {"threshold": 1, "sensor_cost": 0.05, "budget": 2, "attack_types": {2: 1}}
    scenario = gamesec.Scenario.from_graph(nx.empty_graph(NODES), **game)
    plant = StaticPlant(scenario, rng.uniform(1, 2, NODES), rng.choice([0, 0, 2, 5], (NODES,) * 2))
    vars(scenario)["dynamics"] = plant

    def cost(monitors, attack):
        return 0.05 * len(monitors) + plant.first_bounds(monitors, attack, "free")[0].upper

    sets = [monitors for count in range(3) for monitors in combinations(range(NODES), count)]
    costs = np.array([[cost(m, a) for a in combinations(range(NODES), 2)] for m in sets])
    defender, attacker = nashpy.Game(-costs).linear_program()
    result = gamesec.equilibrium(scenario)
    assert (result.status, result.fixed.status) == ("optimal", "optimal")
    assert result.fixed.cost == pytest.approx(costs.max(axis=1).min())
    assert result.cost == pytest.approx(defender @ costs @ attacker, rel=1e-5)
