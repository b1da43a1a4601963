"""The restricted game: the matrix game on the monitor sets and attack sets met so far.

A payoff is the most that a pooled attack on that attack set does against that monitor set. So it
is a lower bound on V, which rises as the pool grows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.search.pool import Pool
from gamesec.solvers.matrix_game import minimax


class Strategies(NamedTuple):
    """An equilibrium of the restricted game.

    Attributes
    ----------
    value : float
        The defender's expected cost.
    defender : dict of tuple to float
        The probability of each monitor set.
    attacker : dict of tuple to float
        The probability of each attack set, given its size.
    damage : list of float
        The expected damage, for each of the pool's sizes.
    """

    value: float
    defender: dict[Nodes, float]
    attacker: dict[Nodes, float]
    damage: list[float]


class RestrictedGame:
    """The payoff matrix, which follows the `pool` as it grows.

    Attributes
    ----------
    sets : dict of tuple to int
        The defender's monitor sets, each with its row.
    """

    def __init__(self, pool: Pool) -> None:
        self.sets: dict[Nodes, int] = {}
        self._pool = pool
        self._attacks: dict[Nodes, int] = {}
        self._payoffs = np.empty((0, 0))
        self._sensor_cost = np.empty(0)
        # For each pooled attack that has been taken in, the column of its attack set.
        self._columns: list[int] = []

    def add(self, monitors: Nodes) -> bool:
        """Give the defender another monitor set, and say whether it is new."""
        if monitors in self.sets:
            return False
        self._follow_pool()
        row = np.zeros(len(self._attacks))
        np.maximum.at(row, self._columns, self._pool.damage_against([monitors])[0])
        self._payoffs = np.vstack([self._payoffs, row])
        sensor_cost = self._pool.scenario.sensor_cost[list(monitors)].sum()
        self._sensor_cost = np.append(self._sensor_cost, sensor_cost)
        self.sets[monitors] = len(self.sets)
        return True

    def payoff(self, monitors: Nodes, attack: Nodes) -> float:
        """Return the damage known so far for one of `sets` and any attack set."""
        self._follow_pool()
        column = self._attacks.get(attack)
        return 0.0 if column is None else self._payoffs.item(self.sets[monitors], column)

    def attack_probabilities(self, strategies: Strategies) -> dict[Nodes, float]:
        """Return the probability of each attack set, with that of its size included."""
        types = self._pool.scenario.attack_types
        return {attack: types[len(attack)] * q for attack, q in strategies.attacker.items()}

    def costs(self, strategies: Strategies) -> np.ndarray:
        """Return what each of `sets` costs against the attacker's strategy."""
        probabilities = self.attack_probabilities(strategies)
        columns = [self._attacks[attack] for attack in probabilities]
        return self._sensor_cost + self._payoffs[:, columns] @ list(probabilities.values())

    def solve(self, among: Sequence[Nodes] | None = None) -> Strategies:
        """Find the equilibrium, if the defender has all `sets` or only those `among` them."""
        self._follow_pool()
        sets = among or list(self.sets)
        rows = [self.sets[monitors] for monitors in sets]
        types = np.array([self._pool.sizes.index(len(attack)) for attack in self._attacks])
        found = minimax(self._sensor_cost[rows], self._payoffs[rows], types, self._pool.probability)
        defender = zip(sets, found.rows.tolist(), strict=True)
        attacker = zip(self._attacks, found.columns.tolist(), strict=True)
        return Strategies(
            found.value,
            {monitors: p for monitors, p in defender if p},
            {attack: q for attack, q in attacker if q},
            found.levels.tolist(),
        )

    def _follow_pool(self) -> None:
        """Raise the payoffs by the attacks that have joined the pool, in new columns if need be."""
        first = len(self._columns)
        if first == len(self._pool):
            return
        new = self._pool.evaluations[first:]
        columns = [self._attacks.setdefault(found.attack, len(self._attacks)) for found in new]
        more = len(self._attacks) - self._payoffs.shape[1]
        if more:
            self._payoffs = np.pad(self._payoffs, ((0, 0), (0, more)))
        if self.sets:
            damage = self._pool.damage_against(list(self.sets), first)
            np.maximum.at(self._payoffs.T, columns, damage.T)
        self._columns += columns
