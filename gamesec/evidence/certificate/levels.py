"""Shows that no set costs less than a target, by one MILP over all the attackers' levels.

Beside the binary z of each site, each value L that a type's level can take has a variable u, which
says that the level reaches L. With k lost monitors, each attack whose damage reaches L gives the
covering constraint

    (k + 1)·u + Σ z >= k + 1,    over the sites whose c is under L.

The u of a type fall as L rises, and each costs the step from the value below. This suits the many
types of a randomised game. See "4. Checking the bound" in docs/reference/certificate.md.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gamesec.evidence.certificate.cuts import PROHIBITIVE, Cuts, Decision
from gamesec.runtime.deadline import Deadline
from gamesec.solvers.milp import Program
from gamesec.solvers.milp.highs import Highs

Array = np.ndarray


class _Covering(NamedTuple):
    """A type's level is `level` or more, unless k + 1 of the `sites` (a mask) have a monitor."""

    level: float
    sites: Array


def check_by_levels(cuts: Cuts, target: float, gap: float, deadline: Deadline) -> Decision:
    """Decide whether every allowed set costs at least the target against the cuts.

    Parameters
    ----------
    cuts : Cuts
        The replayed attacks and the limits.
    target : float
        The bound to prove, above 0.
    gap : float
        The relative gap at which the solver may stop. A true claim should clear the target by more.
    deadline : Deadline
        When to give up.

    Returns
    -------
    Decision
    """
    outcome = Highs().solve(_program(cuts, target), gap=gap, deadline=deadline)
    bound = target * min(1.0, max(0.0, outcome.bound))
    if bound == target or outcome.values is None:
        return Decision(bound)
    chosen = outcome.values[: len(cuts.sites)] > 0.5
    if cuts.cost(chosen) >= target:
        if deadline.expired:
            return Decision(bound)
        if gap:
            # The target lies inside the solver's gap.
            return check_by_levels(cuts, target, 0.0, deadline)
    return Decision(bound, cheaper=cuts.nodes(chosen))


def _program(cuts: Cuts, target: float) -> Program:
    """Build the MILP, with costs in shares of the target. The z come first, then each type's u."""
    needed = cuts.lost + 1.0
    costs = [cuts.sensor_cost]
    # For each type: the z and the u in its covering constraints, and its rows `u_i - u_(i+1) >= 0`.
    z_blocks = []
    u_blocks = []
    order_blocks = []
    for attacker, probability in enumerate(cuts.probability):
        sites, levels = _covering_constraints(cuts, attacker)
        values, u_of_constraint = np.unique(levels, return_inverse=True)
        identity = sparse.eye_array(len(values), format="csr")
        z_blocks.append(sparse.csr_array(sites, dtype=float))
        u_blocks.append(needed * identity[u_of_constraint])
        order_blocks.append(identity[:-1] - identity[1:])
        costs.append(probability * np.diff(values, prepend=0.0))
    covering_z = sparse.vstack(z_blocks)
    covering_u = sparse.block_diag(u_blocks)
    order = sparse.block_diag(order_blocks)
    rules, lower, upper = cuts.rules
    matrix = sparse.block_array([[rules, None], [covering_z, covering_u], [None, order]])
    demands = np.concatenate([np.full(covering_z.shape[0], needed), np.zeros(order.shape[0])])
    cost = np.minimum(np.concatenate(costs) / target, PROHIBITIVE)
    is_site = np.arange(len(cost)) < len(cuts.sites)
    return Program(
        cost=cost,
        matrix=sparse.csc_array(matrix),
        row_low=np.concatenate([lower, demands]),
        row_high=np.concatenate([upper, np.full(len(demands), math.inf)]),
        lower=np.concatenate([cuts.required, np.zeros(covering_u.shape[1])]),
        upper=np.ones(len(cost)),
        # With no lost monitor, each u is 0 or 1 by itself once the z are.
        integer=is_site | (cuts.lost > 0),
    )


def _covering_constraints(cuts: Cuts, attacker: int) -> tuple[Array, Array]:
    """List one type's constraints: a mask of sites for each, and their levels.

    One is left out if its sites include all those of another at the same level or above.
    """
    constraints = []
    for attack in np.flatnonzero(cuts.types == attacker):
        if_monitored = cuts.damage_if_monitored[attack]
        for level in np.union1d(if_monitored, cuts.damage[attack]):
            constraints.append(_Covering(level, if_monitored < level))
    # In this order, a constraint can only be implied by one that comes before it.
    constraints.sort(key=lambda constraint: (-constraint.level, constraint.sites.sum()))
    kept = np.zeros((len(constraints), len(cuts.sites)), dtype=bool)
    levels: list[float] = []
    for level, sites in constraints:
        has_another_site = kept[: len(levels), ~sites].any(axis=1)
        if has_another_site.all():
            kept[len(levels)] = sites
            levels.append(level)
    return kept[: len(levels)], np.array(levels)
