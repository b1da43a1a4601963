"""The exact masters: the cheapest set against the pool, with a lower bound on every allowed set.

Each tries a compiled branch and bound for a set amount of work, which closes most problems. If that
gives up, it goes on with a method that calls a MILP solver.

==================  ==========================  ================================
Master              First                       Then
==================  ==========================  ================================
`ExactMaster`       the covering tree           boxes of Q
`ManyTypesMaster`   the tree over savings       one MILP over all the levels
==================  ==========================  ================================

With Gurobi, `ExactMaster` goes straight to the one MILP, unless that is too large to write out.
"""

import logging

import numpy as np

from gamesec import tolerances
from gamesec.dynamics.evaluation import Nodes
from gamesec.game.limits import Limits
from gamesec.search.master.boxes import BoxSearch
from gamesec.search.master.covering import covering_constraints
from gamesec.search.master.floors import least_cost
from gamesec.search.master.milp import check_bound, solve_milp
from gamesec.search.master.problem import GAP_SHARE, Request, Searched, Solution
from gamesec.search.master.savings import search_savings
from gamesec.search.master.tree import search_tree
from gamesec.search.pool import Pool
from gamesec.solvers.milp import Solver, solver_named

logger = logging.getLogger(__name__)

# The covering tree gets so many slices of work, and one more for every few constraints. That is
# about the time that HiGHS would take.
TREE_SLICES = 10
CONSTRAINTS_PER_SLICE = 4
# The slices for the tree over savings. Once it has given up, it gets a tenth as many.
SAVINGS_SLICES = 500
# Either tree gets at most this share of the time.
TREE_SHARE = 0.5
# The covering constraints at all levels are written out only if they have at most so many entries.
MOST_ENTRIES = 10_000_000


class ExactMaster:
    """The master of constraint generation, for one pool that grows from call to call.

    Parameters
    ----------
    pool : Pool
    limits : Limits
    milp_solver : {"highs", "gurobi", "auto"}

    Attributes
    ----------
    solver : Solver
        The MILP solver.
    """

    def __init__(self, pool: Pool, limits: Limits, milp_solver: str = "highs") -> None:
        self.pool = pool
        self.solver = solver_named(milp_solver)
        self._limits = limits
        self._boxes = BoxSearch(pool, limits, self.solver)
        self._whole_milps = 0
        self._tree_gave_up = False
        self._uses_boxes = False

    @property
    def milp_solves(self) -> int:
        """How many programs have gone to the MILP solver."""
        return self._whole_milps + self._boxes.milp_solves

    def solve(self, request: Request) -> Solution:
        """Answer the request. Its cutoff may never rise from one call to the next.

        Raises
        ------
        SolverError
            If the solver's bound is above the cost of a set that is known.
        """
        pool = self.pool
        from_tree = None
        self._uses_boxes |= _too_many_constraints(pool)
        if not self._uses_boxes and self.solver.name == "highs":
            from_tree, cost, finished = self._search_tree(request)
            if finished:
                return Solution(from_tree, cost)
            if cost < request.cutoff * (1 - request.gap) and not request.needs_bound:
                return Solution(from_tree, min(request.cutoff, least_cost(pool, self._limits)))
            self._uses_boxes = True
        if self._uses_boxes:
            found = self._boxes.solve(request)
        else:
            self._whole_milps += 1
            found = _by_one_milp(pool, self._limits, request, self.solver)
        return _checked(pool, self._limits, request, found, from_tree, self.solver)

    def _search_tree(self, request: Request) -> Searched:
        coverings = covering_constraints(self.pool, self._limits, request.cutoff)
        slices = TREE_SLICES
        if not self._tree_gave_up:
            slices += sum(len(covering.level) for covering in coverings) // CONSTRAINTS_PER_SLICE
        deadline = request.deadline.share(TREE_SHARE)
        searched = search_tree(self.pool, self._limits, coverings, request.cutoff, slices, deadline)
        self._tree_gave_up |= not searched.finished
        _log_tree(searched)
        return searched


class ManyTypesMaster:
    """The master of the randomised game, whose pool has new types in each call."""

    def __init__(self) -> None:
        self._solver = solver_named("highs")
        self._slices = SAVINGS_SLICES

    def solve(self, pool: Pool, limits: Limits, request: Request) -> Solution:
        """Answer the request for this pool, as `ExactMaster.solve` does."""
        deadline = request.deadline.share(TREE_SHARE)
        searched = search_savings(pool, limits, request.cutoff, self._slices, deadline)
        _log_tree(searched)
        if searched.finished:
            return Solution(searched.monitors, searched.cost)
        if searched.monitors is not None and not request.needs_bound:
            return Solution(searched.monitors, 0.0)
        self._slices = SAVINGS_SLICES // 10
        found = _by_one_milp(pool, limits, request, self._solver)
        return _checked(pool, limits, request, found, searched.monitors, self._solver)


def _too_many_constraints(pool: Pool) -> bool:
    # An attack that n nodes catch gives n constraints, of up to n entries each.
    catchers = np.isfinite(pool.damage_if_monitored).sum(axis=1)
    return bool(catchers @ catchers > MOST_ENTRIES)


def _by_one_milp(pool: Pool, limits: Limits, request: Request, solver: Solver) -> Solution:
    # The incumbent is then strictly inside the program, and so checks the solver's bound.
    cutoff = max(request.cutoff, pool.cost(request.incumbent)) * (1 + tolerances.CROSSING)
    coverings = covering_constraints(pool, limits, cutoff)
    gap = GAP_SHARE * request.gap
    return solve_milp(pool, limits, coverings, cutoff, solver, gap, request.deadline)


def _checked(
    pool: Pool,
    limits: Limits,
    request: Request,
    found: Solution,
    from_tree: Nodes | None,
    solver: Solver,
) -> Solution:
    """Hold a solver's bound against the sets that are known, and return the best of those."""
    sets = [monitors for monitors in (found.monitors, from_tree) if monitors is not None]
    best = min(filter(limits.allows, sets), key=pool.cost, default=None)
    logger.debug("master: with %s, no set costs less than %.7g", solver.name, found.bound)
    for monitors in (best, request.incumbent):
        if monitors is not None:
            check_bound(solver, found.bound, pool.cost(monitors))
    return Solution(best, min(request.cutoff, max(found.bound, least_cost(pool, limits))))


def _log_tree(searched: Searched) -> None:
    ending = "proves the bound" if searched.finished else "gives up at the cost"
    logger.debug("master: the tree %s %.7g", ending, searched.cost)
