"""Small games with every payoff listed, and solved with none of the package's searches."""

from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from cases import reference
from scipy.optimize import linprog

import gamesec
from gamesec.testing.cases import model_scenario, random_scenario

LABELS = [f"n{node}" for node in range(5)]
PLANTS = [
    *(("graph", "weighted", 0), ("graph", "undirected", 1), ("graph", "stiff", 2)),
    *(("model", "lightly_damped", 0), ("model", "non_minimum_phase", 1)),
]
LIMITS = {
    "none": {},
    "required and forbidden": {"required": ["n4"], "forbidden": ["n0"]},
    "groups": {"groups": [{"nodes": ["n3", "n4"], "at_least": 1, "at_most": 1}]},
    "cost cap": {"cost_cap": 0.07},
    "attackable": {"attackable": ["n1", "n2", "n4"], "attack_types": {1: 1, 2: 0}},
}


def example(*values, quick):
    """A test's parameters. Unless `quick`, it goes over a quick case's ground and is slow."""
    name = "-".join(map(str, values))
    return pytest.param(*values, marks=() if quick else pytest.mark.slow, id=name)


def games():
    """Every plant under every limit. Each plant and each limit is in one quick case."""
    return [
        example(plant, limits, quick=column == (row + 2) % len(LIMITS))
        for row, plant in enumerate(PLANTS)
        for column, limits in enumerate(LIMITS)
    ]


def on_models():
    """Each reference model under each storage."""
    quick = [("dense", "psd"), ("defective", "free"), ("stiff", "psd"), ("velocity", "free")]
    pairs = product(reference("dynamics"), ["free", "psd"])
    return [example(*pair, quick=pair in quick) for pair in pairs]


def build(plant, **changes):
    family, kind, seed = plant
    prices = {label: 0.02 + 0.005 * place for place, label in enumerate(LABELS)}
    changes = {"budget": 3, "sensor_cost": prices, **changes}
    if family == "graph":
        return random_scenario(kind, seed, len(LABELS), **changes)
    return model_scenario(kind, seed, 4, len(LABELS), **changes)


@cache
def _plain(plant):
    return build(plant)


@cache
def _value(plant, monitors, attack):
    return gamesec.disruption(_plain(plant), monitors, attack).value


class Listing:
    """A game's allowed sets and attack sets, with each payoff from `gamesec.disruption`."""

    def __init__(self, plant, **changes):
        self.plant = plant
        self.scenario = scenario = build(plant, **changes)
        self.types = scenario.attack_types
        every = (nodes for count in range(6) for nodes in combinations(LABELS, count))
        self.sets = [m for m in every if scenario.limits.allows(scenario.positions(m))]
        targets = scenario.labels(scenario.attackable)
        self.attacks = {size: list(combinations(targets, size)) for size in self.types}

    def sensors(self, monitors):
        return self.scenario.sensor_cost[list(self.scenario.positions(monitors))].sum()

    def damage(self, monitors, attack):
        losses = range(min(self.scenario.lost_monitors, len(monitors)) + 1)
        left = (kept for lost in losses for kept in combinations(monitors, len(monitors) - lost))
        return max(_value(self.plant, kept, attack) for kept in left)

    def cost(self, mix):
        """That of pairs of monitors and probability, against the best responses."""
        return sum(p * self.sensors(m) for m, p in mix) + sum(
            self.types[size] * max(sum(p * self.damage(m, a) for m, p in mix) for a in attacks)
            for size, attacks in self.attacks.items()
        )

    def best_against(self, attacks):
        weights = [(a, self.types[size] * q) for size in attacks for a, q in attacks[size]]
        return min(
            self.sensors(m) + sum(w * self.damage(m, a) for a, w in weights) for m in self.sets
        )

    def fixed(self):
        return min(self.cost([(monitors, 1)]) for monitors in self.sets)

    def randomised(self, sets=None):
        sets = sets or self.sets
        rows = [
            [*(self.damage(m, attack) for m in sets), *(-1.0 * (k == size) for k in self.types)]
            for size, attacks in self.attacks.items()
            for attack in attacks
        ]
        prices = [*map(self.sensors, sets), *self.types.values()]
        total = [[1] * len(sets) + [0] * len(self.types)]
        return linprog(prices, rows, np.zeros(len(rows)), total, [1]).fun
