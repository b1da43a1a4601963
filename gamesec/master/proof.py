"""The best monitor set against the pool, with a lower bound on every allowed set."""

from gamesec import tolerances
from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import SolverError
from gamesec.game.limits import Limits
from gamesec.master.covering import covering_rows, least_cost
from gamesec.master.integer_program import solve_program
from gamesec.master.pool import Pool
from gamesec.master.tree import search_tree
from gamesec.runtime.deadline import Deadline
from gamesec.solvers.milp import solver_named

# The tree's slices of work for a quick bound. A proof gets one more for every few rows, which is
# about the time that HiGHS takes.
QUICK_SLICES, ROWS_A_SLICE = 10, 4


class Prover:
    """Both methods return the cheapest set found below `cutoff`, if any, and the lower bound.

    HiGHS needs tenths of a second for programs that the built-in tree closes in milliseconds, but
    its linear bounds win where there are many monitors. So the tree goes first, and once it has
    failed, only briefly. A commercial solver gets every proof.
    """

    def __init__(self, milp_solver: str = "highs") -> None:
        self.solver = solver_named(milp_solver)
        self.milp_solves = 0
        self._tree_failed = False

    def quick_bound(
        self, pool: Pool, limits: Limits, cutoff: float, deadline: Deadline
    ) -> tuple[Nodes | None, float]:
        families = covering_rows(pool, limits, cutoff)
        found, cost, done = search_tree(pool, limits, families, cutoff, QUICK_SLICES, deadline)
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
        families = covering_rows(pool, limits, cutoff)
        found = None
        if self.solver.name == "highs":
            count = 0 if self._tree_failed else sum(len(rows.level) for rows in families)
            effort, allowance = QUICK_SLICES + count // ROWS_A_SLICE, deadline.share(0.5)
            found, cost, done = search_tree(pool, limits, families, cutoff, effort, allowance)
            if done:
                return found, cost
            self._tree_failed = True
            if cost < cutoff * (1 - gap) and not urgent:
                return found, min(cutoff, least_cost(pool, limits))
        self.milp_solves += 1
        # The incumbent is then strictly inside the program, and so checks the solver's bound.
        above = max(cutoff, pool.cost(incumbent)) * (1 + tolerances.CROSSING)
        better, bound = solve_program(
            pool, limits, covering_rows(pool, limits, above), above, self.solver, gap / 10, deadline
        )
        sets = [monitors for monitors in (better, found) if monitors is not None]
        best = min(filter(limits.allows, sets), key=pool.cost, default=None)
        known = min(pool.cost(monitors) for monitors in (best, incumbent) if monitors is not None)
        if not bound <= known * (1 + tolerances.CROSSING):
            raise SolverError(
                f"{self.solver.name} claims that no set costs less than {bound:.9g} in the master "
                f"problem, but one costs {known:.9g}"
            )
        return best, min(cutoff, max(bound, least_cost(pool, limits)))
