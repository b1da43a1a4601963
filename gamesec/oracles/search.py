"""A depth-first search for the attack set of the greatest value."""

import heapq
import math
from collections.abc import Callable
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

# A bound this close to the best value ties with it. Symmetric networks are full of such ties,
# which rounding would otherwise break the expensive way.
TIE = 1e-10
# A set is first evaluated only this well, since a better one usually turns up later.
ROUGH = 0.12
# Sets wait for evaluation, so that the most promising go first, until there are this many.
MOST_WAITING = 2000
# After this many evaluations, and each time that they have grown so many times over, the search
# looks around for a better attack. So many sets are tried in place of each of the best one's nodes.
STALLED, STALL_GROWTH, SWAPS = 40, 4, 8
# A set is evaluated to this many times the best value, even if less is asked.
AHEAD = 1.3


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
        # The upper bounds so far, which later searches against the same monitors may be given.
        self.proved: dict[Nodes, float] = {}
        self.evaluations, self.stalled_at, self.candidates = 0, STALLED, np.empty(0, np.intp)

    @property
    def prune_level(self) -> float:
        return max(self.floor, self.lower * (1 + TIE))

    @property
    def has_stalled(self) -> bool:
        return self.evaluations > STALLED

    @property
    def stopped(self) -> bool:
        return self.lower > self.enough or self.deadline.expired

    def run(self, plant: Dynamics, past: list[Nodes], hard: bool = False) -> Response:
        """`past` are likely sets, tried first. If it is `hard`, so are the bounds' own."""
        past = [*(self.bounds.likely(plant.attackable, self.size) if hard else ()), *past]
        for attack in past:
            if not self.leaders or not self.stopped:
                self._evaluate(attack, ROUGH)
        self.candidates, seen = plant.attackable, set(past) if not self.stopped else set()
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
            if tolerance and self.size > 1 and self.evaluations >= self.stalled_at:
                self._look_around()
                self.stalled_at = STALL_GROWTH * self.evaluations
                continue
            attack = heapq.heappop(heap)[1]
            if self.proved.get(tuple(sorted(attack)), math.inf) <= self.prune_level:
                continue
            if not (tolerance and self.bounds.rules_out(attack, self.prune_level, self.deadline)):
                self._evaluate(attack, tolerance)
                most -= 1

    def _look_around(self) -> None:
        """Try the likely sets, and then swap nodes of the best one for as long as that pays."""
        for attack in self.bounds.likely(self.candidates, self.size):
            if not self.stopped:
                self._evaluate(attack, ROUGH)
        before = 0.0
        while self.lower > before * (1 + ROUGH / 4) and not self.stopped:
            before, best = self.lower, max(self.leaders, key=lambda a: self.leaders[a].lower)
            others = np.setdiff1d(self.candidates, best)
            for kept in combinations(best, self.size - 1):
                prefix = reduce(self.bounds.extend, kept, self.bounds.root)
                nodes, values = self.bounds.completions(
                    kept, prefix, others, self.prune_level, self.deadline
                )
                # The bounds say little, so the sample is spread over all of them.
                ranked = nodes[np.argsort(-values, kind="stable")]
                for node in ranked[:: 1 + len(ranked) // SWAPS].tolist():
                    if not self.stopped:
                        self._evaluate((*kept, node), ROUGH)

    def _evaluate(self, attack: Nodes, tolerance: float) -> None:
        attack, accuracy = tuple(sorted(attack)), self.accuracy
        self.evaluations += 1
        # Going well below a high floor costs little more, and saves doing it again at a lower one.
        aim = min(self.floor, AHEAD * self.lower) if tolerance and self.lower else self.floor
        cutoff = max(aim, self.lower * (1 + accuracy))
        found = self.evaluate(
            attack,
            cutoff=cutoff,
            enough=self.enough,
            tolerance=tolerance,
            deadline=self.deadline,
        )
        self.proved[attack] = found.upper
        self.bounds.learn(found, max(cutoff, found.lower), self.deadline)
        if found.lower > self.lower or not self.leaders:
            self.lower, self.leaders[attack] = found.lower, found
        elif attack in self.leaders:
            # Keep the better attack, under the better certificate.
            kept = self.leaders[attack]
            if found.upper < kept.upper:
                self.leaders[attack] = kept.certified(found.upper, found.gamma, found.psi)
        if tolerance and found.upper > max(self.floor, cutoff, found.lower * (1 + accuracy)):
            heapq.heappush(self.contenders, (-found.upper, attack))
        else:
            self.upper = max(self.upper, found.upper)
