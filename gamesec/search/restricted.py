"""The randomised game on the monitor sets and attack sets met so far, with the pool's payoffs."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.search.pool import Pool
from gamesec.solvers.matrix_game import minimax

# The LP starts from the last solution's rows and columns, and takes in this many more at a time.
ENTERING = 15
# A row or column enters if it does better than the solution by this share.
ENTRY = 1e-9


class Mixes(NamedTuple):
    """`attacks` sums to 1 within each size, and `levels` is what each of the pool's sizes gets."""

    value: float
    sets: dict[Nodes, float]
    attacks: dict[Nodes, float]
    levels: list[float]


class RestrictedGame:
    """A payoff is the most that a pooled signal on that attack set does, so it is at most V."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.sets: dict[Nodes, int] = {}
        self._attacks: dict[Nodes, int] = {}
        self._payoffs, self._sensors = np.empty((0, 0)), np.empty(0)
        # For each pooled signal taken in so far, its attack set's column.
        self._columns: list[int] = []
        self._last = Mixes(0.0, {}, {}, [])

    def add(self, monitors: Nodes) -> bool:
        """Whether the set is new."""
        if monitors in self.sets:
            return False
        self._update()
        row = np.zeros(len(self._attacks))
        np.maximum.at(row, self._columns, self.pool.damage_against([monitors])[0])
        self._payoffs = np.vstack([self._payoffs, row])
        self._sensors = np.append(
            self._sensors, self.pool.scenario.sensor_cost[list(monitors)].sum()
        )
        self.sets[monitors] = len(self.sets)
        return True

    def payoffs(self, sets: Iterable[Nodes], attack: Nodes) -> list[float]:
        self._update()
        column = self._attacks.get(attack)
        return [0.0 if column is None else self._payoffs.item(self.sets[m], column) for m in sets]

    def weights(self, mixes: Mixes) -> dict[Nodes, float]:
        """The probability of each attack set, over all the types."""
        types = self.pool.scenario.attack_types
        return {attack: types[len(attack)] * share for attack, share in mixes.attacks.items()}

    def costs(self, mixes: Mixes) -> np.ndarray:
        """What each of `sets` costs against the attacker's mixes."""
        weights = self.weights(mixes)
        columns = [self._attacks[attack] for attack in weights]
        return self._sensors + self._payoffs[:, columns] @ list(weights.values())

    def solve(self, among: Sequence[Nodes] | None = None) -> Mixes:
        """The equilibrium, if the defender has all `sets` or only those `among` them."""
        self._update()
        sets, attacks, pool = list(self.sets), list(self._attacks), self.pool
        types = np.array([pool.sizes.index(len(attack)) for attack in attacks])
        rows = [self.sets[monitors] for monitors in among or self._last.sets] or [0]
        columns = [self._attacks[attack] for attack in self._last.attacks]
        columns = columns or np.unique(types, return_index=True)[1].tolist()
        while True:
            payoffs = self._payoffs[rows]
            found = minimax(
                self._sensors[rows], payoffs[:, columns], types[columns], pool.probability
            )
            self._last = mixes = Mixes(
                found.value,
                {sets[row]: p for row, p in zip(rows, found.rows.tolist(), strict=True) if p},
                {attacks[c]: q for c, q in zip(columns, found.columns.tolist(), strict=True) if q},
                found.levels.tolist(),
            )
            gains = found.rows @ payoffs - found.levels[types]
            savings = np.zeros(len(sets)) if among else found.value - self.costs(mixes)
            entering = [
                _entering(gain, present, ENTRY * found.value)
                for gain, present in ((savings, rows), (gains, columns))
            ]
            if not any(entering):
                return mixes
            rows, columns = rows + entering[0], columns + entering[1]

    def _update(self) -> None:
        if (first := len(self._columns)) == len(self.pool):
            return
        added = [self._attacks.setdefault(a, len(self._attacks)) for a in self.pool.attacks[first:]]
        more = len(self._attacks) - self._payoffs.shape[1]
        self._payoffs = np.pad(self._payoffs, ((0, 0), (0, more))) if more else self._payoffs
        if self.sets:
            damage = self.pool.damage_against(list(self.sets), first)
            np.maximum.at(self._payoffs.T, added, damage.T)
        self._columns += added


def _entering(gain: np.ndarray, present: list[int], least: float) -> list[int]:
    gain[present] = 0
    best = np.argsort(-gain, kind="stable")[:ENTERING]
    return best[gain[best] > least].tolist()
