"""A bound on V for an attack set that falls into distant clusters, from theirs.

On a large network, one strong attack near a monitor can be joined by any of thousands of distant
nodes. The diagonal bound is loose for all of these sets, and for the same reason.
"""

import math
from collections.abc import Callable

import numpy as np

from gamesec.dynamics.evaluation import Evaluation, Nodes
from gamesec.dynamics.state_space.positive.obstacle_bounds import ObstacleBounds, Prefix
from gamesec.runtime.deadline import Deadline

# Two nodes are distant if the cosine between their steady responses is below this. Any figure
# gives a true bound.
DISTANT = 0.15
# The widths to which a cluster is evaluated, in turn. The first asks for nothing.
WIDTHS = (1.0, 0.12, 3e-3)


class ClusterBound:
    """Write the state as `x = Σ x_S` over the clusters S, and let `G = L⁻¹` and `H = Gᵀ W² G`.

    The other clusters add at most `t_m = Σ √E_a·G[m, a]` to monitor m's reading, so
    `‖W x_S‖² <= Σ γ_m (√δ_m + t_m)² + Σ E_a·ψ_a` with the multipliers of S alone. Two nodes of
    different clusters add at most `2√(E_a E_b)·H[a, b]`, and the triangle inequality gives a second
    bound on the sum. This holds for storages "free" and "psd".
    """

    def __init__(
        self, evaluate: Callable[..., Evaluation], bounds: ObstacleBounds, monitors: Nodes
    ) -> None:
        self._evaluate, self._bounds, self._monitors = evaluate, bounds, monitors
        self._amplitude_limit = bounds.amplitude_limit
        self._known: dict[Nodes, tuple[int, Evaluation]] = {}

    def rules_out(self, nodes: Nodes, prune_level: float, deadline: Deadline) -> bool:
        """Whether `V <= prune_level` can be shown. The last node should be the rarest one."""
        others, crossed = self._split(nodes)
        if len(others) == 1:
            return False
        rises = [added * (2 * self._amplitude_limit + added) for added in others.values()]
        while True:
            known = {cluster: self._refine(cluster, 0, deadline) for cluster in others}
            parts = [
                found.upper + float(found.gamma @ rise)
                for found, rise in zip(known.values(), rises, strict=True)
            ]
            if _joined(parts, crossed) <= prune_level:
                return True
            loose = [cluster for cluster in known if self._known[cluster][0] + 1 < len(WIDTHS)]
            hopes = [
                part * found.lower / found.upper if part else 0.0
                for part, found in zip(parts, known.values(), strict=True)
            ]
            if not loose or _joined(hopes, crossed) > prune_level:
                return False
            widest = max(loose, key=lambda part: known[part].upper - known[part].lower)
            self._refine(widest, self._known[widest][0] + 1, deadline)

    def with_each(
        self, nodes: Nodes, prefix: Prefix, candidates: np.ndarray, deadline: Deadline
    ) -> np.ndarray:
        """A bound on V for these nodes with each candidate in turn, as a cluster of its own."""
        others, rest = self._split(nodes)
        own, readings = self._bounds.beside(prefix, candidates)
        for cluster, added in others.items():
            found, added = self._refine(cluster, 1, deadline), added + readings
            rest += found.upper + (added * (2 * self._amplitude_limit + added)) @ found.gamma
        crossed = self._bounds.amplitude[candidates] * prefix.damage[candidates]
        return own + rest + 2 * np.minimum(crossed, np.sqrt(own.clip(0) * rest))

    def _split(self, nodes: Nodes) -> tuple[dict[Nodes, np.ndarray], float]:
        """Each cluster with its t, and the most that the clusters' overlaps add."""
        overlaps, readings = self._bounds.interplay(nodes)
        pairs = [(i, j) for i in range(len(nodes)) for j in range(i)]
        label = list(range(len(nodes)))
        for i, j in pairs:
            if overlaps[i][j] > DISTANT * math.sqrt(overlaps[i][i] * overlaps[j][j]):
                label = [label[j] if old == label[i] else old for old in label]
        others = {}
        for name in sorted(set(label)):
            cluster = sorted(node for node, own in zip(nodes, label, strict=True) if own == name)
            outside = [float(own != name) for own in label]
            others[tuple(cluster)] = np.dot(outside, readings)
        crossed = sum(overlaps[i][j] for i, j in pairs if label[i] != label[j])
        return others, 2 * crossed

    def _refine(self, cluster: Nodes, stage: int, deadline: Deadline) -> Evaluation:
        if cluster not in self._known or self._known[cluster][0] < stage:
            found = self._evaluate(
                self._monitors, cluster, tolerance=WIDTHS[stage], deadline=deadline
            )
            self._known[cluster] = stage, found
        return self._known[cluster][1]


def _joined(parts: list[float], crossed: float) -> float:
    return min(sum(parts) + crossed, sum(map(math.sqrt, parts)) ** 2)
