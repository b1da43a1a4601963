"""Bounds on V for all attack sets under plug flow, from those of single nodes.

Readings only grow with the doses. So each node's own part of a stealthy attack is stealthy too, and
the root of the damage is a norm:

    √V(M, A) ≤ Σ √V(M, {a})    over the nodes a of A.

It is nearly met by neighbours on one main, which as a rule make the worst set. A single node's bound
starts as its unmonitored damage, and is only narrowed if some set needs that.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import Evaluation, Nodes
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# A single node's V is known well enough at this relative width.
_WIDTH = 0.01
# Until a whole set is in doubt, a node's bound need only fall to this share of the worst node's V.
_SMALL = 0.25


class TriangleBounds(AttackBounds):
    """The triangle inequality against one monitor set. Its methods are those of `AttackBounds`.

    Parameters
    ----------
    unguarded : ndarray
        An upper bound on each node's damage with no monitors. The plant goes on lowering these.
    evaluate : callable
        Takes an attack set and the options of `Evaluator.evaluate`, and bounds its V.
    """

    def __init__(self, unguarded: Array, evaluate: Callable[..., Evaluation]) -> None:
        self._unguarded = unguarded
        self._evaluate = evaluate
        self._guarded = np.full(len(unguarded), np.inf)
        self._is_settled = np.zeros(len(unguarded), bool)
        # The most that one node is known to do.
        self._worst = 0.0

    def roots(self, nodes: Array | Nodes) -> Array:
        """Return the root of each node's bound so far."""
        places = np.asarray(nodes, int)
        return np.sqrt(np.minimum(self._unguarded[places], self._guarded[places]))

    def narrow(self, nodes: Array, level: float, deadline: Deadline) -> None:
        """Bring each node's bound under `level`, or near its V. A small one is left as it is."""
        for node in nodes[np.argsort(-self.roots(nodes), kind="stable")].tolist():
            cutoff = max(level, _SMALL * self._worst)
            if not self._narrow_one(node, cutoff, deadline):
                return

    def marginal_bounds(
        self, nodes: Nodes, prefix: Any, candidates: Array, missing: int
    ) -> tuple[float, Array]:
        """Expand the square, and bound the square of the `missing` roots' sum by Cauchy–Schwarz."""
        chosen = self.roots(nodes).sum()
        added = self.roots(candidates)
        return chosen**2, 2 * chosen * added + missing * added**2

    def completions(
        self, nodes: Nodes, prefix: Any, candidates: Array, prune_level: float, deadline: Deadline
    ) -> tuple[Array, Array]:
        """Narrow the bounds of the nodes as far as the level needs, and add up their roots."""
        # The search evaluates single nodes itself, and stops at the first that does enough.
        if nodes:
            self.narrow(np.array(nodes), 0.0, deadline)
            self.narrow(candidates, self._room(nodes, prune_level), deadline)
        bounds = (self.roots(nodes).sum() + self.roots(candidates)) ** 2
        return candidates[bounds > prune_level], bounds[bounds > prune_level]

    def upper_bound(self, nodes: Nodes) -> float:
        """Add up the roots of the bounds so far."""
        return float(self.roots(nodes).sum() ** 2)

    def rules_out(self, nodes: Nodes, prune_level: float, deadline: Deadline) -> bool:
        """Narrow each node's bound, however small, before the set's own matrices are built."""
        if len(nodes) > 1:
            for node in nodes:
                if self.upper_bound(nodes) > prune_level:
                    others = tuple(other for other in nodes if other != node)
                    self._narrow_one(node, self._room(others, prune_level), deadline)
        return self.upper_bound(nodes) <= prune_level

    def _room(self, nodes: Nodes, prune_level: float) -> float:
        """Return the V up to which one more node keeps the set under the level."""
        return max(0.0, math.sqrt(prune_level) - self.roots(nodes).sum()) ** 2

    def _narrow_one(self, node: int, cutoff: float, deadline: Deadline) -> bool:
        """Evaluate a node if its bound is over the cutoff. Say whether lesser ones may need it."""
        if min(self._unguarded[node], self._guarded[node]) <= cutoff or deadline.expired:
            return False
        if not self._is_settled[node]:
            found = self._evaluate((node,), cutoff=cutoff, tolerance=_WIDTH, deadline=deadline)
            self._guarded[node] = min(self._guarded[node], found.upper)
            self._is_settled[node] = found.lower >= (1 - _WIDTH) * found.upper
            self._worst = max(self._worst, found.lower)
        return True
