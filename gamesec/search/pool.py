"""The attacks met so far, and what each still does against any monitor set."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy

import numpy as np

from gamesec import tolerances
from gamesec.dynamics.evaluation import Evaluation, Nodes
from gamesec.errors import SolverError
from gamesec.game.certificate import Attack
from gamesec.game.scenario import Scenario


class Pool:
    """An attack with damage D and energy `e_m` at node m is stealthy against any M once it is
    scaled down, and then does `min(D, min over m in M of c_m)`, with `c_m = D·δ_m / e_m`.
    If it may silence `lost` monitors, the least c after that many counts.

    `damage_if_monitored[j, i]` is attack j's c at node `nodes[i]`, or infinity where it would
    exceed D. A node has a column only once it catches some attack, or if a limit may call for it.
    `rules[i]` is that node's column of `Limits.rows`.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.lost = scenario, scenario.lost_monitors
        self.sizes = [
            size for size, probability in scenario.attack_types.items() if probability > 0
        ]
        self.probability = np.array([scenario.attack_types[size] for size in self.sizes])
        self.nodes = np.empty(0, dtype=np.intp)
        self.evaluations: list[Evaluation] = []
        # Those that a certificate has needed. The budgets of a frontier share most of them.
        self.signals: dict[Evaluation, Attack] = {}
        self.attacks: list[Nodes] = []
        self.damage = np.empty(0)
        self.type_index = np.empty(0, dtype=np.intp)
        self._store = np.full((16, 16), np.inf)
        self._column = np.full(len(scenario.nodes), -1)
        self._allowed = np.zeros(len(scenario.nodes), dtype=bool)
        self._allowed[scenario.limits.candidates] = True
        self._last: tuple[object, np.ndarray] = None, self.damage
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
            new = np.fromiter(dict.fromkeys(new.tolist()), np.intp)
            self._column[new] = len(self.nodes) + np.arange(len(new))
            self.nodes = np.concatenate([self.nodes, new])
            added = self.scenario.limits.rows[0][:, new].toarray().T
            self.rules = np.ascontiguousarray(np.concatenate([self.rules, added]))
            self._reserve()
        return self._column[wanted]

    def add(self, found: Evaluation, monitors: Iterable[int]) -> None:
        """Keep an attack that was stealthy against `monitors`, but for those that it silenced."""
        excess = found.energies() / self.scenario.threshold
        # Its own monitors may read a rounding error over their thresholds.
        watched = sorted(monitors, key=excess.item, reverse=True)[self.lost :]
        if not (loudest := excess[watched].max(initial=0.0)) <= 1 + tolerances.CROSSING:
            raise SolverError(
                f"the attack on {list(self.scenario.labels(found.attack))} is not stealthy: a "
                f"monitor reads {loudest:.9g} times its threshold"
            )
        excess[watched] = np.minimum(excess[watched], 1)
        nodes = np.flatnonzero((excess > 1) & self._allowed)
        columns = self.columns(nodes.tolist())
        self.evaluations.append(found)
        self.attacks.append(found.attack)
        self.damage = np.append(self.damage, found.lower)
        self.type_index = np.append(self.type_index, self.sizes.index(len(found.attack)))
        self._reserve()
        self._store[len(self) - 1, columns] = found.lower / excess[nodes]

    def mixed(self, weights: Mapping[Nodes, float]) -> "Pool":
        """A copy in which each of these attack sets is a type of its own, of that probability."""
        types = {attack: place for place, attack in enumerate(weights)}
        kept = [j for j, attack in enumerate(self.attacks) if attack in types]
        mix = copy(self)
        mix.evaluations = [self.evaluations[j] for j in kept]
        mix.attacks = [self.attacks[j] for j in kept]
        mix.sizes, mix.probability = list(map(len, weights)), np.array(list(weights.values()))
        mix.type_index = np.array([types[attack] for attack in mix.attacks], dtype=np.intp)
        mix.damage, mix._store = self.damage[kept], self.damage_if_monitored[kept]
        mix._column, mix._last = self._column.copy(), (None, mix.damage)
        return mix

    def damage_against(self, sets: Sequence[Nodes], first: int = 0) -> np.ndarray:
        """What each attack, from the `first` on, still does: one row for each monitor set."""
        columns = self.columns(node for monitors in sets for node in monitors)
        sizes = np.array([len(monitors) for monitors in sets])
        levels = np.full((len(sets), max(sizes.max(), self.lost + 1), len(self) - first), np.inf)
        filled = np.arange(levels.shape[1]) < sizes[:, None]
        levels[filled] = self.damage_if_monitored[first:, columns].T
        counted = np.sort(levels, axis=1)[:, self.lost] if self.lost else levels.min(axis=1)
        return np.minimum(self.damage[first:], counted)

    def disruptions(self, monitors: Nodes) -> np.ndarray:
        """A lower bound on Q(monitors, size) for each of `sizes`."""
        # A round of the search asks about one set some ten times.
        if self._last[0] != (key := (monitors, len(self))):
            worst = np.zeros(len(self.sizes))
            np.maximum.at(worst, self.type_index, self.damage_against([monitors])[0])
            self._last = key, worst
        return self._last[1].copy()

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
