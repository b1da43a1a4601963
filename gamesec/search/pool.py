"""The attacks met so far, each as a cut: a lower bound on the damage against every monitor set.

An attack that does the damage D and causes the energy `e_m` at node m is stealthy against any set M
once it is scaled down. So

    Q(M, α) ≥ min(D, min over m in M of c_m),    c_m = D·δ_m / e_m,

with δ the thresholds. If the attacker may silence k monitors, it is the least c after k others that
counts. See "The master problem" in docs/theory/proofs.md.
"""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy

import numpy as np

from gamesec import tolerances
from gamesec.dynamics.evaluation import Evaluation, Nodes
from gamesec.errors import SolverError
from gamesec.game.certificate import Attack
from gamesec.game.scenario import Scenario


class Pool:
    """The cuts of one scenario, as a matrix with a row for each attack.

    A node gets a column only once a monitor there would catch some attack, or if a limit may call
    for it. So the matrix stays small on a large network.

    Attributes
    ----------
    sizes : list of int
        The number of attacked nodes, for each *type* of attacker whose probability is above 0.
    probability : ndarray
        The probability of each type.
    lost : int
        How many monitors the attacker may silence.
    evaluations : list of Evaluation
        The attacks.
    damage, type_index : ndarray
        Each attack's D, and its type.
    nodes : ndarray of int
        The node of each column.
    usage : ndarray
        `usage[i, r]` is the coefficient of column i's node in row r of `Limits.rows`.
    written : dict of Evaluation to Attack
        The signals that a certificate has needed. The budgets of a frontier share most of them.
    """

    def __init__(self, scenario: Scenario) -> None:
        limits = scenario.limits
        types = scenario.attack_types
        self.scenario = scenario
        self.sizes = [size for size in types if types[size] > 0]
        self.probability = np.array([types[size] for size in self.sizes])
        self.lost = scenario.lost_monitors
        self.evaluations: list[Evaluation] = []
        self.damage = np.empty(0)
        self.type_index = np.empty(0, dtype=np.intp)
        self.nodes = np.empty(0, dtype=np.intp)
        self.usage = np.empty((0, len(limits.rows.lower)))
        self.written: dict[Evaluation, Attack] = {}
        # The matrix, with room to grow.
        self._store = np.full((16, 16), np.inf)
        self._column_of = np.full(len(scenario.nodes), -1)
        self._is_candidate = np.zeros(len(scenario.nodes), dtype=bool)
        self._is_candidate[limits.candidates] = True
        needed = {node for group in limits.groups if group.at_least for node in group.nodes}
        self.columns(sorted((needed | set(limits.required)) - set(limits.forbidden)))

    def __len__(self) -> int:
        return len(self.damage)

    @property
    def damage_if_monitored(self) -> np.ndarray:
        """The matrix of c, by attack and column. It is infinite where c would exceed D."""
        return self._store[: len(self), : len(self.nodes)]

    def columns(self, nodes: Iterable[int]) -> np.ndarray:
        """Return the columns of these nodes, and make those that are missing."""
        wanted = np.fromiter(nodes, np.intp)
        missing = wanted[self._column_of[wanted] < 0]
        if len(missing):
            new = np.fromiter(dict.fromkeys(missing.tolist()), np.intp)
            self._column_of[new] = len(self.nodes) + np.arange(len(new))
            self.nodes = np.concatenate([self.nodes, new])
            usage = self.scenario.limits.rows.matrix[:, new].toarray().T
            self.usage = np.ascontiguousarray(np.concatenate([self.usage, usage]))
            self._make_room()
        return self._column_of[wanted]

    def monitors_at(self, columns: np.ndarray) -> Nodes:
        """Return the monitor set with these columns, which are given as numbers or as a mask."""
        return tuple(sorted(self.nodes[columns].tolist()))

    def add(self, found: Evaluation, monitors: Iterable[int]) -> None:
        """Add the cut of an attack that was stealthy against `monitors`, but for those it silenced.

        Raises
        ------
        SolverError
            If it was not.
        """
        # Each node's reading, as a multiple of its threshold.
        reading = found.energies() / self.scenario.threshold
        working = sorted(monitors, key=reading.item, reverse=True)[self.lost :]
        highest = reading[working].max(initial=0.0)
        if not highest <= 1 + tolerances.CROSSING:
            raise SolverError(
                f"the attack on {list(self.scenario.labels(found.attack))} is not stealthy: a "
                f"monitor reads {highest:.9g} times its threshold"
            )
        # Those monitors may still read a rounding error over their thresholds.
        reading[working] = np.minimum(reading[working], 1)
        catching = np.flatnonzero((reading > 1) & self._is_candidate)
        columns = self.columns(catching.tolist())
        self.evaluations.append(found)
        self.damage = np.append(self.damage, found.lower)
        self.type_index = np.append(self.type_index, self.sizes.index(len(found.attack)))
        self._make_room()
        self._store[len(self) - 1, columns] = found.lower / reading[catching]

    def with_types(self, probabilities: Mapping[Nodes, float]) -> "Pool":
        """Return a copy in which each of these attack sets is a type, with its probability.

        The attacks on other sets are left out. A set's `cost` against the copy is a lower bound on
        its cost against an attacker who draws its nodes at random.
        """
        type_of = {attack: place for place, attack in enumerate(probabilities)}
        kept = [j for j, found in enumerate(self.evaluations) if found.attack in type_of]
        pool = copy(self)
        pool.sizes = [len(attack) for attack in probabilities]
        pool.probability = np.array(list(probabilities.values()))
        pool.evaluations = [self.evaluations[j] for j in kept]
        pool.damage = self.damage[kept]
        pool.type_index = np.array([type_of[found.attack] for found in pool.evaluations], np.intp)
        pool._store = self.damage_if_monitored[kept]
        pool._column_of = self._column_of.copy()
        return pool

    def damage_against(self, sets: Sequence[Nodes], first: int = 0) -> np.ndarray:
        """Return what each attack from the `first` on still does, with one row for each set."""
        columns = self.columns(node for monitors in sets for node in monitors)
        lengths = np.array([len(monitors) for monitors in sets])
        # The c of each set, monitor and attack. Short sets are filled up with infinity.
        width = max(lengths.max(), self.lost + 1)
        c = np.full((len(sets), width, len(self) - first), np.inf)
        c[np.arange(width) < lengths[:, None]] = self.damage_if_monitored[first:, columns].T
        counted = np.sort(c, axis=1)[:, self.lost] if self.lost else c.min(axis=1)
        return np.minimum(self.damage[first:], counted)

    def disruptions(self, monitors: Nodes) -> np.ndarray:
        """Return the most that a pooled attack of each type does: a lower bound on its Q."""
        worst = np.zeros(len(self.sizes))
        np.maximum.at(worst, self.type_index, self.damage_against([monitors])[0])
        return worst

    def cost(self, monitors: Nodes) -> float:
        """Return the set's expected cost against the pool: a lower bound on its true cost."""
        sensors = self.scenario.sensor_cost[list(monitors)].sum()
        return float(sensors + self.probability @ self.disruptions(monitors))

    def _make_room(self) -> None:
        """Double the store in each direction in which the matrix has outgrown it."""
        rows, columns = self._store.shape
        more_rows = rows if len(self) > rows else 0
        more_columns = 2 * len(self.nodes) - columns if len(self.nodes) > columns else 0
        if more_rows or more_columns:
            padding = ((0, more_rows), (0, more_columns))
            self._store = np.pad(self._store, padding, constant_values=np.inf)
