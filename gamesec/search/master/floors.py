"""A quick lower bound on each type's damage Q, which holds for every allowed monitor set.

To hold an attack under a level, a set needs a monitor on one of the nodes that catch it at that
level. If more attacks than there are monitors have no such node in common, then one of them gets
through, and the level is a *floor* under Q. This is the set-packing bound of a covering problem.
The packing is greedy, and the level is found by bisection.
"""

from typing import NamedTuple

import numpy as np

from gamesec.game.limits import Limits
from gamesec.runtime.compiled import kernel
from gamesec.search.pool import Pool

Array = np.ndarray

# The steps of the bisection, which leave a 4,096th of the greatest damage.
_BISECTIONS = 12


class AttackType(NamedTuple):
    """The pooled attacks of one type, and the floor that they put under its Q.

    Attributes
    ----------
    attacks : ndarray of int
        Their places in the pool.
    damage_if_monitored : ndarray
        Their rows of `Pool.damage_if_monitored`.
    damage : ndarray
        What each does against the required monitors.
    floor : float
    packing : ndarray of int
        Those that prove the floor, as places in `attacks`.
    """

    attacks: Array
    damage_if_monitored: Array
    damage: Array
    floor: float
    packing: Array


def attack_types(pool: Pool, limits: Limits) -> list[AttackType]:
    """Split the pool by type, and find each type's floor."""
    if pool.lost:
        # It takes lost + 1 monitors to hold an attack down, of which some may be required.
        most_held = limits.budget // (pool.lost + 1)
    else:
        most_held = limits.budget - len(limits.required)
    every_damage = pool.damage_against([limits.required])[0]
    types = []
    for k in range(len(pool.probability)):
        attacks = np.flatnonzero(pool.type_index == k)
        damage_if_monitored = pool.damage_if_monitored[attacks]
        damage = every_damage[attacks]
        floor, packing = _floor(damage_if_monitored, damage, most_held, pool.lost)
        types.append(AttackType(attacks, damage_if_monitored, damage, floor, packing))
    return types


def least_cost(pool: Pool, limits: Limits, types: list[AttackType] | None = None) -> float:
    """Bound every allowed set's cost by the floors. `types` are the pool's, if they are at hand."""
    floors = [each.floor for each in types or attack_types(pool, limits)]
    return float(limits.sensor_cost[list(limits.required)].sum() + pool.probability @ floors)


def _floor(
    damage_if_monitored: Array, damage: Array, most_held: int, lost: int
) -> tuple[float, Array]:
    """Return the highest floor that is found, and the attacks that prove it."""
    proved = 0.0
    packing = np.empty(0, np.intp)
    failed = float(damage.max(initial=0.0))
    for _ in range(_BISECTIONS):
        level = (proved + failed) / 2
        strong = np.flatnonzero(damage >= level)
        catchers = (damage_if_monitored < level).sum(axis=1)
        # Attacks that few nodes catch leave the most room for others.
        order = strong[catchers[strong].argsort(kind="stable")]
        floor, count = _pack(damage_if_monitored, damage, order, catchers, level, most_held, lost)
        if floor >= level:
            proved = min(floor, failed)
            packing = order[:count]
        else:
            failed = level
    return proved, packing


@kernel
def _pack(
    damage_if_monitored: Array,
    damage: Array,
    order: Array,
    catchers: Array,
    level: float,
    most_held: int,
    lost: int,
) -> tuple[float, int]:
    """Take attacks in this order, if they share no catching node, until one must get through.

    Returns
    -------
    floor : float
        A floor of at least `level`, or 0 if the attacks ran out.
    count : int
        How many were taken. They are moved to the front of `order`.
    """
    columns = damage_if_monitored.shape[1]
    taken = np.zeros(columns, np.bool_)
    floor = np.inf
    count = 0
    for j in order:
        disjoint = True
        for m in range(columns):
            disjoint = disjoint and not (taken[m] and damage_if_monitored[j, m] < level)
        if not disjoint:
            continue
        # The attack that gets through does its whole damage, or what another node leaves of it.
        floor = min(floor, damage[j])
        for m in range(columns):
            if damage_if_monitored[j, m] < level:
                taken[m] = True
            else:
                floor = min(floor, damage_if_monitored[j, m])
        order[count] = j
        count += 1
        if count > most_held or catchers[j] <= lost:
            return floor, count
    return 0.0, 0
