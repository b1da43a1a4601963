"""A hitting-set branch-and-bound over the covering rows.

A node of the tree has chosen and banned monitors, and for each attack size a floor and a cap on
Q. Rows at or above the cap must be hit. Rows that share no free node each need a monitor of their
own, which bounds the cost and raises the floors, and higher floors lower the other sizes' caps.
With k monitors lost, a row is hit by k + 1 of its nodes, and `demand` is how many it still lacks.
Sets of nodes are bit masks, in words of 63 bits.
"""

from typing import NamedTuple

import numpy as np

from gamesec.game.limits import Limits
from gamesec.runtime.compiled import kernel
from gamesec.runtime.deadline import Deadline
from gamesec.search.covering import WORD, Rows, bit_masks
from gamesec.search.pool import Pool

Array = np.ndarray

# Words read between looks at the clock: about a hundredth of a second.
SLICE = 2_000_000
# The range of Q is halved, ahead of choosing monitors, while it is worth this much of the cost.
WIDE = 0.02


class _Problem(NamedTuple):
    support: Array
    level: Array
    type_index: Array
    probability: Array
    prices: Array
    rules: Array
    low: Array
    high: Array
    lost: int
    demand: Array


class _Stack(NamedTuple):
    """The open nodes. `rows[d]` lists the rows still open at depth d, after their count."""

    chosen: Array
    free: Array
    floor: Array
    cap: Array
    depth: Array
    rows: Array


def search_tree(
    pool: Pool, limits: Limits, families: list[Rows], cutoff: float, effort: int, deadline: Deadline
) -> tuple[tuple[int, ...] | None, float, bool]:
    """The cheapest set found below `cutoff`, its cost or else `cutoff`, and whether that is least.

    The search gives up after `effort` slices of work, which is the same on every machine.
    """
    columns, type_count = len(pool.nodes), len(families)
    _, low, high = limits.rows
    problem = _Problem(
        bit_masks(np.concatenate([rows.support for rows in families])),
        np.concatenate([rows.level for rows in families]),
        np.repeat(np.arange(type_count), [len(rows.level) for rows in families]),
        pool.probability,
        limits.sensor_cost[pool.nodes],
        pool.rules,
        low,
        high,
        pool.lost,
        np.empty(sum(len(rows.level) for rows in families), np.int64),
    )
    count, words = problem.support.shape
    # Each level of the tree chooses a monitor, or halves the open rows of one size.
    most = min(limits.budget, columns)
    depth = most + type_count * (count.bit_length() + 1) + 3
    height = depth + (most + 1) * columns
    stack = _Stack(
        np.zeros((height, words), np.int64),
        np.zeros((height, words), np.int64),
        np.zeros((height, type_count)),
        np.zeros((height, type_count)),
        np.zeros(height, np.int64),
        np.empty((depth, count + 1), np.int32),
    )
    required = np.isin(pool.nodes, limits.required)
    stack.chosen[0], stack.free[0] = bit_masks(np.array([required, ~required]))
    stack.floor[0], stack.cap[0] = [rows.floor for rows in families], np.inf
    stack.rows[0] = [count, *range(count)]
    best, least, top = np.zeros(columns, dtype=bool), np.array([cutoff]), 1
    while top and effort and not deadline.expired:
        top, effort = _explore(problem, stack, top, best, least, WIDE * cutoff), effort - 1
    found = tuple(sorted(pool.nodes[best].tolist())) if least[0] < cutoff else None
    return found, float(least[0]), not top


@kernel
def _ones(word: int) -> int:
    """Count the bits that are set. LLVM turns this loop into one instruction."""
    count = 0
    while word:
        word &= word - 1
        count += 1
    return count


@kernel
def _has(mask: Array, column: int) -> bool:
    return mask[column // WORD] >> (column % WORD) & 1 == 1


@kernel
def _explore(p: _Problem, s: _Stack, top: int, best: Array, least: Array, wide: float) -> int:
    """Work through the stack for one slice, and return its height."""
    words, type_count, columns = p.support.shape[1], len(p.probability), len(p.prices)
    chosen, free, branch = (
        np.empty(words, np.int64),
        np.empty(words, np.int64),
        np.empty(words, np.int64),
    )
    floor, cap, worst, used = (
        np.empty(type_count),
        np.empty(type_count),
        np.empty(type_count),
        np.empty(len(p.low)),
    )
    width, order = np.empty(len(p.level), np.int64), np.empty(len(p.level), np.int64)
    work = 0
    while top > 0 and work < SLICE:
        top -= 1
        depth = s.depth[top]
        for w in range(words):
            chosen[w], free[w] = s.chosen[top, w], s.free[top, w]
        for k in range(type_count):
            floor[k], cap[k] = s.floor[top, k], s.cap[top, k]
        spent, cheapest = _apply_limits(p, chosen, free, used)
        rows = s.rows[depth + 1]
        work += 8 * words * s.rows[depth, 0] + 4 * columns
        _open_rows(p, s.rows[depth], rows, chosen, free, floor, width)

        unmet, cost = -1, spent
        for rule in range(len(used)):
            if used[rule] < p.low[rule]:
                unmet = rule
        for k in range(type_count):
            worst[k] = floor[k]
        for row in rows[1 : 1 + rows[0]]:
            worst[p.type_index[row]] = max(worst[p.type_index[row]], p.level[row])
        for k in range(type_count):
            cost += p.probability[k] * worst[k]
        if unmet < 0 and cost < least[0]:
            least[0] = cost
            for m in range(columns):
                best[m] = _has(chosen, m)
        room = int(min(p.high[0] - used[0], columns))
        if cheapest == np.inf:
            continue
        hardest = _tighten(
            p, rows, chosen, free, floor, cap, width, order, room, least[0] - spent, cheapest
        )
        if hardest == -2:
            continue

        split, level = _widest_range(p, rows, floor, cap, wide if hardest >= 0 else 0.0)
        # With one node to choose from, or two monitors left to place, choosing is the shorter way.
        if hardest >= 0 and (width[hardest] == p.demand[hardest] or room <= 2):
            split = -1
        if split >= 0:
            for side in range(2):
                _push(s, top + side, chosen, free, floor, cap, depth + 1)
            s.floor[top, split], s.cap[top + 1, split] = level, level
            top += 2
            continue
        for w in range(words):
            branch[w] = p.support[hardest, w] & free[w] if hardest >= 0 else 0
        for m in range(columns if hardest < 0 and unmet >= 0 else 0):
            if p.rules[m, unmet] > 0 and _has(free, m):
                branch[m // WORD] |= 1 << (m % WORD)
        top = _branch(p, s, top, rows, branch, chosen, free, floor, cap, depth + 1)
    return top


@kernel
def _apply_limits(p: _Problem, chosen: Array, free: Array, used: Array) -> tuple[float, float]:
    """Ban the nodes that would break a limit. Returns the sum spent and the cheapest free price."""
    spent, cheapest = 0.0, np.inf
    for rule in range(len(used)):
        used[rule] = 0.0
    for m in range(len(p.prices)):
        if _has(chosen, m):
            spent += p.prices[m]
            for rule in range(len(used)):
                used[rule] += p.rules[m, rule]
    for m in range(len(p.prices)):
        if _has(free, m):
            fits = True
            for rule in range(len(used)):
                fits = fits and used[rule] + p.rules[m, rule] <= p.high[rule]
            if fits:
                cheapest = min(cheapest, p.prices[m])
            else:
                free[m // WORD] ^= 1 << (m % WORD)
    return spent, cheapest


@kernel
def _open_rows(
    p: _Problem, before: Array, rows: Array, chosen: Array, free: Array, floor: Array, width: Array
) -> None:
    """Keep the rows that are above the floor and not yet hit. One that cannot be hit is a floor."""
    count = 0
    for row in before[1 : 1 + before[0]]:
        if p.level[row] > floor[p.type_index[row]]:
            demand, width[row] = p.lost + 1, 0
            for w in range(len(free)):
                demand -= _ones(p.support[row, w] & chosen[w])
                width[row] += _ones(p.support[row, w] & free[w])
            p.demand[row] = demand
            if width[row] < demand:
                floor[p.type_index[row]] = p.level[row]
            elif demand > 0:
                count += 1
                rows[count] = row
    rows[0] = count


@kernel
def _claim(support: Array, free: Array, taken: Array) -> bool:
    """Add a row to a packing, unless it shares a free node with one that is there."""
    for w in range(len(free)):
        if support[w] & taken[w]:
            return False
    for w in range(len(free)):
        taken[w] |= support[w] & free[w]
    return True


@kernel
def _tighten(
    p: _Problem, rows: Array, chosen: Array, free: Array, floor: Array, cap: Array, width: Array,
    order: Array, room: int, allowance: float, cheapest: float,
) -> int:  # fmt: skip
    """Raise floors, lower caps and ban nodes for as long as the packing bound allows.

    `allowance` is what a better set may still cost. Returns the narrowest row that must be hit,
    -1 if there is none, and -2 if this node holds no better set.
    """
    words, type_count = len(free), len(floor)
    taken, extended = np.empty(words, np.int64), np.empty(words, np.int64)
    totals, starts = np.empty(room + 1), np.empty(len(p.prices) + 2, np.int64)
    needed, changed, count = 0, True, 0
    while changed:
        changed = False
        spare = allowance - needed * cheapest
        for k in range(type_count):
            spare -= p.probability[k] * floor[k]
        for k in range(type_count):
            cap[k] = min(cap[k], floor[k] + spare / p.probability[k])
            if not floor[k] < cap[k]:
                return -2

        # A counting sort of the rows that must be hit, the narrowest first.
        for i in range(len(starts)):
            starts[i] = 0
        for row in rows[1 : 1 + rows[0]]:
            starts[width[row] + 1] += p.level[row] >= cap[p.type_index[row]]
        for i in range(1, len(starts)):
            starts[i] += starts[i - 1]
        count = starts[-1]
        for row in rows[1 : 1 + rows[0]]:
            if p.level[row] >= cap[p.type_index[row]]:
                order[starts[width[row]]] = row
                starts[width[row]] += 1
        packed = 0
        for w in range(words):
            taken[w] = 0
        for row in order[:count]:
            packed += p.demand[row] * _claim(p.support[row], free, taken)
        if packed > room:
            return -2
        if packed > needed:
            needed, changed = packed, True

        # With n monitors beyond the packing's, Q is at least the level of the further row that
        # takes the packing's demand past them, as the rows come by falling level.
        for n in range(room - packed + 1):
            totals[n] = (packed + n) * cheapest
        i = 1
        for k in range(type_count):
            n = 0
            for w in range(words):
                extended[w] = taken[w]
            while i <= rows[0] and p.type_index[rows[i]] == k:
                row, i = rows[i], i + 1
                open_here = n <= room - packed and floor[k] < p.level[row] < cap[k]
                if open_here and _claim(p.support[row], free, extended):
                    for _ in range(min(p.demand[row], room - packed + 1 - n)):
                        totals[n] += p.probability[k] * p.level[row]
                        if n == room - packed:
                            floor[k], changed = p.level[row], True
                        n += 1
            for rest in range(n, room - packed + 1):
                totals[rest] += p.probability[k] * floor[k]
        most = room - packed
        while most >= 0 and totals[most] >= allowance:
            most -= 1
        if most < 0:
            return -2
        for w in range(words if most == 0 else 0):
            # Every monitor is then spoken for by a row of the packing.
            changed = changed or free[w] != taken[w]
            free[w] = taken[w]
        if changed:
            _open_rows(p, rows, rows, chosen, free, floor, width)
    return order[0] if count else -1


@kernel
def _widest_range(
    p: _Problem, rows: Array, floor: Array, cap: Array, wide: float
) -> tuple[int, float]:
    """The size whose open levels span the most cost, if over `wide`, and their median."""
    split, level, widest, i = -1, 0.0, wide, 1
    for k in range(len(floor)):
        while i <= rows[0] and p.type_index[rows[i]] == k and p.level[rows[i]] >= cap[k]:
            i += 1
        first = i
        while i <= rows[0] and p.type_index[rows[i]] == k:
            i += 1
        span = p.probability[k] * (p.level[rows[first]] - floor[k]) if i > first else -1.0
        if span >= widest:
            split, level, widest = k, p.level[rows[(first + i) // 2]], span
    return split, level


@kernel
def _push(
    s: _Stack, top: int, chosen: Array, free: Array, floor: Array, cap: Array, depth: int
) -> None:
    if top >= len(s.depth) or depth + 1 >= len(s.rows):
        raise IndexError("the search tree outgrew its stack")
    s.depth[top] = depth
    for w in range(len(free)):
        s.chosen[top, w], s.free[top, w] = chosen[w], free[w]
    for k in range(len(floor)):
        s.floor[top, k], s.cap[top, k] = floor[k], cap[k]


@kernel
def _branch(
    p: _Problem, s: _Stack, top: int, rows: Array, branch: Array, chosen: Array, free: Array,
    floor: Array, cap: Array, depth: int,
) -> int:  # fmt: skip
    """One child for each node in `branch`, without those before it. Busier nodes come first."""
    busy = np.full(len(p.prices), -1.0)
    for m in range(len(busy)):
        if _has(branch, m):
            busy[m] = 0.0
            for row in rows[1 : 1 + rows[0]]:
                if _has(p.support[row], m):
                    busy[m] += 1.0 if p.level[row] >= cap[p.type_index[row]] else 0.1
    children, count, replaced_by = np.empty(len(busy), np.int64), 0, np.full(len(busy), -1)
    while True:
        m = 0
        for other in range(len(busy)):
            if busy[other] > busy[m]:
                m = other
        if busy[m] < 0:
            break
        busy[m], children[count], count = -1.0, m, count + 1
        free[m // WORD] ^= 1 << (m % WORD)
        for other in range(len(busy)):
            if busy[other] >= 0 and _replaces(p, rows, m, other):
                busy[other], replaced_by[other] = -1.0, m
                free[other // WORD] ^= 1 << (other % WORD)
    # The last child goes on the stack first. Each one's successors are free again for it.
    for child in range(count - 1, -1, -1):
        m = children[child]
        # A row that needs several nodes may need a replaced one beside its replacement.
        for other in range(len(busy) if p.lost else 0):
            if replaced_by[other] == m:
                free[other // WORD] |= 1 << (other % WORD)
        _push(s, top, chosen, free, floor, cap, depth)
        s.chosen[top, m // WORD] |= 1 << (m % WORD)
        free[m // WORD] |= 1 << (m % WORD)
        top += 1
    return top


@kernel
def _replaces(p: _Problem, rows: Array, m: int, other: int) -> bool:
    """Whether m does all that the other node does, at no higher price under any limit."""
    for rule in range(len(p.low)):
        mine, theirs = p.rules[m, rule], p.rules[other, rule]
        if mine > theirs or (theirs > 0 and p.low[rule] > 0):
            return False
    for row in rows[1 : 1 + rows[0]]:
        if _has(p.support[row], other) and not _has(p.support[row], m):
            return False
    return p.prices[m] <= p.prices[other]
