"""The exact master: the cheapest set against the pool, with a lower bound on every allowed set.

Which method is best depends on the number of types of attacker:

- With a few, it is the search over boxes of their damages (`boxes.py`).
- With many, as in the randomised game, the boxes would be too many. A branch and bound on the
  monitors' savings (`savings.py`) goes first, and if it gives up, one MILP (`milp.py`).
  Boxes remain if that MILP would be too large to write out.
"""

import logging

import numpy as np

from gamesec import tolerances
from gamesec.game.limits import Limits
from gamesec.search.master.boxes import BoxSearch
from gamesec.search.master.covering import covering_constraints
from gamesec.search.master.floors import least_cost
from gamesec.search.master.milp import check_bound, solve_milp
from gamesec.search.master.problem import GAP_SHARE, Request, Solution
from gamesec.search.master.savings import search_savings
from gamesec.search.pool import Pool
from gamesec.solvers.milp import solver_named

logger = logging.getLogger(__name__)

# Boxes are used for up to this many types.
FEW_TYPES = 4
# They are also used if the covering constraints at all levels would have more entries than this.
MOST_ENTRIES = 10_000_000
# The slices of work for the search on savings. Once it has given up, it gets a tenth as many.
SAVINGS_SLICES = 500
# It also gets at most this share of the time.
SAVINGS_SHARE = 0.5


class ExactMaster:
    """Solves the master problem exactly, again and again as a search goes on.

    Parameters
    ----------
    limits : Limits
        Which sets are allowed.
    milp_solver : {"highs", "gurobi", "auto"}

    Attributes
    ----------
    solver : Solver
        The MILP solver.
    """

    def __init__(self, limits: Limits, milp_solver: str = "highs") -> None:
        self.solver = solver_named(milp_solver)
        self._limits = limits
        self._boxes: BoxSearch | None = None
        self._savings_slices = SAVINGS_SLICES
        self._whole_milps = 0

    @property
    def milp_solves(self) -> int:
        """How many programs have gone to the MILP solver, for the last pool."""
        return self._whole_milps + (self._boxes.milp_solves if self._boxes else 0)

    def solve(self, pool: Pool, request: Request) -> Solution:
        """Answer the request against the pool.

        A call with the same pool as the last goes on from that one's work. The pool may have grown
        meanwhile, but the cutoff must not have risen.

        Raises
        ------
        SolverError
            If the solver's bound is above the cost of a set that is known.
        """
        if len(pool.sizes) <= FEW_TYPES or _too_many_constraints(pool):
            method = "boxes"
            found = self._by_boxes(pool, request)
        else:
            method = "savings"
            found = self._by_savings(pool, request)
        logger.debug("master (%s): no set costs less than %.7g", method, found.bound)
        return Solution(found.monitors, min(request.cutoff, found.bound))

    def _by_boxes(self, pool: Pool, request: Request) -> Solution:
        if self._boxes is None or self._boxes.pool is not pool:
            self._boxes = BoxSearch(pool, self._limits, self.solver)
        return self._boxes.solve(request)

    def _by_savings(self, pool: Pool, request: Request) -> Solution:
        deadline = request.deadline.share(SAVINGS_SHARE)
        searched = search_savings(
            pool, self._limits, request.cutoff, self._savings_slices, deadline
        )
        if searched.finished:
            return Solution(searched.monitors, searched.cost)
        if searched.monitors is not None and not request.needs_bound:
            return Solution(searched.monitors, 0.0)
        logger.debug("master: the search on savings gives way to one MILP")
        self._savings_slices = SAVINGS_SLICES // 10
        found = self._by_one_milp(pool, request)
        sets = [
            monitors for monitors in (found.monitors, searched.monitors) if monitors is not None
        ]
        return Solution(min(sets, key=pool.cost, default=None), found.bound)

    def _by_one_milp(self, pool: Pool, request: Request) -> Solution:
        limits = self._limits
        self._whole_milps += 1
        known = pool.cost(request.incumbent)
        # The incumbent is then strictly inside the program, and so checks the solver's bound.
        cutoff = max(request.cutoff, known) * (1 + tolerances.CROSSING)
        coverings = covering_constraints(pool, limits, cutoff)
        gap = GAP_SHARE * request.gap
        found = solve_milp(pool, limits, coverings, cutoff, self.solver, gap, request.deadline)
        if found.monitors is not None:
            known = min(known, pool.cost(found.monitors))
        check_bound(self.solver, found.bound, known)
        # A solver that was stopped early may have a lower bound than the floors give.
        return Solution(found.monitors, max(found.bound, least_cost(pool, limits)))


def _too_many_constraints(pool: Pool) -> bool:
    # An attack that n nodes catch gives n constraints, of up to n entries each.
    catchers = np.isfinite(pool.damage_if_monitored).sum(axis=1)
    return bool(catchers @ catchers > MOST_ENTRIES)
