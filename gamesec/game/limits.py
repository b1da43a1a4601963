"""Which monitor sets an operator allows: a budget, a cap on their cost, and rules about nodes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gamesec import checks, tolerances


@dataclass(frozen=True)
class Group:
    """The rule that between `at_least` and `at_most` of these `nodes` carry a monitor."""

    name: str
    nodes: tuple[int, ...]
    at_least: int
    at_most: int


class LimitRows(NamedTuple):
    """The constraints `lower <= matrix @ z <= upper` on a monitor set's 0/1 vector z."""

    matrix: sparse.csc_array
    lower: np.ndarray
    upper: np.ndarray


@dataclass(frozen=True, eq=False)
class Limits:
    """The budget and the operator's rules. Nodes are positions in `Scenario.nodes`.

    Attributes
    ----------
    budget : int
        The most monitors.
    sensor_cost : ndarray
        The cost of a monitor at each node.
    required, forbidden : tuple of int
        The nodes that must, and must not, carry one.
    groups : tuple of Group
        Limits on the number of monitors within sets of nodes.
    cost_cap : float or None
        The most that the sensors may cost in all.

    Examples
    --------
    >>> limits = Limits(budget=2, sensor_cost=np.ones(4), required=(3,))
    >>> limits.allows([0, 1])
    False
    >>> limits.complete([0])
    (0, 3)
    """

    budget: int
    sensor_cost: np.ndarray
    required: tuple[int, ...] = ()
    forbidden: tuple[int, ...] = ()
    groups: tuple[Group, ...] = ()
    cost_cap: float | None = None

    @cached_property
    def candidates(self) -> np.ndarray:
        """The nodes that may carry a monitor, the required ones included."""
        return np.setdiff1d(np.arange(len(self.sensor_cost)), np.array(self.forbidden, dtype=int))

    @cached_property
    def rows(self) -> LimitRows:
        """The budget, then the groups, then the cost cap, as linear constraints.

        `required` and `forbidden` are bounds on single variables, and are not among the rows.
        """
        size = len(self.sensor_cost)
        groups = [Group("budget", tuple(range(size)), 0, self.budget), *self.groups]
        columns = np.concatenate([np.array(group.nodes, dtype=int) for group in groups])
        starts = np.cumsum([0, *(len(group.nodes) for group in groups)])
        matrix = sparse.csr_array((np.ones(len(columns)), columns, starts), (len(groups), size))
        lower = [float(group.at_least) for group in groups]
        upper = [float(group.at_most) for group in groups]
        if self.cost_cap is not None:
            # In units of the cap, so that a solver's absolute tolerance is a relative one.
            share = self.sensor_cost / self.cost_cap if self.cost_cap else self.sensor_cost > 0
            # Any share above 1 rules its node out, and a huge one would spoil the row's scaling.
            matrix = sparse.vstack([matrix, sparse.csr_array(np.minimum(share, 2.0)[None, :])])
            lower.append(0.0)
            upper.append(1 + tolerances.ROUNDING if self.cost_cap else 0.0)
        return LimitRows(sparse.csc_array(matrix), np.array(lower), np.array(upper))

    def allows(self, monitors: Iterable[int]) -> bool:
        """Say whether the set `monitors` meets the budget and every other limit."""
        chosen = set(monitors)
        if not chosen.issuperset(self.required) or not chosen.isdisjoint(self.forbidden):
            return False
        indicator = np.zeros(len(self.sensor_cost))
        indicator[list(chosen)] = 1
        used = self.rows.matrix @ indicator
        return bool(np.all(self.rows.lower <= used) and np.all(used <= self.rows.upper))

    def complete(self, monitors: Iterable[int] = ()) -> tuple[int, ...] | None:
        """Return the cheapest allowed set that contains `monitors`, or None if there is none."""
        size = len(self.sensor_cost)
        chosen = sorted({*checks.monitor_positions(set(monitors), size), *self.required})
        if self.allows(chosen):
            return tuple(chosen)
        # More monitors can only mend a group that has too few.
        if set(chosen) & set(self.forbidden) or not any(group.at_least for group in self.groups):
            return None
        from gamesec.solvers.milp import Program
        from gamesec.solvers.milp.highs import Highs

        lower = np.zeros(size)
        lower[chosen] = 1
        upper = np.zeros(size)
        upper[self.candidates] = 1
        cost = self.sensor_cost / (self.sensor_cost.max() or 1.0)
        # Without the small charge, free sensors that no rule asks for could come along.
        cost = np.maximum(cost, tolerances.VALUE)
        program = Program(cost, *self.rows, lower, upper, np.ones(size, dtype=bool))
        values = Highs().solve(program, gap=0.0).values
        return None if values is None else tuple(np.flatnonzero(values > 0.5).tolist())


def allowed_sets(limits: Limits, most: int) -> list[tuple[int, ...]] | None:
    """List every allowed set, the smallest first, unless the budget admits more than `most`."""
    free = np.setdiff1d(limits.candidates, limits.required).astype(int).tolist()
    extras = range(min(limits.budget - len(limits.required), len(free)) + 1)
    if any(count > most for count in accumulate(math.comb(len(free), extra) for extra in extras)):
        return None
    added = (nodes for extra in extras for nodes in combinations(free, extra))
    sets = (tuple(sorted((*limits.required, *nodes))) for nodes in added)
    return list(filter(limits.allows, sets))
