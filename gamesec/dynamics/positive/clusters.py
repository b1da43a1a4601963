"""A bound on V for an attack set that falls into distant clusters, from theirs.

On a large network, one strong attack near a monitor can be joined by any of thousands of distant
nodes. The diagonal bound is loose for all of these sets, and for the same reason.
"""

import math

import numpy as np

from gamesec.dynamics.positive.attack_bounds import AttackBounds, Prefix
from gamesec.game.interfaces import Evaluation, Evaluator, Nodes
from gamesec.runtime.deadline import Deadline

# Two nodes are distant if the cosine between their steady responses is below this. Any figure
# gives a true bound.
DISTANT = 0.15
# The widths to which a cluster is evaluated, in turn. The first asks for nothing.
WIDTHS = (1.0, 0.12, 3e-3)


class ClusterBound:
    """Write the state as `x = Σ x_S` over the clusters S, and let `G = L⁻¹` and `H = Gᵀ W² G`.

    The other clusters add at most `t_m = √E·Σ G[m, a]` to monitor m's reading, so
    `‖W x_S‖² <= Σ γ_m (√δ_m + t_m)² + E·Σ ψ` with the multipliers of S alone. Two nodes of
    different clusters add at most `2E·H[a, b]`. This holds for storages "free" and "psd".
    """

    def __init__(self, evaluator: Evaluator, bounds: AttackBounds, monitors: Nodes) -> None:
        self._evaluator, self._bounds, self._monitors = evaluator, bounds, monitors
        self._energy = evaluator.scenario.attack_energy
        self._ceiling = np.sqrt(evaluator.scenario.threshold[list(monitors)])
        self._known: dict[Nodes, tuple[int, Evaluation]] = {}

    def rules_out(self, nodes: Nodes, bar: float, deadline: Deadline) -> bool:
        """Whether `V <= bar` can be shown. The last node should be the one met least often."""
        others, crossed = self._split(nodes)
        if len(others) == 1:
            return False
        room = bar - crossed
        rises = {cluster: added * (2 * self._ceiling + added) for cluster, added in others.items()}
        for cluster in rises:
            self._refine(cluster, 0, deadline)
        while True:
            known = {cluster: self._known[cluster] for cluster in rises}
            spill = sum(
                float(found.gamma @ rises[cluster]) for cluster, (_, found) in known.items()
            )
            if spill + sum(found.upper for _, found in known.values()) <= room:
                return True
            loose = [cluster for cluster, (stage, _) in known.items() if stage + 1 < len(WIDTHS)]
            if not loose or sum(found.lower for _, found in known.values()) > room:
                return False
            widest = max(loose, key=lambda part: known[part][1].upper - known[part][1].lower)
            self._refine(widest, known[widest][0] + 1, deadline)

    def with_each(
        self, nodes: Nodes, prefix: Prefix, candidates: np.ndarray, deadline: Deadline
    ) -> np.ndarray:
        """A bound on V for these nodes with each candidate in turn, as a cluster of its own."""
        others, crossed = self._split(nodes)
        own, readings = self._bounds.beside(prefix, candidates)
        total = own + crossed + 2 * self._energy * prefix.damage[candidates]
        for cluster, added in others.items():
            found, added = (
                self._refine(cluster, 1, deadline),
                added + math.sqrt(self._energy) * readings,
            )
            total += found.upper + (added * (2 * self._ceiling + added)) @ found.gamma
        return total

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
            outside = [math.sqrt(self._energy) * (own != name) for own in label]
            others[tuple(cluster)] = np.dot(outside, readings)
        crossed = sum(overlaps[i][j] for i, j in pairs if label[i] != label[j])
        return others, 2 * self._energy * crossed

    def _refine(self, cluster: Nodes, stage: int, deadline: Deadline) -> Evaluation:
        if cluster not in self._known or self._known[cluster][0] < stage:
            found = self._evaluator.evaluate(
                self._monitors, cluster, tolerance=WIDTHS[stage], deadline=deadline
            )
            self._known[cluster] = stage, found
        return self._known[cluster][1]
