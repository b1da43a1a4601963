"""Bounds on the damage of every attack set, by listing them all."""

import math
from functools import cached_property
from itertools import chain, combinations

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.game.scenario import Scenario

# Each keeps one array under about 100 MB.
_MOST_STATES = 10_000_000
_MOST_LISTED_NODES = 20_000_000


class AttackSets:
    """Each set's bound is the sum of `Dynamics.overlaps` over its pairs of nodes."""

    def __init__(self, scenario: Scenario, monitors: Nodes) -> None:
        self.scenario = scenario
        self.monitors = monitors

    def count(self, size: int) -> int:
        return math.comb(len(self.scenario.attackable), size)

    def can_list(self, size: int) -> bool:
        states = len(self.scenario.attackable) * len(self.scenario.nodes)
        return states <= _MOST_STATES and size * self.count(size) <= _MOST_LISTED_NODES

    def bounds(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Every set of this size, one a row, and its bound."""
        attackable = np.array(self.scenario.attackable, dtype=np.int32)
        members = chain.from_iterable(combinations(range(len(attackable)), size))
        sets = np.fromiter(members, np.int32).reshape(-1, size)
        bounds = np.zeros(len(sets))
        for first in range(size):
            for second in range(first + 1):
                twice = 1 + (first != second)
                bounds += twice * self._overlaps[sets[:, first], sets[:, second]]
        return attackable[sets], bounds

    @cached_property
    def _overlaps(self) -> np.ndarray:
        return self.scenario.dynamics.overlaps(self.monitors)
