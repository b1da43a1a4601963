"""A good monitor set against the pool, quickly and without proof."""

import numpy as np

from gamesec.game.limits import Limits
from gamesec.runtime.compiled import kernel
from gamesec.runtime.deadline import Deadline
from gamesec.search.pool import Pool

Array = np.ndarray


def improve(
    pool: Pool, limits: Limits, start: tuple[int, ...], deadline: Deadline, smooth: bool = True
) -> tuple[int, ...]:
    """Add, drop and swap monitors, from an allowed set, and return the best set met.

    The worst case over attacks is flat wherever two of them tie, so a `smooth` descent first
    follows a power mean of the attacks, which rewards catching either one.
    """
    columns = pool.columns(start)
    chosen = np.zeros(len(pool.nodes), dtype=bool)
    chosen[columns] = True
    fixed = np.zeros(len(pool.nodes), dtype=bool)
    fixed[pool.columns(limits.required)] = True
    rules, (_, low, high) = pool.rules, limits.rows
    prices = limits.sensor_cost[pool.nodes]
    damage_if_monitored = np.ascontiguousarray(pool.damage_if_monitored)
    best, least = chosen.copy(), np.array([np.inf])
    for squarings in (4, 6, 0) if smooth else (0,):
        if not squarings:
            chosen = best.copy()
        # The mean is scaled anew at each set, so a descent could come round in a circle.
        visited = set()
        while chosen.tobytes() not in visited and not deadline.expired:
            visited.add(chosen.tobytes())
            _step(
                damage_if_monitored, pool.damage, pool.type_index, pool.probability, prices, rules,
                low, high, fixed, pool.lost, squarings, chosen, best, least,
            )  # fmt: skip
    return tuple(sorted(pool.nodes[best].tolist()))


@kernel
def _power(ratio: float, squarings: int) -> float:
    # Clipped on both sides, against overflow and against slow subnormal numbers.
    ratio = min(max(ratio, 1e-3), 1e3)
    for _ in range(squarings):
        ratio *= ratio
    return ratio


@kernel
def _step(
    damage_if_monitored: Array, damage: Array, type_index: Array, probability: Array, prices: Array,
    rules: Array, low: Array, high: Array, fixed: Array, lost: int, squarings: int, chosen: Array,
    best: Array, least: Array,
) -> None:  # fmt: skip
    """Make the move that most lowers the mean with power `2**squarings` (the maximum for 0).

    Every set on the way is also priced exactly, to keep `best` and its cost `least[0]`.
    """
    attacks, columns, type_count = len(damage), len(prices), len(probability)
    # Each attack's least c among the chosen, in order after a 0. It does the last but one.
    levels = np.zeros((attacks, lost + 3))
    for j in range(attacks):
        for place in range(1, lost + 3):
            levels[j, place] = damage[j]
    used, spent = np.zeros(len(low)), 0.0
    for m in range(columns):
        if chosen[m]:
            spent += prices[m]
            for rule in range(len(low)):
                used[rule] += rules[m, rule]
            for j in range(attacks):
                value = damage_if_monitored[j, m]
                for place in range(1, lost + 3):
                    if value < levels[j, place]:
                        value, levels[j, place] = levels[j, place], value
    unit = np.full(type_count, 1e-300)
    for j in range(attacks):
        unit[type_index[j]] = max(unit[type_index[j]], levels[j, lost + 1])

    # The last column stands for adding nothing.
    worst, total = np.empty((type_count, columns + 1)), np.empty((type_count, columns + 1))
    base_worst, base_total = (
        np.zeros((type_count, columns + 1)),
        np.zeros((type_count, columns + 1)),
    )
    move, score, staying = (-1, columns), np.inf, np.inf
    for drop in range(-1, columns):
        if drop >= 0 and (not chosen[drop] or fixed[drop]):
            continue
        for k in range(type_count):
            for m in range(columns + 1):
                worst[k, m], total[k, m] = base_worst[k, m], base_total[k, m]
        for j in range(attacks):
            # An added monitor's c counts only between these two.
            k, floor, value = type_index[j], levels[j, lost], levels[j, lost + 1]
            old_floor = before = 0.0
            if drop >= 0:
                if damage_if_monitored[j, drop] > value:
                    continue
                old_floor, before, value = floor, value, levels[j, lost + 2]
                floor = before if damage_if_monitored[j, drop] <= floor else floor
            whole, old = _power(value / unit[k], squarings), _power(before / unit[k], squarings)
            for m in range(columns + 1):
                added = damage_if_monitored[j, m] if m < columns else np.inf
                left, was = max(floor, min(value, added)), max(old_floor, min(before, added))
                if added >= value:
                    total[k, m] += whole - old
                elif left > was:
                    total[k, m] += _power(left / unit[k], squarings)
                    total[k, m] -= old if was == before else _power(was / unit[k], squarings)
                worst[k, m] = max(worst[k, m], left)
        if drop < 0:
            base_worst, base_total = worst.copy(), total.copy()

        for add in range(columns + 1):
            allowed = add == columns or not chosen[add]
            for rule in range(len(low)):
                level = used[rule] - (rules[drop, rule] if drop >= 0 else 0.0)
                level += rules[add, rule] if add < columns else 0.0
                allowed = allowed and low[rule] <= max(level, 0.0) <= high[rule]
            if not allowed:
                continue
            exact = spent - (prices[drop] if drop >= 0 else 0.0)
            exact += prices[add] if add < columns else 0.0
            smooth = exact
            for k in range(type_count):
                exact += probability[k] * worst[k, add]
                mean = total[k, add]
                for _ in range(squarings):
                    mean = np.sqrt(mean)
                smooth += probability[k] * (unit[k] * mean if squarings else worst[k, add])
            if exact < least[0] * (1 - 1e-12):
                least[0] = exact
                for m in range(columns):
                    best[m] = (chosen[m] and m != drop) or m == add
            if drop < 0 and add == columns:
                staying = smooth
            if smooth < score:
                move, score = (drop, add), smooth
    if score < staying * (1 - 1e-9):
        for m in range(columns):
            chosen[m] = (chosen[m] and m != move[0]) or m == move[1]
