"""What the solvers of the master problem take and give.

The master problem is `min κ(M) + Σ φ_k Q_k(M)` over the allowed sets M, where Q_k(M) is the most
that a pooled attack of type k does against M. Here a node is a column of the pool.
"""

from typing import NamedTuple

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.game.limits import Limits
from gamesec.runtime.deadline import Deadline
from gamesec.search.pool import Pool

# A master may use up this share of the gap that the search as a whole must reach.
GAP_SHARE = 0.1


class Request(NamedTuple):
    """The question "is there an allowed set that costs less than `cutoff` against the pool?".

    Attributes
    ----------
    incumbent : tuple of int
        A good allowed set, against which a solver's bound is checked.
    cutoff : float
        About the incumbent's true cost.
    gap : float
        The relative accuracy that the search as a whole must reach.
    deadline : Deadline
    needs_bound : bool
        If False, the work may stop at the first set that is clearly under the cutoff.
    """

    incumbent: Nodes
    cutoff: float
    gap: float
    deadline: Deadline
    needs_bound: bool = False


class Solution(NamedTuple):
    """The cheapest set found, if any, and a bound on every allowed set under the cutoff."""

    monitors: Nodes | None
    bound: float


class Searched(NamedTuple):
    """The outcome of a branch and bound that may give up.

    Attributes
    ----------
    monitors : tuple of int or None
        The cheapest set found under the cutoff.
    cost : float
        Its cost, or else the cutoff.
    finished : bool
        Whether no allowed set costs less than that.
    """

    monitors: Nodes | None
    cost: float
    finished: bool


class Best(NamedTuple):
    """A kernel's cheapest set so far, by column, and in `cost[0]` its cost or else the cutoff."""

    chosen: np.ndarray
    cost: np.ndarray

    def outcome(self, pool: Pool, cutoff: float, finished: bool) -> Searched:
        """Say what the search has found."""
        cost = float(self.cost[0])
        return Searched(pool.monitors_at(self.chosen) if cost < cutoff else None, cost, finished)


class Sites(NamedTuple):
    """The limits on the pool's columns, as arrays for a kernel.

    A set is allowed if it holds the `required` columns, and the sum of its rows of `usage` lies
    between `lower` and `upper`. The first of those limits is the budget.
    """

    sensor_cost: np.ndarray
    required: np.ndarray
    usage: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    @classmethod
    def of(cls, pool: Pool, limits: Limits) -> "Sites":
        """Take the columns that the pool has now."""
        required = np.zeros(len(pool.nodes), dtype=bool)
        required[pool.columns(limits.required)] = True
        rows = limits.rows
        return cls(limits.sensor_cost[pool.nodes], required, pool.usage, rows.lower, rows.upper)
