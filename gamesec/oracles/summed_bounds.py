"""Upper bounds on an attack's expected damage against a mixed strategy p.

    Σ_M p_M · max V(W, A),    with the maximum over the sets W of monitors that may survive from M.

Each V has the plant's own bounds, and those are summed and maximised in the same way. The bound
with no monitors holds for every term, so it is tried first.
"""

from typing import Any

import numpy as np

from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import Nodes
from gamesec.runtime.deadline import Deadline

Array = np.ndarray


class _Prefixes:
    """One partial set's prefix for each `AttackBounds`, worked out only if that one is asked."""

    def __init__(self, parent: "_Prefixes | None" = None, node: int = 0) -> None:
        self._parent = parent
        self._node = node
        self._known: dict[AttackBounds, Any] = {}

    def of(self, bounds: AttackBounds) -> Any:
        if self._parent is None:
            return bounds.root
        if bounds not in self._known:
            self._known[bounds] = bounds.extend(self._parent.of(bounds), self._node)
        return self._known[bounds]


class SummedBounds(AttackBounds):
    """The bounds against a mixed strategy. Its methods are those of `AttackBounds`.

    Parameters
    ----------
    unguarded : AttackBounds
        The bounds with no monitors.
    terms : list of (float, list of AttackBounds)
        For each set that can be drawn: its probability, and the bounds against each set of its
        monitors that may survive.
    """

    def __init__(
        self, unguarded: AttackBounds, terms: list[tuple[float, list[AttackBounds]]]
    ) -> None:
        self.root = _Prefixes()
        self._unguarded = unguarded
        self._terms = terms

    def extend(self, prefix: _Prefixes, node: int) -> _Prefixes:
        """Note the new node, and leave the work until it is needed."""
        return _Prefixes(prefix, node)

    def marginal_bounds(
        self, nodes: Nodes, prefix: _Prefixes, candidates: Array, missing: int
    ) -> tuple[float, Array]:
        """Sum the terms' bounds, each the greatest over its survivors, entry by entry."""
        base = 0.0
        marginal = np.zeros(len(candidates))
        for probability, choices in self._terms:
            parts = [b.marginal_bounds(nodes, prefix.of(b), candidates, missing) for b in choices]
            bases, marginals = zip(*parts, strict=True)
            base += probability * max(bases)
            marginal += probability * np.max(marginals, axis=0)
        return base, marginal

    def completions(
        self,
        nodes: Nodes,
        prefix: _Prefixes,
        candidates: Array,
        prune_level: float,
        deadline: Deadline,
    ) -> tuple[Array, Array]:
        """Start from the bound with no monitors, and put in one term's own bound at a time."""
        candidates, unguarded = self._unguarded.completions(
            nodes, prefix.of(self._unguarded), np.sort(candidates), prune_level, deadline
        )
        total = unguarded.copy()
        for probability, choices in self._terms:
            if not len(candidates):
                break
            term = np.zeros(len(candidates))
            for bounds in choices:
                kept, own = bounds.completions(nodes, prefix.of(bounds), candidates, 0.0, deadline)
                places = np.searchsorted(candidates, kept)
                term[places] = np.maximum(term[places], own)
            total -= probability * np.maximum(unguarded - term, 0)
            in_doubt = total > prune_level
            candidates = candidates[in_doubt]
            unguarded = unguarded[in_doubt]
            total = total[in_doubt]
        return candidates, total
