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

# The LP starts from the last solution's rows and columns, and takes in this many more at a time.
ENTERING = 15
# A row or column enters if it does better than the solution by this share.
ENTRY = 1e-9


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
        self._last = Strategies(0.0, {}, {}, [])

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
        sets = list(self.sets)
        attacks = list(self._attacks)
        types = np.array([self._pool.sizes.index(len(attack)) for attack in attacks])
        rows = [self.sets[monitors] for monitors in among or self._last.defender] or [0]
        columns = [self._attacks[attack] for attack in self._last.attacker]
        columns = columns or np.unique(types, return_index=True)[1].tolist()
        while True:
            payoffs = self._payoffs[rows]
            found = minimax(
                self._sensor_cost[rows], payoffs[:, columns], types[columns], self._pool.probability
            )
            self._last = Strategies(
                found.value,
                {sets[row]: p for row, p in zip(rows, found.rows.tolist(), strict=True) if p},
                {attacks[c]: q for c, q in zip(columns, found.columns.tolist(), strict=True) if q},
                found.levels.tolist(),
            )
            gains = found.rows @ payoffs - found.levels[types]
            savings = np.zeros(len(sets)) if among else found.value - self.costs(self._last)
            new_rows = _entering(savings, rows, ENTRY * found.value)
            new_columns = _entering(gains, columns, ENTRY * found.value)
            if not new_rows and not new_columns:
                return self._last
            rows += new_rows
            columns += new_columns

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


def _entering(gain: np.ndarray, present: list[int], least: float) -> list[int]:
    gain[present] = 0
    best = np.argsort(-gain, kind="stable")[:ENTERING]
    return best[gain[best] > least].tolist()
