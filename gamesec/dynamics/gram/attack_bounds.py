"""Bounds on V for all attack sets under plug flow, from the solutions for single nodes.

Readings only grow with the doses. So each node's own part of a stealthy attack is stealthy too, and
as the root of the damage is a norm, the *triangle inequality* holds:

    √V(M, A) ≤ Σ √V(M, {a})    over the nodes a of A.

That is nearly met by neighbours on one main. The *correlation bound* also knows that distant nodes
reach different taps, and that nodes behind one monitor share its threshold δ. Let γ_a and ψ_a be
the multipliers of node a alone, for the thresholds and for its energy E_a. Let ρ_ab be the inner
product of two nodes' footprints, or 1 if that is less. For any s > 0,

    V(M, A) ≤ Σ_m δ_m · max_a λ_a γ_am + Σ_a λ_a ψ_a E_a,    with  λ_a = Σ_b ρ_ab s_b / s_a.

A node starts with its unmonitored bound and with correlations of 1, and is only evaluated if some
set needs that. A set that is still in doubt gets the SDP of `AttackSets.apart`. See "Plug flow" in
docs/theory/proofs.md.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import Nodes
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# A single node's V is known well enough at this relative width.
WIDTH = 0.01
# Until a whole set is in doubt, a node's bound need only fall to this share of the worst node's V.
_SMALL = 0.25


class Single(NamedTuple):
    """What is known of an attack on one node.

    Attributes
    ----------
    lower : float
        A lower bound on its V.
    prices : ndarray
        `γ_m δ_m` for each monitor, and last `ψ E`. Their sum is an upper bound on V.
    footprint : ndarray
        For each node, the root of the greatest share of that bound that the attack can do there.
    """

    lower: float
    prices: Array
    footprint: Array


class SingleNodeBounds(AttackBounds):
    """The two bounds against one monitor set. The search calls the methods of `AttackBounds`.

    Parameters
    ----------
    unguarded : ndarray
        An upper bound on each node's damage with no monitors.
    monitors : int
        How many monitors there are.
    solve : callable
        Takes a node, a cutoff and a deadline, and gives its `Single`: under the cutoff, or to
        `WIDTH`.
    is_under : callable
        Takes a set, a level and a deadline, and tries to prove that its V is at most the level.
    guess : callable
        It answers `likely`.
    """

    always_guesses = True

    def __init__(
        self,
        unguarded: Array,
        monitors: int,
        solve: Callable[[int, float, Deadline], Single],
        is_under: Callable[[Nodes, float, Deadline], bool],
        guess: Callable[[Array, int], list[Nodes]],
    ) -> None:
        nodes = len(unguarded)
        self._solve = solve
        self._is_under = is_under
        self._guess = guess
        self._upper = unguarded.copy()
        self._prices = np.column_stack([np.zeros((nodes, monitors)), unguarded])
        self._is_settled = np.zeros(nodes, bool)
        # The most that one node is known to do.
        self._worst = 0.0
        # Each node that has been solved for gets the next row of the footprints, and the next row
        # and column of 1 - ρ. All others share the first of each, which stay 0.
        self._row = np.zeros(nodes, int)
        self._footprints = np.zeros((nodes + 1, nodes))
        self._apart = np.zeros((nodes + 1, nodes + 1))

    def roots(self, nodes: Array | Nodes) -> Array:
        """Return the root of each node's own bound so far."""
        return np.sqrt(self._upper[np.asarray(nodes, int)])

    def of_sets(self, sets: Array) -> Array:
        """Return the correlation bound for each row of nodes. It is never above the triangle's."""
        rows = self._row[sets]
        correlations = 1 - self._apart[rows[:, :, None], rows[:, None, :]]
        correlations[:, np.eye(sets.shape[1], dtype=bool)] = 1
        upper = np.maximum(self._upper[sets], np.finfo(float).tiny)
        best = np.full(len(sets), np.inf)
        # The first s is the best if no monitor is shared, and the second if one limits all nodes.
        for s in (np.sqrt(upper), upper):
            weights = np.einsum("nab,nb->na", correlations, s)
            prices = weights[:, :, None] * (self._prices[sets] / s[:, :, None])
            bound = prices[:, :, :-1].max(axis=1).sum(axis=1) + prices[:, :, -1].sum(axis=1)
            best = np.minimum(best, bound)
        return best

    def narrow(self, nodes: Array, level: float, deadline: Deadline) -> None:
        """Bring each node's bound under `level`, or near its V. A small one is left as it is."""
        for node in nodes[np.argsort(-self._upper[nodes], kind="stable")].tolist():
            cutoff = max(level, _SMALL * self._worst)
            if self._upper[node] <= cutoff or deadline.expired:
                return
            self._narrow_one(node, cutoff, deadline)

    def marginal_bounds(
        self, nodes: Nodes, prefix: Any, candidates: Array, missing: int
    ) -> tuple[float, Array]:
        """Expand the triangle's square, and bound the added roots' sum by Cauchy–Schwarz."""
        chosen = self.roots(nodes).sum()
        added = self.roots(candidates)
        return chosen**2, 2 * chosen * added + missing * added**2

    def branches(
        self,
        nodes: Nodes,
        prefix: Any,
        candidates: Array,
        missing: int,
        prune_level: float,
        deadline: Deadline,
    ) -> tuple[Array, Array]:
        """Narrow the bounds of the nodes that may lead a set, and apply the triangle inequality.

        A branch adds one candidate, and `missing - 1` of those after it. So the last few candidates
        start no branch, and get no bound.
        """
        if len(candidates) < missing:
            return candidates[:0], np.empty(0)
        # A set over the level has a node whose root fills more than its equal share of the room.
        self.narrow(candidates, self._room(nodes, prune_level) / missing**2, deadline)
        candidates = candidates[np.argsort(-self._upper[candidates], kind="stable")]
        running_sums = np.convolve(self.roots(candidates), np.ones(missing), "valid")
        return candidates, (self.roots(nodes).sum() + running_sums) ** 2

    def completions(
        self, nodes: Nodes, prefix: Any, candidates: Array, prune_level: float, deadline: Deadline
    ) -> tuple[Array, Array]:
        """Narrow the bounds of the nodes as far as the level needs, and apply both bounds."""
        # The search evaluates single nodes itself, and stops at the first that does enough.
        if nodes:
            self.narrow(np.array(nodes), 0.0, deadline)
            self.narrow(candidates, self._room(nodes, prune_level), deadline)
        triangle = (self.roots(nodes).sum() + self.roots(candidates)) ** 2
        candidates = candidates[triangle > prune_level]
        chosen = np.tile(np.array(nodes, int), (len(candidates), 1))
        bounds = self.of_sets(np.column_stack([chosen, candidates]))
        return candidates[bounds > prune_level], bounds[bounds > prune_level]

    def likely(self, candidates: Array, size: int) -> list[Nodes]:
        """Pass on the plant's guesses."""
        return self._guess(candidates, size)

    def upper_bound(self, nodes: Nodes) -> float:
        """Apply the correlation bound, with what is known so far."""
        return float(self.of_sets(np.array([nodes]))[0])

    def rules_out(self, nodes: Nodes, prune_level: float, deadline: Deadline) -> bool:
        """Narrow each node's bound, however small, before the set's own matrices are built."""
        if len(nodes) == 1:
            return False
        for node in nodes:
            self._narrow_one(node, 0.0, deadline)
            if self.upper_bound(nodes) <= prune_level:
                return True
        return self._is_under(nodes, prune_level, deadline)

    def _room(self, nodes: Nodes, prune_level: float) -> float:
        """Return the V up to which one more node keeps the set under the level."""
        return max(0.0, math.sqrt(prune_level) - self.roots(nodes).sum()) ** 2

    def _narrow_one(self, node: int, cutoff: float, deadline: Deadline) -> None:
        if self._is_settled[node] or deadline.expired:
            return
        single = self._solve(node, cutoff, deadline)
        self._prices[node] = single.prices
        self._upper[node] = single.prices.sum()
        self._is_settled[node] = single.lower >= (1 - WIDTH) * self._upper[node]
        self._worst = max(self._worst, single.lower)

        row = self._row[node] = self._row[node] or self._row.max() + 1
        solved = slice(1, self._row.max() + 1)
        self._footprints[row] = single.footprint
        apart = (1 - self._footprints[solved] @ single.footprint).clip(0)
        self._apart[row, solved] = apart
        self._apart[solved, row] = apart
