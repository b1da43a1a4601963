"""The best monitor set against the pool, with a lower bound on every allowed set."""

import numpy as np

from gamesec import tolerances
from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import SolverError
from gamesec.game.limits import Limits
from gamesec.runtime.deadline import Deadline
from gamesec.search.boxes import BoxSearch
from gamesec.search.covering import covering_rows, least_cost
from gamesec.search.integer_program import solve_program
from gamesec.search.pool import Pool
from gamesec.search.tree import search_tree
from gamesec.solvers.milp import solver_named

# The tree's slices of work for a quick bound. A proof gets one more for every few rows, which is
# about the time that HiGHS takes.
QUICK_SLICES, ROWS_A_SLICE = 10, 4
# Boxes take over from a MILP whose linear bound is below this share of the cost, or whose rows
# have about this many entries.
WEAK, MOST_ENTRIES = 0.85, 10_000_000


class Prover:
    """Both methods return the cheapest set found below `cutoff`, if any, and the lower bound.

    HiGHS needs tenths of a second for programs that the built-in tree closes in milliseconds, but
    its linear bounds win where there are many monitors. So the tree goes first, and once it has
    failed, only briefly. A commercial solver gets every proof. Where the linear bounds are weak
    too, a `BoxSearch` takes over, if the pool is `lasting`: the same one in every call.
    """

    def __init__(self, milp_solver: str = "highs", lasting: bool = True) -> None:
        self._lasting = lasting
        self.solver = solver_named(milp_solver)
        self._milp_solves = 0
        self._tree_failed = self._quick_failed = False
        self._boxes: BoxSearch | None = None

    @property
    def milp_solves(self) -> int:
        return self._milp_solves + (self._boxes.milp_solves if self._boxes else 0)

    def quick_bound(
        self, pool: Pool, limits: Limits, cutoff: float, deadline: Deadline
    ) -> tuple[Nodes | None, float]:
        if self._boxes or self._quick_failed or _crowded(pool):
            return None, min(cutoff, least_cost(pool, limits))
        families = covering_rows(pool, limits, cutoff)
        found, cost, done = search_tree(pool, limits, families, cutoff, QUICK_SLICES, deadline)
        self._quick_failed = found is None and not done
        return found, cost if done else min(cutoff, least_cost(pool, limits))

    def solve(
        self,
        pool: Pool,
        limits: Limits,
        incumbent: Nodes,
        cutoff: float,
        gap: float,
        deadline: Deadline,
        urgent: bool,
    ) -> tuple[Nodes | None, float]:
        """`cutoff` is the incumbent's cost. Unless the bound is `urgent`, a better set will do."""
        found = None
        if self.solver.name == "highs" and not self._boxes and not _crowded(pool):
            families = covering_rows(pool, limits, cutoff)
            count = 0 if self._tree_failed else sum(len(rows.level) for rows in families)
            effort, allowance = QUICK_SLICES + count // ROWS_A_SLICE, deadline.share(0.5)
            found, cost, done = search_tree(pool, limits, families, cutoff, effort, allowance)
            if done:
                return found, cost
            self._tree_failed = True
            if cost < cutoff * (1 - gap) and not urgent:
                return found, min(cutoff, least_cost(pool, limits))
            if self._lasting:
                linear = solve_program(
                    pool, limits, families, cutoff, self.solver, 0, deadline, relaxed=True
                )
                self._boxes = (
                    BoxSearch(pool, limits, self.solver) if linear[1] < WEAK * cutoff else None
                )
        elif self._lasting and not self._boxes and _crowded(pool):
            self._boxes = BoxSearch(pool, limits, self.solver)
        if self._boxes:
            better, bound = self._boxes.search(cutoff, gap / 10, deadline, urgent)
        else:
            better, bound = self._by_milp(pool, limits, incumbent, cutoff, gap, deadline)
        sets = [monitors for monitors in (better, found) if monitors is not None]
        best = min(filter(limits.allows, sets), key=pool.cost, default=None)
        known = min(pool.cost(monitors) for monitors in (best, incumbent) if monitors is not None)
        if not bound <= known * (1 + tolerances.CROSSING):
            raise SolverError(
                f"{self.solver.name} claims that no set costs less than {bound:.9g} in the master "
                f"problem, but one costs {known:.9g}"
            )
        return best, min(cutoff, max(bound, least_cost(pool, limits)))

    def _by_milp(
        self,
        pool: Pool,
        limits: Limits,
        incumbent: Nodes,
        cutoff: float,
        gap: float,
        deadline: Deadline,
    ) -> tuple[Nodes | None, float]:
        self._milp_solves += 1
        # The incumbent is then strictly inside the program, and so checks the solver's bound.
        above = max(cutoff, pool.cost(incumbent)) * (1 + tolerances.CROSSING)
        families = covering_rows(pool, limits, above)
        return solve_program(pool, limits, families, above, self.solver, gap / 10, deadline)


def _crowded(pool: Pool) -> bool:
    """Whether the covering rows at all levels would be too many to write out."""
    widths = np.isfinite(pool.damage_if_monitored).sum(axis=1)
    return bool(widths @ widths > MOST_ENTRIES)
