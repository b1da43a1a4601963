"""The pool as covering rows: unless one of these nodes is monitored, Q is at least this level.

If the attacker may silence k monitors, a row needs k + 1 of its nodes.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gamesec.game.limits import Limits
from gamesec.runtime.compiled import kernel
from gamesec.search.pool import Pool

Array = np.ndarray

# Bits used in each word of a mask, which leaves the sign bit alone.
WORD = 63


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of one attack size, by falling level, with none implied by another.

    `support[i]` marks row i's pool columns. Every set worth finding has `floor <= Q`, and meets
    each row whose level is infinite.
    """

    support: Array
    level: Array
    floor: float


class _Family(NamedTuple):
    """The attacks of one size: their places in the pool, their c, and their damage past the
    required monitors. Those at the places `packing` among them prove that `floor <= Q`."""

    attacks: Array
    damage_if_monitored: Array
    damage: Array
    floor: float
    packing: Array


def covering_rows(pool: Pool, limits: Limits, cutoff: float) -> list[Rows]:
    """Rows that give the exact pool cost of every allowed set that costs less than `cutoff`."""
    return [_rows(family, cap)[0] for family, cap in _capped(pool, limits, cutoff)]


def needed_attacks(pool: Pool, limits: Limits, cutoff: float) -> list[int]:
    """The attacks behind the floors and the rows of `covering_rows`, as places in the pool.

    A set that costs at least `cutoff` against the whole pool does so against these alone.
    """
    needed = []
    for family, cap in _capped(pool, limits, cutoff):
        behind_rows = _rows(family, cap)[1]
        needed += family.attacks[np.union1d(family.packing, behind_rows)].tolist()
    return needed


def rows_under(pool: Pool, limits: Limits, floor: Array, cap: Array) -> list[Rows]:
    """The rows that a set must meet to keep each size's Q under its cap: one for each attack."""
    level = cap[pool.type_index]
    attacks = np.flatnonzero(pool.damage >= level)
    support = pool.damage_if_monitored[attacks] < level[attacks, None]
    order = np.argsort(support.sum(axis=1), kind="stable")
    order = order[_undominated(bit_masks(support[order]))]
    support, type_index = support[order], pool.type_index[attacks[order]]
    prices = limits.sensor_cost[pool.nodes]
    if not (pool.lost or limits.groups) and len(prices) and np.ptp(prices) == 0:
        # A node is needless if another meets every row that it does.
        order = np.argsort(-support.sum(axis=0), kind="stable")
        needless = order[~_undominated(bit_masks(np.ascontiguousarray(~support.T[order])))]
        support[:, np.setdiff1d(needless, pool.columns(limits.required))] = False
    return [
        Rows(own := support[type_index == k], np.full(len(own), np.inf), low)
        for k, low in enumerate(floor.tolist())
    ]


def least_levels(pool: Pool, limits: Limits) -> Array:
    """A quick lower bound on each size's Q."""
    return np.array([family.floor for family in _families(pool, limits)])


def least_cost(pool: Pool, limits: Limits) -> float:
    """A quick lower bound on the cost of every allowed set."""
    return _cost_of_floors(pool, limits, _families(pool, limits))


def _cost_of_floors(pool: Pool, limits: Limits, families: list[_Family]) -> float:
    sensors = limits.sensor_cost[list(limits.required)].sum()
    return float(sensors + pool.probability @ [family.floor for family in families])


def _capped(pool: Pool, limits: Limits, cutoff: float) -> list[tuple[_Family, float]]:
    """Each size's attacks, and the level of Q above which a set costs more than `cutoff`."""
    families = _families(pool, limits)
    spare = max(cutoff - _cost_of_floors(pool, limits, families), 0.0)
    return [
        (family, family.floor + spare / probability)
        for family, probability in zip(families, pool.probability, strict=True)
    ]


def _families(pool: Pool, limits: Limits) -> list[_Family]:
    # Only with no loss is a row that holds a required monitor already met.
    room = limits.budget // (pool.lost + 1) if pool.lost else limits.budget - len(limits.required)
    damage = pool.damage_against([limits.required])[0]
    families = []
    for k in range(len(pool.probability)):
        attacks = np.flatnonzero(pool.type_index == k)
        own = pool.damage_if_monitored[attacks], damage[attacks]
        families.append(_Family(attacks, *own, *_floor(*own, room, pool.lost)))
    return families


def _floor(damage_if_monitored: Array, damage: Array, room: int, lost: int) -> tuple[float, Array]:
    """A level that Q cannot get below if at most `room` rows that share no node can be met, and
    the attacks that show it."""
    low, high = 0.0, float(damage.max(initial=0.0))
    packing = np.empty(0, np.intp)
    for _ in range(12):
        middle = (low + high) / 2
        attacks = np.flatnonzero(damage >= middle)
        widths = (damage_if_monitored < middle).sum(axis=1)
        order = attacks[widths[attacks].argsort(kind="stable")]
        reached, count = _packing(damage_if_monitored, damage, order, widths, middle, room, lost)
        if reached >= middle:
            low = min(reached, high)
            packing = order[:count]
        else:
            high = middle
    return low, packing


@kernel
def _packing(
    damage_if_monitored: Array, damage: Array, order: Array, widths: Array, level: float, room: int,
    lost: int,
) -> tuple[float, int]:  # fmt: skip
    """A level of at least `level` that is proved to be a floor, or 0 if the greedy proof fails.

    The attacks of the proof move to the front of `order`, and their number is returned too.
    """
    columns = damage_if_monitored.shape[1]
    taken, packed, reached = np.zeros(columns, np.bool_), 0, np.inf
    for j in order:
        free = True
        for m in range(columns):
            free = free and not (taken[m] and damage_if_monitored[j, m] < level)
        if free:
            reached = min(reached, damage[j])
            for m in range(columns):
                if damage_if_monitored[j, m] < level:
                    taken[m] = True
                else:
                    reached = min(reached, damage_if_monitored[j, m])
            order[packed] = j
            packed += 1
            if packed > room or widths[j] <= lost:
                return reached, packed
    return 0.0, 0


def _rows(family: _Family, cap: float) -> tuple[Rows, Array]:
    """The rows between the floor and the cap, and the attack behind each."""
    floor = family.floor
    strong = np.flatnonzero(family.damage > floor)
    damage_if_monitored, damage = family.damage_if_monitored[strong], family.damage[strong]
    # Attack j gives a row at each of its c values, and at D. Above the cap, the lowest will do.
    steps = np.column_stack([np.minimum(damage_if_monitored, damage[:, None]), damage])
    last = np.where(steps > cap, steps, np.inf).min(axis=1, keepdims=True)
    steps[:, :-1][damage_if_monitored >= damage[:, None]] = 0
    attack, column = np.nonzero((steps > floor) & (steps <= last))
    level = steps[attack, column]
    ranked = np.where(level > cap, np.inf, level)
    support = damage_if_monitored[attack] < level[:, None]
    order = np.lexsort((support.sum(axis=1), -ranked))
    kept = order[_undominated(bit_masks(support)[order])]
    return Rows(support[kept], ranked[kept], floor), strong[attack[kept]]


@kernel
def bit_masks(flags: Array) -> Array:
    masks = np.zeros((len(flags), flags.shape[1] // WORD + 1), np.int64)
    for i in range(len(flags)):
        for m in range(flags.shape[1]):
            masks[i, m // WORD] |= np.int64(flags[i, m]) << (m % WORD)
    return masks


@kernel
def _undominated(masks: Array) -> Array:
    """Marks the masks that contain no earlier one."""
    kept, earlier, count = np.zeros(len(masks), np.bool_), np.empty(len(masks), np.int64), 0
    for i in range(len(masks)):
        kept[i] = True
        for j in earlier[:count]:
            word = 0
            while word < masks.shape[1] and not masks[j, word] & ~masks[i, word]:
                word += 1
            if word == masks.shape[1]:
                kept[i] = False
                break
        earlier[count] = i
        count += kept[i]
    return kept
