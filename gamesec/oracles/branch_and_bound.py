"""The best response without listing every attack set."""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gamesec.dynamics.positive.attack_bounds import AttackBounds, Prefix, crude_bound
from gamesec.dynamics.positive.clusters import ClusterBound
from gamesec.dynamics.positive.dc_gain import DcGain
from gamesec.game.interfaces import Evaluation, Evaluator, Nodes, Oracle, Response
from gamesec.runtime.deadline import NEVER, Deadline

# A bound this close to the best value ties with it. Symmetric networks are full of such ties,
# which rounding would otherwise break the expensive way.
TIE = 1e-10
# A set is first evaluated only this well, since a better one usually turns up later.
ROUGH = 0.12
# How many past best responses are tried first.
REMEMBERED = 2
# With this many completions in doubt, the prefix is worth evaluating to bound them all.
CLUSTER_MIN_CANDIDATES = 30
# Sets wait for evaluation, so that the most promising go first, until there are this many.
MOST_WAITING = 2000


class BranchAndBoundOracle(Oracle):
    """A depth-first search over attack sets, pruned by the obstacle problem's bounds.

    Only sets whose diagonal-storage value beats the best one so far reach the evaluator, which
    stops once it falls below. Memory grows with `N·(len(M) + α)`, plus caches of a fixed size.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator)
        self._attackable = np.array(self.scenario.attackable)
        self._past: dict[int, list[Nodes]] = defaultdict(list)
        self._bounds: tuple[Nodes, AttackBounds] | None = None

    def __getstate__(self) -> dict[str, object]:
        # LU factors cannot be sent to another process, which builds its own.
        return {**vars(self), "_bounds": None}

    def respond(
        self, monitors: Nodes, size: int, *, enough: float = math.inf, deadline: Deadline = NEVER
    ) -> Response:
        survey = DcGain.of(self.scenario).survey(deadline)
        if survey is None:
            likely, ceiling = crude_bound(self.scenario, size)
            best = self.evaluator.evaluate(monitors, likely, deadline=deadline)
            return Response(best, max(ceiling, best.upper))
        if self._bounds is None or self._bounds[0] != monitors:
            self._bounds = monitors, AttackBounds(self.scenario, monitors, survey)
        past = self._past[size]
        search = _Search(self.evaluator, self._bounds[1], monitors, size, enough, deadline)
        response = search.run(self._attackable, past)
        best_set = response.best.attack
        past[:] = [best_set, *(attack for attack in past if attack != best_set)][:REMEMBERED]
        return response


@dataclass(eq=False)
class _Branching:
    """Child i adds `candidates[i]` to the prefix, and picks the rest from those after it."""

    nodes: Nodes
    prefix: Prefix
    candidates: np.ndarray
    bounds: np.ndarray
    next: int = 0

    @property
    def bound(self) -> float:
        return float(self.bounds[self.next]) if self.next < len(self.bounds) else 0.0


class _Search:
    def __init__(
        self,
        evaluator: Evaluator,
        bounds: AttackBounds,
        monitors: Nodes,
        size: int,
        enough: float,
        deadline: Deadline,
    ) -> None:
        # A caller who asks only whether Q exceeds a level has no use for the sets below it.
        self.floor = enough if math.isfinite(enough) else 0.0
        self.evaluator, self.bounds, self.monitors = evaluator, bounds, monitors
        self.size, self.enough, self.deadline = size, enough, deadline
        self.clusters = ClusterBound(evaluator, bounds, monitors)
        self.leaders: dict[Nodes, Evaluation] = {}
        self.lower = 0.0
        # The greatest upper bound among the sets that are done with.
        self.upper = 0.0
        self.stack: list[_Branching] = []
        # Heaps of (-upper bound, nodes as chosen), before and after a rough evaluation.
        self.waiting: list[tuple[float, Nodes]] = []
        self.contenders: list[tuple[float, Nodes]] = []

    @property
    def bar(self) -> float:
        return max(self.floor, self.lower * (1 + TIE))

    @property
    def clustered(self) -> bool:
        """Whether cluster bounds can help. They add nothing to the diagonal storage's own."""
        return self.bar > 0 and self.evaluator.storage != "diagonal"

    @property
    def stopped(self) -> bool:
        return self.lower > self.enough or self.deadline.expired

    def run(self, attackable: np.ndarray, past: list[Nodes]) -> Response:
        for attack in past:
            if not self.leaders or not self.stopped:
                self._evaluate(attack, ROUGH)
        seen = set(past) if not self.stopped else set()
        self._open((), self.bounds.root, attackable, seen)
        patience = 1
        while self.stack and not self.stopped:
            top = self.stack[-1]
            if top.bound <= self.bar:
                self.stack.pop()
                continue
            top.next += 1
            node = int(top.candidates[top.next - 1])
            child = self.bounds.extend(top.prefix, node)
            self._open((*top.nodes, node), child, top.candidates[top.next :], seen)
            # Evaluating early raises the bar, and evaluating late saves evaluations.
            if len(self.waiting) >= patience:
                patience = min(2 * len(self.waiting), MOST_WAITING)
                self._drain(self.waiting, ROUGH, 1 if patience < MOST_WAITING else patience // 2)
        self._drain(self.waiting, ROUGH)
        self._drain(self.contenders, 0.0)
        if not self.leaders:
            likely = crude_bound(self.evaluator.scenario, self.size)[0]
            self._evaluate(self.waiting[0][1] if self.waiting else likely, ROUGH)

        best = max(self.leaders.values(), key=lambda found: found.lower)
        unfinished = [-heap[0][0] for heap in (self.waiting, self.contenders) if heap]
        upper = max(self.upper, self.bar, *unfinished, *(open.bound for open in self.stack))
        others = tuple(found for found in self.leaders.values() if found is not best)
        return Response(best, max(upper, best.upper), others)

    def _open(self, nodes: Nodes, prefix: Prefix, candidates: np.ndarray, seen: set[Nodes]) -> None:
        missing = self.size - len(nodes)
        if missing == 1:
            candidates, values = self.bounds.completions(prefix, candidates, self.bar)
            if nodes and len(candidates) >= CLUSTER_MIN_CANDIDATES and self.clustered:
                bounds = self.clusters.with_each(nodes, prefix, candidates, self.deadline)
                values = np.minimum(values, bounds)
                candidates, values = candidates[values > self.bar], values[values > self.bar]
            for node, value in zip(candidates.tolist(), values.tolist(), strict=True):
                if tuple(sorted(attack := (*nodes, node))) not in seen:
                    heapq.heappush(self.waiting, (-value, attack))
            return
        gains = self.bounds.gains(prefix, candidates, missing)
        order = np.argsort(-gains, kind="stable")
        gains = gains[order]
        # A candidate must beat the bar at least in the company of the best others.
        useful = np.count_nonzero(prefix.value + gains[: missing - 1].sum() + gains > self.bar)
        if useful >= missing:
            bounds = prefix.value + np.convolve(gains[:useful], np.ones(missing), "valid")
            self.stack.append(_Branching(nodes, prefix, candidates[order[:useful]], bounds))

    def _drain(
        self, heap: list[tuple[float, Nodes]], tolerance: float, most: float = math.inf
    ) -> None:
        while heap and most > 0 and not self.stopped:
            if -heap[0][0] <= self.bar:
                heap.clear()
                return
            attack = heapq.heappop(heap)[1]
            if not (
                tolerance
                and self.clustered
                and self.clusters.rules_out(attack, self.bar, self.deadline)
            ):
                self._evaluate(attack, tolerance)
                most -= 1

    def _evaluate(self, attack: Nodes, tolerance: float) -> None:
        attack, accuracy = tuple(sorted(attack)), self.evaluator.accuracy
        cutoff = max(self.floor, self.lower * (1 + accuracy))
        found = self.evaluator.evaluate(
            self.monitors,
            attack,
            cutoff=cutoff,
            enough=self.enough,
            tolerance=tolerance,
            deadline=self.deadline,
        )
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
