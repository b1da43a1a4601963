"""Writes the pool's cuts as covering constraints.

An attack does `min(D, min over m in M of c_m)` against the monitor set M. So for each level that
its c or D can take, it says:

    unless M holds one of the nodes with c_m < level,  Q ≥ level.

Those nodes are the constraint's *support*. If the attacker may silence k monitors, M must hold
k + 1 of them. Only the levels between a floor and a cap matter: Q cannot get under the floor, and a
Q above the cap would cost more than the cutoff. See "The master problem" in docs/theory/proofs.md.
"""

from typing import NamedTuple

import numpy as np

from gamesec.game.limits import Limits
from gamesec.search.master.bit_sets import bit_sets, without_earlier_subset
from gamesec.search.master.floors import AttackType, attack_types, least_cost
from gamesec.search.pool import Pool

Array = np.ndarray


class Covering(NamedTuple):
    """The covering constraints of one type of attacker, by falling level. None implies another.

    Attributes
    ----------
    support : ndarray of bool
        For each constraint, the pool's columns that meet it.
    level : ndarray
        Its level. It is infinite for a *hard* constraint, which every set worth finding meets.
    floor : float
        The least that this type's Q counts for.
    """

    support: Array
    level: Array
    floor: float


def covering_constraints(pool: Pool, limits: Limits, cutoff: float) -> list[Covering]:
    """Write each type's constraints. They give the exact cost of every set under `cutoff`."""
    return [_between_floor_and(cap, each)[0] for each, cap in _capped(pool, limits, cutoff)]


def needed_attacks(pool: Pool, limits: Limits, cutoff: float) -> list[int]:
    """List the attacks behind the floors and the covering constraints, as places in the pool.

    A set that costs at least `cutoff` against the whole pool does so against these alone.
    """
    needed = []
    for each, cap in _capped(pool, limits, cutoff):
        _, behind_constraints = _between_floor_and(cap, each)
        needed += each.attacks[np.union1d(each.packing, behind_constraints)].tolist()
    return needed


def hard_constraints(pool: Pool, floor: Array, cap: Array) -> list[Covering]:
    """Write what a set must meet to keep each type's Q under its `cap`: a plain covering problem.

    Each type's Q then counts as its `floor`.
    """
    level = cap[pool.type_index]
    attacks = np.flatnonzero(pool.damage >= level)
    support = pool.damage_if_monitored[attacks] < level[attacks, None]
    order = np.argsort(support.sum(axis=1), kind="stable")
    kept = order[without_earlier_subset(bit_sets(support[order]))]
    supports = [support[kept[pool.type_index[attacks[kept]] == k]] for k in range(len(floor))]
    return [
        Covering(own, np.full(len(own), np.inf), own_floor)
        for own, own_floor in zip(supports, floor.tolist(), strict=True)
    ]


def _capped(pool: Pool, limits: Limits, cutoff: float) -> list[tuple[AttackType, float]]:
    """Pair each type with the level of Q above which a set costs more than `cutoff`."""
    types = attack_types(pool, limits)
    slack = max(cutoff - least_cost(pool, limits, types), 0.0)
    return [
        (each, each.floor + slack / probability)
        for each, probability in zip(types, pool.probability, strict=True)
    ]


def _between_floor_and(cap: float, attacks: AttackType) -> tuple[Covering, Array]:
    """Return one type's constraints, and the attack behind each."""
    strong = np.flatnonzero(attacks.damage > attacks.floor)
    c = attacks.damage_if_monitored[strong]
    damage = attacks.damage[strong, None]
    # An attack gives a constraint at each c under its damage, and at the damage itself.
    levels = np.hstack([np.where(c < damage, c, 0.0), damage])
    # Of those above the cap, the lowest implies the others.
    first_above_cap = np.where(levels > cap, levels, np.inf).min(axis=1, keepdims=True)
    attack, column = np.nonzero((levels > attacks.floor) & (levels <= first_above_cap))
    level = levels[attack, column]
    support = c[attack] < level[:, None]
    level[level > cap] = np.inf
    # A constraint is implied by one of at least its level whose support lies within its own.
    order = np.lexsort((support.sum(axis=1), -level))
    kept = order[without_earlier_subset(bit_sets(support)[order])]
    return Covering(support[kept], level[kept], attacks.floor), strong[attack[kept]]
