"""The attacks met so far, and what each still does against any monitor set."""

from collections.abc import Iterable

import numpy as np

from gamesec import tolerances
from gamesec.dynamics.evaluation import Evaluation
from gamesec.errors import SolverError
from gamesec.game.scenario import Scenario


class Pool:
    """An attack with damage D and energy `e_m` at node m is stealthy against any M once it is
    scaled down, and then does `min(D, min over m in M of c_m)`, with `c_m = D·δ_m / e_m`.

    `damage_if_monitored[j, i]` is attack j's c at node `nodes[i]`, or infinity where it would
    exceed D. A node has a column only once it catches some attack, or if a limit may call for it.
    `rules[i]` is that node's column of `Limits.rows`.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.sizes = [
            size for size, probability in scenario.attack_types.items() if probability > 0
        ]
        self.probability = np.array([scenario.attack_types[size] for size in self.sizes])
        self.nodes = np.empty(0, dtype=np.intp)
        self.damage = np.empty(0)
        self.type_index = np.empty(0, dtype=np.intp)
        self._store = np.full((16, 16), np.inf)
        self._column = np.full(len(scenario.nodes), -1)
        self._allowed = np.zeros(len(scenario.nodes), dtype=bool)
        self._allowed[scenario.limits.candidates] = True
        limits = scenario.limits
        self.rules = np.empty((0, limits.rows[0].shape[0]))
        needed = {node for group in limits.groups if group.at_least for node in group.nodes}
        self.columns(sorted((needed | set(limits.required)) - set(limits.forbidden)))

    def __len__(self) -> int:
        return len(self.damage)

    @property
    def damage_if_monitored(self) -> np.ndarray:
        return self._store[: len(self), : len(self.nodes)]

    def columns(self, nodes: Iterable[int]) -> np.ndarray:
        """The columns of these nodes, made if need be."""
        wanted = np.fromiter(nodes, np.intp)
        if len(new := wanted[self._column[wanted] < 0]):
            self._column[new] = len(self.nodes) + np.arange(len(new))
            self.nodes = np.concatenate([self.nodes, new])
            added = self.scenario.limits.rows[0][:, new].toarray().T
            self.rules = np.ascontiguousarray(np.concatenate([self.rules, added]))
            self._reserve()
        return self._column[wanted]

    def add(self, found: Evaluation, monitors: Iterable[int]) -> None:
        """Keep an attack that was stealthy against `monitors`."""
        excess = found.energies() / self.scenario.threshold
        # Its own monitors may read a rounding error over their thresholds.
        watched = list(monitors)
        if not (loudest := excess[watched].max(initial=0.0)) <= 1 + tolerances.CROSSING:
            raise SolverError(
                f"the attack on {list(self.scenario.labels(found.attack))} is not stealthy: a "
                f"monitor reads {loudest:.9g} times its threshold"
            )
        excess[watched] = np.minimum(excess[watched], 1)
        nodes = np.flatnonzero((excess > 1) & self._allowed)
        columns = self.columns(nodes.tolist())
        self.damage = np.append(self.damage, found.lower)
        self.type_index = np.append(self.type_index, self.sizes.index(len(found.attack)))
        self._reserve()
        self._store[len(self) - 1, columns] = found.lower / excess[nodes]

    def disruptions(self, monitors: Iterable[int]) -> np.ndarray:
        """A lower bound on Q(monitors, size) for each of `sizes`."""
        columns = self.columns(monitors)
        done = np.minimum(
            self.damage, self.damage_if_monitored[:, columns].min(axis=1, initial=np.inf)
        )
        worst = np.zeros(len(self.sizes))
        np.maximum.at(worst, self.type_index, done)
        return worst

    def cost(self, monitors: tuple[int, ...]) -> float:
        """A lower bound on the set's expected cost."""
        sensors = self.scenario.sensor_cost[list(monitors)].sum()
        return float(sensors + self.probability @ self.disruptions(monitors))

    def _reserve(self) -> None:
        rows, columns = self._store.shape
        if len(self) > rows or len(self.nodes) > columns:
            more_rows = rows if len(self) > rows else 0
            more_columns = 2 * len(self.nodes) - columns if len(self.nodes) > columns else 0
            padding = ((0, more_rows), (0, more_columns))
            self._store = np.pad(self._store, padding, constant_values=np.inf)
