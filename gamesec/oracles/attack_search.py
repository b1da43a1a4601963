"""Depth-first branch and bound for the set of α nodes on which an attack does the most damage.

The tree adds one node at each level, and a branch is dropped once the plant's `AttackBounds` put it
under the best damage so far. A whole set that survives is then worked on in two stages, as an
evaluation costs far more than a bound:

1. It waits in a queue, the highest bound first, for a rough evaluation.
2. If it may still be the worst when the tree is done, it is evaluated exactly.

Each evaluation stops as soon as its set falls under the best. Whenever the search stops, the
greatest bound of all that is still open bounds every set. See "The oracle" in
docs/theory/method.md.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np

from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import Evaluation, Goal, Nodes
from gamesec.dynamics.interface import Dynamics
from gamesec.game.interfaces import Response
from gamesec.runtime.deadline import Deadline

# A bound this close to the best damage ties with it. Symmetric networks are full of such ties,
# which rounding would otherwise break the expensive way.
TIE = 1e-10
# The relative width of a rough evaluation. It will do, as a better set usually turns up later.
ROUGH = 0.12
# The most sets that wait for their rough evaluation.
MOST_WAITING = 2000
# After this many evaluations the search has stalled, and tries local search for a better attack.
STALLED = 40
# It does so again whenever the evaluations have grown by this factor.
STALL_GROWTH = 4
# Local search tries about this many nodes in the place of each node of the best set.
SWAPS = 8


@dataclass(eq=False)
class _Branching:
    """A node of the tree. Child i adds `candidates[i]`, and picks the rest from those after it."""

    nodes: Nodes
    prefix: Any
    candidates: np.ndarray
    bounds: np.ndarray
    next_child: int = 0

    @property
    def bound(self) -> float:
        """A bound on every set below the children that are left, as `bounds` never rises."""
        return float(self.bounds[self.next_child]) if self.next_child < len(self.bounds) else 0.0


class _Queue:
    """Attack sets, the one with the highest upper bound first."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, Nodes]] = []

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def bound(self) -> float:
        """A bound on all of them."""
        return -self._heap[0][0] if self._heap else 0.0

    def push(self, attack: Nodes, bound: float) -> None:
        heapq.heappush(self._heap, (-bound, attack))

    def pop(self) -> Nodes:
        return heapq.heappop(self._heap)[1]

    def clear(self) -> None:
        self._heap.clear()


class AttackSearch:
    """One search, against one monitor set or one mixed strategy.

    Parameters
    ----------
    plant : Dynamics
        It names the attackable nodes.
    evaluate : callable
        Takes an attack set and the options of `Evaluator.evaluate`, and bounds its damage.
    bounds : AttackBounds
        Upper bounds on that same damage.
    size : int
        The number of attacked nodes.
    goal : Goal
        How well the greatest damage must be known.
    deadline : Deadline
    """

    def __init__(
        self,
        plant: Dynamics,
        evaluate: Callable[..., Evaluation],
        bounds: AttackBounds,
        size: int,
        goal: Goal,
        deadline: Deadline,
    ) -> None:
        self._plant = plant
        self._evaluator = evaluate
        self._bounds = bounds
        self._size = size
        self._goal = goal
        self._deadline = deadline
        # Each set that has been the best for a time, and the best one's damage.
        self._leaders: dict[Nodes, Evaluation] = {}
        self._lower = 0.0
        # What is still open: the tree's path, and the sets that wait for stage 1 and for stage 2.
        self._path: list[_Branching] = []
        self._waiting = _Queue()
        self._contenders = _Queue()
        # The greatest upper bound among the sets that are done with.
        self._closed_bound = 0.0
        self._next_stall = STALLED
        self.evaluations = 0

    def run(self, likely: Sequence[Nodes]) -> Response:
        """Search until the goal is met or the deadline passes.

        The `likely` sets, such as the worst against earlier monitors, are tried first.
        """
        for attack in likely:
            if not self._leaders or not self._stopped:
                self._evaluate(attack, ROUGH)
        self._walk_tree(skipped=set() if self._stopped else set(likely))
        self._evaluate_waiting()
        while self._has_open(self._contenders):
            self._evaluate(self._contenders.pop(), tolerance=0.0)
        return self._response()

    @property
    def _prune_level(self) -> float:
        """A set whose damage is at most this is of no interest."""
        return max(self._goal.cutoff, self._lower * (1 + TIE))

    @property
    def _stopped(self) -> bool:
        return self._lower > self._goal.enough or self._deadline.expired

    def _walk_tree(self, skipped: set[Nodes]) -> None:
        """Put every set that the bounds cannot rule out into the queue, but for those `skipped`."""
        self._open((), self._bounds.root, self._plant.attackable, skipped)
        longest_queue = 1
        while self._path and not self._stopped:
            parent = self._path[-1]
            if parent.bound <= self._prune_level:
                self._path.pop()
                continue
            node = int(parent.candidates[parent.next_child])
            parent.next_child += 1
            prefix = self._bounds.extend(parent.prefix, node)
            later = parent.candidates[parent.next_child :]
            self._open((*parent.nodes, node), prefix, later, skipped)
            # Evaluating early raises the prune level, and evaluating late saves evaluations. So one
            # set is evaluated each time that the queue has doubled, and half of a full queue.
            if len(self._waiting) >= longest_queue:
                longest_queue = min(2 * len(self._waiting), MOST_WAITING)
                self._evaluate_waiting(1 if longest_queue < MOST_WAITING else MOST_WAITING // 2)

    def _open(self, nodes: Nodes, prefix: Any, candidates: np.ndarray, skipped: set[Nodes]) -> None:
        """Bound the children of a node of the tree. If they are whole sets, queue them."""
        missing = self._size - len(nodes)
        if missing > 1:
            children = self._bounds.branches(
                nodes, prefix, candidates, missing, self._prune_level, self._deadline
            )
            self._path.append(_Branching(nodes, prefix, *children))
            return
        last_nodes, bounds = self._bounds.completions(
            nodes, prefix, candidates, self._prune_level, self._deadline
        )
        for node, bound in zip(last_nodes.tolist(), bounds.tolist(), strict=True):
            # In the order of the tree, in which the bounds know the set.
            attack = (*nodes, node)
            if tuple(sorted(attack)) not in skipped:
                self._waiting.push(attack, bound)

    def _has_open(self, queue: _Queue) -> bool:
        """Say whether to go on with the queue. Empty it if none of its sets can be the worst."""
        if queue.bound <= self._prune_level:
            queue.clear()
        return bool(queue) and not self._stopped

    def _evaluate_waiting(self, most: float = math.inf) -> None:
        """Evaluate the most promising sets of the queue roughly, up to `most` of them."""
        while most > 0 and self._has_open(self._waiting):
            if self._size > 1 and self.evaluations >= self._next_stall:
                self._search_locally()
                self._next_stall = STALL_GROWTH * self.evaluations
                continue
            attack = self._waiting.pop()
            if not self._bounds.rules_out(attack, self._prune_level, self._deadline):
                self._evaluate(attack, ROUGH)
                most -= 1

    def _search_locally(self) -> None:
        """Raise the prune level: try the plant's guesses, and then swaps while those pay."""
        for attack in self._bounds.likely(self._plant.attackable, self._size):
            if not self._stopped:
                self._evaluate(attack, ROUGH)
        before = 0.0
        while self._lower > before * (1 + ROUGH / 4) and not self._stopped:
            before = self._lower
            best = self._best().attack
            others = np.setdiff1d(self._plant.attackable, best)
            for kept in combinations(best, self._size - 1):
                prefix = reduce(self._bounds.extend, kept, self._bounds.root)
                nodes, bounds = self._bounds.completions(
                    kept, prefix, others, self._prune_level, self._deadline
                )
                # Where the search stalls the bounds say little, so the sample spans all of them.
                ranked = nodes[np.argsort(-bounds, kind="stable")]
                for node in ranked[:: 1 + len(ranked) // SWAPS].tolist():
                    if not self._stopped:
                        self._evaluate((*kept, node), ROUGH)

    def _evaluate(self, attack: Nodes, tolerance: float) -> None:
        """Evaluate a set to this relative width, or until it falls under the best so far."""
        attack = tuple(sorted(attack))
        goal = self._goal
        cutoff = max(goal.cutoff, self._lower * (1 + goal.tolerance))
        found = self._evaluator(
            attack, cutoff=cutoff, enough=goal.enough, tolerance=tolerance, deadline=self._deadline
        )
        self.evaluations += 1

        earlier = self._leaders.get(attack)
        if found.lower > self._lower or not self._leaders:
            self._lower = found.lower
            self._leaders[attack] = found
        elif earlier is not None and found.upper < earlier.upper:
            # Keep the better attack, under the better multipliers.
            self._leaders[attack] = earlier.certified(found.upper, found.gamma, found.psi)

        in_doubt = found.upper > max(cutoff, found.lower * (1 + goal.tolerance))
        if tolerance and in_doubt:
            self._contenders.push(attack, found.upper)
        else:
            self._closed_bound = max(self._closed_bound, found.upper)

    def _best(self) -> Evaluation:
        return max(self._leaders.values(), key=lambda found: found.lower)

    def _response(self) -> Response:
        if not self._leaders:
            # No set was worth evaluating, or there was no time, but a response needs an attack.
            guess, _ = self._plant.crude_bound(self._size)
            self._evaluate(self._waiting.pop() if self._waiting else guess, ROUGH)
        best = self._best()
        still_open = [self._waiting.bound, self._contenders.bound, *(b.bound for b in self._path)]
        upper = max(best.upper, self._prune_level, self._closed_bound, *still_open)
        others = tuple(found for found in self._leaders.values() if found is not best)
        return Response(best, upper, others)
