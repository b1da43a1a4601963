"""A best-first search over boxes of Q, for pools whose linear bound is weak.

The MILP's relaxation lets a fraction of a monitor buy a fraction of each level. Here each size's Q
is held between a floor and a cap, which leaves a plain covering problem: can any allowed set meet
all the rows at or above the caps? If none can, it never will, as the pool only grows. So the boxes
that are left carry over from one round to the next.
"""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import SolverError
from gamesec.game.limits import Limits
from gamesec.runtime.deadline import Deadline
from gamesec.search.covering import least_levels, rows_under
from gamesec.search.integer_program import solve_program
from gamesec.search.local_search import improve
from gamesec.search.pool import Pool
from gamesec.search.tree import search_tree
from gamesec.solvers.milp import Solver

Array = np.ndarray

# The tree's slices of work for a covering problem, before the MILP solver takes it.
SLICES = 3


@dataclass(order=True)
class _Box:
    """The sets with `floor <= Q < cap`. Their sensors cost at least `spent`, and they `bound`."""

    bound: float
    floor: Array = field(compare=False)
    cap: Array = field(compare=False)
    spent: float = field(compare=False)


class BoxSearch:
    def __init__(self, pool: Pool, limits: Limits, solver: Solver) -> None:
        self.pool, self._limits, self._solver = pool, limits, solver
        types = len(pool.probability)
        self._open = [_Box(0.0, np.zeros(types), np.full(types, math.inf), 0.0)]
        self._met: dict[Nodes, None] = {}
        self.milp_solves = 0

    def search(
        self, cutoff: float, gap: float, deadline: Deadline, urgent: bool
    ) -> tuple[Nodes | None, float]:
        """As `Prover.solve`. `cutoff` may never rise from one call to the next."""
        pool, found, least = self.pool, None, cutoff
        known = {monitors: pool.disruptions(monitors) for monitors in self._met}
        floors, levels = least_levels(pool, self._limits), self._levels()
        self._open = sorted(self._box(b, np.maximum(b.floor, floors), b.cap) for b in self._open)
        while self._open and self._open[0].bound < least * (1 - gap) and not deadline.expired:
            box = heapq.heappop(self._open)
            cap = np.minimum(box.cap, box.floor + (cutoff - box.bound) / pool.probability)
            if (cap <= box.floor).any():
                continue
            inside = [
                own[own.searchsorted(low, "right") : own.searchsorted(high)]
                for own, low, high in zip(levels, box.floor, cap, strict=True)
            ]
            # The most that a set in the box can cost beyond its sensors and the floors.
            spans = pool.probability * [
                own[-1] - low if len(own) else 0 for own, low in zip(inside, box.floor, strict=True)
            ]
            narrow, allowance = spans.sum() <= gap * cutoff / 2, cutoff - (box.bound - box.spent)
            if narrow or not any(
                (q < cap).all() and self._spent(m) < allowance for m, q in known.items()
            ):
                monitors, bound = self._cover(box, cap, cutoff, narrow, deadline)
                box.spent, box.bound = (
                    box.spent + max(0.0, bound - box.bound),
                    max(bound, box.bound),
                )
                if monitors is not None:
                    known[monitors], self._met[monitors] = pool.disruptions(monitors), None
                    polished = improve(pool, self._limits, monitors, deadline)
                    if (cost := pool.cost(polished)) < least:
                        found, least = polished, cost
                if monitors is None or narrow:
                    if box.bound < cutoff:
                        heapq.heappush(self._open, box)
                    if box.bound < least * (1 - gap):
                        break
                    continue
            own, split = inside[k := spans.argmax()], np.arange(len(cap)) == k
            level = own[min(own.searchsorted((box.floor[k] + own[-1]) / 2), len(own) - 1)]
            heapq.heappush(self._open, self._box(box, box.floor, np.where(split, level, cap)))
            heapq.heappush(self._open, self._box(box, np.where(split, level, box.floor), cap))
            if least < cutoff * (1 - 10 * gap) and not urgent:
                break
        return found, min(least, self._open[0].bound) if self._open else least

    def _levels(self) -> list[Array]:
        """The values that each size's Q can take."""
        pool = self.pool
        values = np.column_stack([pool.damage_if_monitored, pool.damage])
        return [np.unique(values[pool.type_index == k]) for k in range(len(pool.probability))]

    def _box(self, parent: _Box, floor: Array, cap: Array) -> _Box:
        return _Box(parent.spent + float(self.pool.probability @ floor), floor, cap, parent.spent)

    def _spent(self, monitors: Nodes) -> float:
        return float(self._limits.sensor_cost[list(monitors)].sum())

    def _cover(
        self, box: _Box, cap: Array, cutoff: float, exactly: bool, deadline: Deadline
    ) -> tuple[Nodes | None, float]:
        """A set under the caps that would beat `cutoff` at the floors, and a bound on all such."""
        hard = rows_under(self.pool, self._limits, box.floor, cap)
        found, cost, done = search_tree(self.pool, self._limits, hard, cutoff, SLICES, deadline)
        if done or (found is not None and not exactly):
            return found, cost if done else 0.0
        self.milp_solves += 1
        gap = 0.0 if exactly else (1 - box.bound / cutoff) / 2
        found, bound = solve_program(
            self.pool, self._limits, hard, cutoff, self._solver, gap, deadline
        )
        if found is not None and not self._limits.allows(found):
            raise SolverError(f"{self._solver.name} chose a set that the limits do not allow")
        return None if bound >= cutoff else found, bound
