"""A depth-first search for the attack set of the greatest value."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gamesec.dynamics.evaluation import Evaluation, Goal, Nodes
from gamesec.dynamics.interface import AttackBounds, Dynamics
from gamesec.game.interfaces import Response
from gamesec.runtime.deadline import Deadline

# A bound this close to the best value ties with it. Symmetric networks are full of such ties,
# which rounding would otherwise break the expensive way.
TIE = 1e-10
# A set is first evaluated only this well, since a better one usually turns up later.
ROUGH = 0.12
# Sets wait for evaluation, so that the most promising go first, until there are this many.
MOST_WAITING = 2000


@dataclass(eq=False)
class _Branching:
    """Child i adds `candidates[i]` to the prefix, and picks the rest from those after it."""

    nodes: Nodes
    prefix: Any
    candidates: np.ndarray
    bounds: np.ndarray
    next: int = 0

    @property
    def bound(self) -> float:
        return float(self.bounds[self.next]) if self.next < len(self.bounds) else 0.0


class AttackSearch:
    """Only sets whose bound beats the best value so far reach `evaluate`, which takes an attack and
    the options of `Evaluator.evaluate`. The `goal` is that of the greatest value."""

    def __init__(
        self,
        evaluate: Callable[..., Evaluation],
        bounds: AttackBounds,
        size: int,
        goal: Goal,
        deadline: Deadline,
    ) -> None:
        self.evaluate, self.bounds, self.size, self.deadline = evaluate, bounds, size, deadline
        self.floor, self.enough, self.accuracy = goal.cutoff, goal.enough, goal.tolerance
        self.leaders: dict[Nodes, Evaluation] = {}
        self.lower = 0.0
        # The greatest upper bound among the sets that are done with.
        self.upper = 0.0
        self.stack: list[_Branching] = []
        # Heaps of (-upper bound, nodes as chosen), before and after a rough evaluation.
        self.waiting: list[tuple[float, Nodes]] = []
        self.contenders: list[tuple[float, Nodes]] = []

    @property
    def prune_level(self) -> float:
        return max(self.floor, self.lower * (1 + TIE))

    @property
    def stopped(self) -> bool:
        return self.lower > self.enough or self.deadline.expired

    def run(self, plant: Dynamics, past: list[Nodes]) -> Response:
        """`past` are likely sets, which are tried first."""
        for attack in past:
            if not self.leaders or not self.stopped:
                self._evaluate(attack, ROUGH)
        seen = set(past) if not self.stopped else set()
        self._open((), self.bounds.root, plant.attackable, seen)
        patience = 1
        while self.stack and not self.stopped:
            top = self.stack[-1]
            if top.bound <= self.prune_level:
                self.stack.pop()
                continue
            top.next += 1
            node = int(top.candidates[top.next - 1])
            child = self.bounds.extend(top.prefix, node)
            self._open((*top.nodes, node), child, top.candidates[top.next :], seen)
            # Evaluating early raises the level, and evaluating late saves evaluations.
            if len(self.waiting) >= patience:
                patience = min(2 * len(self.waiting), MOST_WAITING)
                self._drain(self.waiting, ROUGH, 1 if patience < MOST_WAITING else patience // 2)
        self._drain(self.waiting, ROUGH)
        self._drain(self.contenders, 0.0)
        if not self.leaders:
            likely = plant.crude_bound(self.size)[0]
            self._evaluate(self.waiting[0][1] if self.waiting else likely, ROUGH)

        best = max(self.leaders.values(), key=lambda found: found.lower)
        unfinished = [-heap[0][0] for heap in (self.waiting, self.contenders) if heap]
        upper = max(self.upper, self.prune_level, *unfinished, *(open.bound for open in self.stack))
        others = tuple(found for found in self.leaders.values() if found is not best)
        return Response(best, max(upper, best.upper), others)

    def _open(self, nodes: Nodes, prefix: Any, candidates: np.ndarray, seen: set[Nodes]) -> None:
        missing = self.size - len(nodes)
        if missing == 1:
            candidates, values = self.bounds.completions(
                nodes, prefix, candidates, self.prune_level, self.deadline
            )
            for node, value in zip(candidates.tolist(), values.tolist(), strict=True):
                if tuple(sorted(attack := (*nodes, node))) not in seen:
                    heapq.heappush(self.waiting, (-value, attack))
            return
        found = self.bounds.branches(nodes, prefix, candidates, missing, self.prune_level)
        self.stack.append(_Branching(nodes, prefix, *found))

    def _drain(
        self, heap: list[tuple[float, Nodes]], tolerance: float, most: float = math.inf
    ) -> None:
        while heap and most > 0 and not self.stopped:
            if -heap[0][0] <= self.prune_level:
                heap.clear()
                return
            attack = heapq.heappop(heap)[1]
            if not (tolerance and self.bounds.rules_out(attack, self.prune_level, self.deadline)):
                self._evaluate(attack, tolerance)
                most -= 1

    def _evaluate(self, attack: Nodes, tolerance: float) -> None:
        attack, accuracy = tuple(sorted(attack)), self.accuracy
        cutoff = max(self.floor, self.lower * (1 + accuracy))
        found = self.evaluate(
            attack,
            cutoff=cutoff,
            enough=self.enough,
            tolerance=tolerance,
            deadline=self.deadline,
        )
        self.bounds.learn(found, max(cutoff, found.lower))
        if found.lower > self.lower or not self.leaders:
            self.lower, self.leaders[attack] = found.lower, found
        elif attack in self.leaders:
            # Keep the better attack, under the better certificate.
            kept = self.leaders[attack]
            if found.upper < kept.upper:
                self.leaders[attack] = kept.certified(found.upper, found.gamma, found.psi)
        if tolerance and found.upper > max(cutoff, found.lower * (1 + accuracy)):
            heapq.heappush(self.contenders, (-found.upper, attack))
        else:
            self.upper = max(self.upper, found.upper)
