"""The pool as covering rows: unless one of these nodes is monitored, Q is at least this level.

If the attacker may silence k monitors, a row needs k + 1 of its nodes.
"""

from dataclasses import dataclass

import numpy as np

from gamesec.game.limits import Limits
from gamesec.master.pool import Pool
from gamesec.runtime.compiled import kernel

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


def covering_rows(pool: Pool, limits: Limits, cutoff: float) -> list[Rows]:
    """Rows that give the exact pool cost of every allowed set that costs less than `cutoff`."""
    parts, floors, least = _families(pool, limits)
    spare = cutoff - least
    caps = floors + max(spare, 0.0) / pool.probability
    return [_rows(*part, *span) for part, *span in zip(parts, floors, caps, strict=True)]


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
    return _families(pool, limits)[1]


def least_cost(pool: Pool, limits: Limits) -> float:
    """A quick lower bound on the cost of every allowed set."""
    return _families(pool, limits)[2]


def _families(pool: Pool, limits: Limits) -> tuple[list[tuple[Array, Array]], Array, float]:
    """Each size's attacks past the required monitors, its floor, and the cost of those floors."""
    # Only with no loss is a row that holds a required monitor already met.
    room = limits.budget // (pool.lost + 1) if pool.lost else limits.budget - len(limits.required)
    damage = pool.damage_against([limits.required])[0]
    parts = [
        (pool.damage_if_monitored[pool.type_index == k], damage[pool.type_index == k])
        for k in range(len(pool.probability))
    ]
    floors = np.array([_floor(*part, room, pool.lost) for part in parts])
    sensors = limits.sensor_cost[list(limits.required)].sum()
    return parts, floors, float(sensors + pool.probability @ floors)


def _floor(damage_if_monitored: Array, damage: Array, room: int, lost: int) -> float:
    """A level that Q cannot get below if at most `room` rows that share no node can be met."""
    low, high = 0.0, float(damage.max(initial=0.0))
    for _ in range(12):
        middle = (low + high) / 2
        attacks = np.flatnonzero(damage >= middle)
        widths = (damage_if_monitored < middle).sum(axis=1)
        order = attacks[widths[attacks].argsort(kind="stable")]
        reached = _packing(damage_if_monitored, damage, order, widths, middle, room, lost)
        if reached >= middle:
            low = min(reached, high)
        else:
            high = middle
    return low


@kernel
def _packing(
    damage_if_monitored: Array, damage: Array, order: Array, widths: Array, level: float, room: int,
    lost: int,
) -> float:  # fmt: skip
    """A level of at least `level` that is proved to be a floor, or 0 if the greedy proof fails."""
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
            packed += 1
            if packed > room or widths[j] <= lost:
                return reached
    return 0.0


def _rows(damage_if_monitored: Array, damage: Array, floor: float, cap: float) -> Rows:
    kept = damage > floor
    damage_if_monitored, damage = damage_if_monitored[kept], damage[kept]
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
    return Rows(support[kept], ranked[kept], floor)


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
