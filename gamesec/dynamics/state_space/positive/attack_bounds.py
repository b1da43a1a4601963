"""Bounds over attack sets: the obstacle problem first, and then clusters and stand-ins."""

import numpy as np

from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.positive.clusters import ClusterBound
from gamesec.dynamics.state_space.positive.obstacle_bounds import ObstacleBounds, Prefix
from gamesec.dynamics.state_space.positive.stand_ins import StandInBound
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# With this many completions in doubt, the prefix is worth evaluating to bound them all.
CLUSTER_MIN_CANDIDATES = 30
# Greedy attacks grow from this many nodes, and the best few are worth evaluating.
STARTS, LIKELY = 40, 3


class PositiveBounds(AttackBounds):
    """The last two are None where the obstacle problem is V itself."""

    def __init__(
        self,
        obstacle: ObstacleBounds,
        clusters: ClusterBound | None = None,
        stand_ins: StandInBound | None = None,
    ) -> None:
        self._obstacle, self._clusters, self._stand_ins = obstacle, clusters, stand_ins
        self.root = obstacle.root

    def extend(self, prefix: Prefix, node: int) -> Prefix:
        return self._obstacle.extend(prefix, node)

    def marginal_bounds(
        self, nodes: Nodes, prefix: Prefix, candidates: Array, missing: int
    ) -> tuple[float, Array]:
        return prefix.value, self._obstacle.marginal_bounds(prefix, candidates, missing)

    def completions(
        self,
        nodes: Nodes,
        prefix: Prefix,
        candidates: Array,
        prune_level: float,
        deadline: Deadline,
    ) -> tuple[Array, Array]:
        candidates, values = self._obstacle.completions(prefix, candidates, prune_level)
        if self._clusters and nodes and prune_level and len(candidates) >= CLUSTER_MIN_CANDIDATES:
            bounds = self._clusters.with_each(nodes, prefix, candidates, deadline)
            values = np.minimum(values, bounds)
            return candidates[values > prune_level], values[values > prune_level]
        return candidates, values

    def likely(self, candidates: Array, size: int) -> list[Nodes]:
        """The bounds are highest beside a monitor, and the damage is often highest far from one."""
        damage, alone = {}, self._obstacle.stealthy(self.root, candidates)
        for place in np.argsort(-alone, kind="stable")[:STARTS].tolist():
            places, prefix, values = [place], self.root, alone
            while len(places) < size:
                prefix = self.extend(prefix, int(candidates[places[-1]]))
                values = self._obstacle.stealthy(prefix, candidates)
                values[places] = -1
                places.append(int(values.argmax()))
            damage[tuple(sorted(candidates[places].tolist()))] = values[places[-1]]
        return sorted(damage, key=damage.__getitem__, reverse=True)[:LIKELY]

    def rules_out(self, nodes: Nodes, prune_level: float, deadline: Deadline) -> bool:
        if not (self._clusters and self._stand_ins and prune_level):
            return False
        return (
            self._stand_ins.upper_bound(nodes, prune_level) <= prune_level
            or self._clusters.rules_out(nodes, prune_level, deadline)
            or self._stand_ins.rules_out(nodes, prune_level, deadline)
        )
