"""Shows that no set costs less than a target, by one MILP over all the attackers' levels.

Beside the binary z of each site, each value L that a type's level can take has a variable u, which
says that the level reaches L. With k lost monitors, each attack whose damage reaches L gives a row

    (k + 1)·u + Σ z >= k + 1,    over the sites whose c is under L.

The u of a type fall as L rises, and each costs the step from the value below. This suits the many
types of a randomised game. See "Checking the bound" in docs/reference/certificate.md.
"""

import math

import numpy as np
from scipy import sparse

from gamesec.evidence.certificate.cuts import Cuts, Verdict
from gamesec.runtime.deadline import Deadline
from gamesec.solvers.milp import Program
from gamesec.solvers.milp.highs import Highs

Array = np.ndarray


def check_by_levels(cuts: Cuts, target: float, gap: float, deadline: Deadline) -> Verdict:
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
    Verdict
    """
    outcome = Highs().solve(_program(cuts, target), gap=gap, deadline=deadline)
    bound = target * min(1.0, max(0.0, outcome.bound))
    if bound == target or outcome.values is None:
        return Verdict(bound)
    chosen = outcome.values[: len(cuts.sites)] > 0.5
    if cuts.cost(chosen) >= target and deadline.expired:
        return Verdict(bound)
    if cuts.cost(chosen) >= target and gap:
        # The target lies inside the solver's gap.
        return check_by_levels(cuts, target, 0.0, deadline)
    return Verdict(bound, cuts.nodes(chosen))


def _program(cuts: Cuts, target: float) -> Program:
    """The MILP, with costs in shares of the target. The z come first, and then each type's u."""
    costs = [cuts.sensor_cost]
    supports, links, chains = [], [], []
    for attacker, probability in enumerate(cuts.probability):
        support, level = _covering_rows(cuts, attacker)
        values, place = np.unique(level, return_inverse=True)
        identity = sparse.eye_array(len(values), format="csr")
        supports.append(sparse.csr_array(support, dtype=float))
        links.append((cuts.lost + 1) * identity[place])
        chains.append(identity[:-1] - identity[1:])
        costs.append(probability * np.diff(values, prepend=0.0))
    rules, lower, upper = cuts.rules
    link = sparse.block_diag(links)
    chain = sparse.block_diag(chains)
    matrix = sparse.block_array([[rules, None], [sparse.vstack(supports), link], [None, chain]])
    # Any cost above 1 puts a set over the target, so 2 stands for them all.
    cost = np.minimum(np.concatenate(costs) / target, 2.0)
    is_site = np.arange(len(cost)) < len(cuts.sites)
    demands = np.concatenate([np.full(link.shape[0], cuts.lost + 1.0), np.zeros(chain.shape[0])])
    return Program(
        cost=cost,
        matrix=sparse.csc_array(matrix),
        row_low=np.concatenate([lower, demands]),
        row_high=np.concatenate([upper, np.full(len(demands), math.inf)]),
        lower=np.concatenate([cuts.required, np.zeros(link.shape[1])]),
        upper=np.ones(len(cost)),
        # With no lost monitor, each u is 0 or 1 by itself once the z are.
        integer=is_site | (cuts.lost > 0),
    )


def _covering_rows(cuts: Cuts, attacker: int) -> tuple[Array, Array]:
    """One type's rows, as their sites and their levels.

    A row is left out if its sites include all those of a row at the same level or above.
    """
    rows = []
    for attack in np.flatnonzero(cuts.types == attacker):
        if_monitored = cuts.damage_if_monitored[attack]
        rows += [
            (level, if_monitored < level) for level in np.union1d(if_monitored, cuts.damage[attack])
        ]
    rows.sort(key=lambda row: (-row[0], row[1].sum()))
    support = np.zeros((len(rows), len(cuts.sites)), dtype=bool)
    levels: list[float] = []
    for level, sites in rows:
        if support[: len(levels), ~sites].any(axis=1).all():
            support[len(levels)] = sites
            levels.append(level)
    return support[: len(levels)], np.array(levels)
