"""Solves the master problem by best-first branch and bound over boxes of the damages Q.

Q_k is the worst damage by the attacker of type k, who comes with the probability φ_k. A *box* holds
each Q_k between a floor and a cap. To stay under the caps, a monitor set must catch every pooled
attack that would reach one: these are the box's *hard* covering constraints (see `covering.py`). So
a set in the box costs at least

    Σ φ_k floor_k  +  the cheapest sensors that meet those constraints.

That is a plain set-cover problem, for `set_cover.py` or else a MILP solver. If it has no solution
the box is empty, and otherwise the box is halved. This beats one MILP for all levels, whose
relaxation lets a fraction of a monitor buy a fraction of each level. And as the pool only grows, an
empty box stays empty, so the boxes that are left carry over from one call to the next. See "The
master problem" in docs/theory/proofs.md.
"""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.game.limits import Limits
from gamesec.search.master.covering import Covering, hard_constraints
from gamesec.search.master.floors import attack_types
from gamesec.search.master.milp import check_bound, solve_milp
from gamesec.search.master.problem import GAP_SHARE, Request, Solution
from gamesec.search.master.set_cover import cheapest_cover
from gamesec.search.pool import Pool
from gamesec.solvers.milp import Solver

Array = np.ndarray


@dataclass(order=True)
class _Box:
    """The sets with `floor <= Q < cap`.

    Each costs at least `bound` in all, and at least `spent` for its sensors alone.
    """

    bound: float
    floor: Array = field(compare=False)
    cap: Array = field(compare=False)
    spent: float = field(compare=False)


class BoxSearch:
    """The boxes that may still hold a set under the cutoff, for one growing pool.

    Attributes
    ----------
    milp_solves : int
        How many set-cover problems have gone to the MILP `solver`.
    """

    def __init__(self, pool: Pool, limits: Limits, solver: Solver) -> None:
        self.milp_solves = 0
        self.pool = pool
        self._limits = limits
        self._solver = solver
        types = len(pool.probability)
        # A heap, with the least bound first.
        self._open = [_Box(0.0, np.zeros(types), np.full(types, math.inf), 0.0)]

    def solve(self, request: Request) -> Solution:
        """Answer the request. Its cutoff may never rise from one call to the next."""
        pool = self.pool
        cutoff = request.cutoff
        gap = GAP_SHARE * request.gap
        floors = [each.floor for each in attack_types(pool, self._limits)]
        self._open = sorted(self._part(b, np.maximum(b.floor, floors), b.cap) for b in self._open)
        values = np.column_stack([pool.damage_if_monitored, pool.damage])
        levels = [np.unique(values[pool.type_index == k]) for k in range(len(floors))]

        best = None
        least = cutoff
        while self._open and self._open[0].bound < least * (1 - gap):
            clearly_better = least < cutoff * (1 - request.gap)
            if request.deadline.expired or (clearly_better and not request.needs_bound):
                break
            box = heapq.heappop(self._open)
            box.cap = np.minimum(box.cap, box.floor + (cutoff - box.bound) / pool.probability)
            if (box.cap <= box.floor).any():
                continue
            k, middle, span = self._widest_range(box, levels)
            # In a box this narrow, the cheapest sensors decide the cost.
            monitors = self._cover(box, request, exactly=span <= gap * least / 2)
            if monitors is not None and pool.cost(monitors) < least:
                best = monitors
                least = pool.cost(monitors)
            if monitors is not None and span > gap * least / 2:
                self._halve(box, k, middle)
            elif box.bound < cutoff:
                heapq.heappush(self._open, box)
                if box.bound < least * (1 - gap):
                    # The solver was stopped, so this box can be taken no further for now.
                    break
        return Solution(best, min(least, self._open[0].bound) if self._open else least)

    def _widest_range(self, box: _Box, levels: list[Array]) -> tuple[int, float, float]:
        """Find where to halve the box, given the `levels` that each type's Q can take.

        Returns
        -------
        k : int
            The type whose levels in the box span the most cost.
        middle : float
            The one of those levels that halves them.
        span : float
            The most that the damage of a set in the box can cost above the floors.
        """
        inside = [
            own[own.searchsorted(floor, "right") : own.searchsorted(cap)]
            for own, floor, cap in zip(levels, box.floor, box.cap, strict=True)
        ]
        highest = [own.max(initial=floor) for own, floor in zip(inside, box.floor, strict=True)]
        spans = self.pool.probability * (highest - box.floor)
        k = int(spans.argmax())
        upper_half = inside[k][inside[k] >= (box.floor[k] + highest[k]) / 2]
        return k, upper_half.min(initial=highest[k]), spans.sum()

    def _halve(self, box: _Box, k: int, middle: float) -> None:
        is_k = np.arange(len(box.cap)) == k
        heapq.heappush(self._open, self._part(box, box.floor, np.where(is_k, middle, box.cap)))
        heapq.heappush(self._open, self._part(box, np.where(is_k, middle, box.floor), box.cap))

    def _part(self, box: _Box, floor: Array, cap: Array) -> _Box:
        """Return a box within this one, which inherits its bound on the sensors."""
        return _Box(box.spent + float(self.pool.probability @ floor), floor, cap, box.spent)

    def _cover(self, box: _Box, request: Request, exactly: bool) -> Nodes | None:
        """Solve the box's set-cover problem, and raise its bound by the outcome.

        The result is a set under the caps that would beat the cutoff at the floors, if one is
        found. Any such set will do, unless the problem is to be solved `exactly`.
        """
        pool = self.pool
        cutoff = request.cutoff
        hard = hard_constraints(pool, box.floor, box.cap)
        support = np.concatenate([covering.support for covering in hard])
        floors = float(pool.probability @ box.floor)
        searched = cheapest_cover(pool, self._limits, support, cutoff - floors)
        if searched.finished:
            bound = cutoff if searched.monitors is None else floors + searched.cost
            found = Solution(searched.monitors, bound)
        elif searched.monitors is not None and not exactly:
            return searched.monitors
        else:
            found = self._cover_by_milp(box, hard, request, exactly)
        if found.bound > box.bound:
            box.spent += found.bound - box.bound
            box.bound = found.bound
        return found.monitors if found.bound < cutoff else None

    def _cover_by_milp(
        self, box: _Box, hard: list[Covering], request: Request, exactly: bool
    ) -> Solution:
        """Give the set-cover problem to the MILP solver, and check its answer."""
        pool = self.pool
        limits = self._limits
        self.milp_solves += 1
        # A rough answer will do for a box that is going to be halved.
        gap = 0.0 if exactly else (1 - box.bound / request.cutoff) / 2
        found = solve_milp(pool, limits, hard, request.cutoff, self._solver, gap, request.deadline)
        # An incumbent under the caps solves this problem, so no true bound is above its value.
        if (pool.disruptions(request.incumbent) < box.cap).all():
            sensors = limits.sensor_cost[list(request.incumbent)].sum()
            check_bound(self._solver, found.bound, sensors + pool.probability @ box.floor)
        return found
