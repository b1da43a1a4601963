"""A branch-and-bound for a pool of many types, where the covering tree's bounds are weak.

Hold each type to its worst attack against the monitors chosen so far. Further monitors then save
at most the sum of what each would save alone.
"""

from typing import NamedTuple

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.game.limits import Limits
from gamesec.runtime.compiled import kernel, vectorised
from gamesec.runtime.deadline import Deadline
from gamesec.search.pool import Pool

Array = np.ndarray

# Entries read between looks at the clock: about a hundredth of a second.
SLICE = 10_000_000


class _Problem(NamedTuple):
    """Type t has the attacks from `starts[t]`. `by_node` is the transpose of `by_attack`."""

    by_attack: Array
    by_node: Array
    starts: Array
    probability: Array
    prices: Array
    rules: Array
    low: Array
    high: Array


class _Path(NamedTuple):
    """One entry for each depth. `levels[d, :, j]` holds attack j's least c, in order, up to the
    one that counts. The first `kept[d]` of `order[d]` may be added, by falling `saving[d]`."""

    levels: Array
    used: Array
    spent: Array
    cost: Array
    order: Array
    saving: Array
    kept: Array
    tried: Array


def search_savings(
    pool: Pool, limits: Limits, cutoff: float, effort: int, deadline: Deadline
) -> tuple[Nodes | None, float, bool]:
    """As `search_tree`."""
    required, rows = pool.columns(limits.required), np.argsort(pool.type_index, kind="stable")
    caught, columns = pool.damage_if_monitored[rows], len(pool.nodes)
    prices = limits.sensor_cost[pool.nodes]
    starts = np.searchsorted(pool.type_index[rows], np.arange(len(pool.probability) + 1))
    problem = _Problem(
        caught, caught.T.copy(), starts, pool.probability, prices, pool.rules, *limits.rows[1:]
    )
    depth = min(limits.budget, columns) - len(required) + 1
    path = _Path(
        np.empty((depth, pool.lost + 1, len(pool))),
        np.zeros((depth, pool.rules.shape[1])),
        np.zeros(depth),
        np.zeros(depth),
        np.empty((depth, columns), np.int64),
        np.empty((depth, columns)),
        np.zeros(depth, np.int64),
        np.zeros(depth, np.int64),
    )
    held = np.vstack([caught.T[required], *[pool.damage[rows]] * (pool.lost + 1)])
    path.levels[0] = np.sort(held, axis=0)[: pool.lost + 1]
    path.used[0], path.spent[0] = pool.rules[required].sum(axis=0), prices[required].sum()
    best, least, top = np.full(depth, -1), np.array([cutoff]), 0
    _visit(problem, path, 0, np.setdiff1d(np.arange(columns), required), best, least)
    while top >= 0 and effort and not deadline.expired:
        top, effort = _explore(problem, path, top, best, least), effort - 1
    found = tuple(sorted(pool.nodes[np.append(required, best[best >= 0])].tolist()))
    return found if least[0] < cutoff else None, float(least[0]), top < 0


@kernel
def _explore(p: _Problem, s: _Path, top: int, best: Array, least: Array) -> int:
    """Go on for one slice, and return the depth reached."""
    work = 0
    while top >= 0 and work < SLICE:
        place, room = s.tried[top], len(s.cost) - 1 - top
        bound = s.cost[top] - s.saving[top, place] if place < s.kept[top] else np.inf
        for later in range(place + 1, min(place + room, s.kept[top])):
            bound -= max(s.saving[top, later], 0.0)
        if bound >= least[0]:
            top -= 1
            continue
        node, fits = s.order[top, place], True
        s.tried[top] += 1
        for rule in range(len(p.low)):
            s.used[top + 1, rule] = s.used[top, rule] + p.rules[node, rule]
            fits = fits and s.used[top + 1, rule] <= p.high[rule]
        if fits:
            s.spent[top + 1] = s.spent[top] + p.prices[node]
            _insert(s.levels[top], p.by_node[node], s.levels[top + 1])
            _visit(p, s, top + 1, s.order[top, place + 1 : s.kept[top]], best, least)
            work += 4 * s.levels[top].size + len(p.probability) * (s.kept[top] - place)
            top += 1
    return top


@vectorised
def _insert(levels: Array, added: Array, merged: Array) -> None:
    for j in range(len(added)):
        merged[0, j] = min(levels[0, j], added[j])
    for place in range(1, len(levels)):
        for j in range(len(added)):
            merged[place, j] = min(levels[place, j], max(levels[place - 1, j], added[j]))


@vectorised
def _visit(p: _Problem, s: _Path, top: int, free: Array, best: Array, least: Array) -> None:
    """Price the set at this depth, and rank the `free` nodes that may be part of a cheaper one."""
    lost, room = s.levels.shape[1] - 1, len(s.cost) - 1 - top
    damage, order, saving = s.levels[top, lost], s.order[top], s.saving[top]
    cost, count = s.spent[top], len(free) if room else 0
    for i in range(count):
        saving[i] = -p.prices[free[i]]
    for t, probability in enumerate(p.probability):
        worst = p.starts[t]
        for j in range(p.starts[t], p.starts[t + 1]):
            worst = j if damage[j] > damage[worst] else worst
        cost += probability * damage[worst]
        floor = s.levels[top, lost - room, worst] if 0 < room <= lost else 0.0
        row, value = p.by_attack[worst], damage[worst]
        for i in range(count):
            saving[i] += probability * max(value - max(row[free[i]], floor), 0.0)
    allowed = cost < least[0]
    for rule in range(len(p.low)):
        allowed = allowed and s.used[top, rule] >= p.low[rule]
    if allowed:
        least[0] = cost
        for depth in range(len(best)):
            best[depth] = s.order[depth, s.tried[depth] - 1] if depth < top else -1
    greatest, kept = 0.0, 0
    for i in range(count):
        greatest = max(greatest, saving[i])
    for i in range(count):
        own = saving[i]
        if cost - own - (room - 1) * greatest < least[0]:
            place = kept
            while place > 0 and saving[place - 1] < own:
                saving[place] = saving[place - 1]
                order[place] = order[place - 1]
                place -= 1
            saving[place] = own
            order[place] = free[i]
            kept += 1
    s.cost[top], s.kept[top], s.tried[top] = cost, kept, 0
