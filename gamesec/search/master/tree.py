"""Solves the master problem by depth-first branch and bound over the covering constraints.

It is a hitting-set search. A node of the tree branches in one of two ways:

- on the range of one type's damage Q, which it halves. The lower half has more hard constraints,
  and the upper half a higher floor;
- on the hard constraint with the fewest free nodes. Child i puts a monitor on the i-th of them, and
  none on those before it.

`tree_bounds.py` has the bounds that prune it. The tree closes in milliseconds what takes a MILP
solver tenths of a second, but its bounds are weak where there are many monitors. So it gives up
after a set amount of work, which is the same on every machine.
"""

from typing import NamedTuple

import numpy as np

from gamesec.game.limits import Limits
from gamesec.runtime.compiled import kernel, subroutine
from gamesec.runtime.deadline import Deadline
from gamesec.search.master.bit_sets import bit_sets, contains, insert, remove
from gamesec.search.master.covering import Covering
from gamesec.search.master.problem import Best, Searched, Sites
from gamesec.search.master.tree_bounds import (
    NO_CONSTRAINT,
    PRUNED,
    Constraints,
    Means,
    Node,
    is_hard,
    propagate,
    still_open,
)
from gamesec.search.pool import Pool

Array = np.ndarray

# A *slice* of work reads about this many words, in a hundredth of a second.
SLICE = 2_000_000
# The range of a Q is halved, ahead of choosing monitors, while it is worth this share of the cost.
WIDE = 0.02
# In the order of the children, a constraint that is not hard counts for this much of a hard one.
_SOFT_WEIGHT = 0.1
# In the place of a type, a limit or a column.
_NONE = -1


class _Stack(NamedTuple):
    """The nodes that wait. The first five arrays have an entry for each.

    `unmet[d, :unmet_count[d]]` lists the open constraints of the present path's node at the depth
    d - 1, which its children start from.
    """

    chosen: Array
    free: Array
    floor: Array
    cap: Array
    depth: Array
    unmet: Array
    unmet_count: Array


def search_tree(
    pool: Pool,
    limits: Limits,
    coverings: list[Covering],
    cutoff: float,
    slices: int,
    deadline: Deadline,
) -> Searched:
    """Look for the cheapest allowed set under the cutoff.

    Parameters
    ----------
    pool : Pool
    limits : Limits
    coverings : list of Covering
        Each type's constraints, for the sets that cost less than `cutoff`.
    cutoff : float
    slices : int
        The most slices of work.
    deadline : Deadline
    """
    sites = Sites.of(pool, limits)
    constraints = Constraints(
        bit_sets(np.concatenate([covering.support for covering in coverings])),
        np.concatenate([covering.level for covering in coverings]),
        np.repeat(np.arange(len(coverings)), [len(covering.level) for covering in coverings]),
        pool.probability,
        pool.lost,
    )
    floors = [covering.floor for covering in coverings]
    stack = _stack_with_root(constraints, sites, floors, limits.budget)
    best = Best(np.zeros(len(pool.nodes), dtype=bool), np.array([cutoff]))
    height = 1
    for _ in range(slices):
        if not height or deadline.expired:
            break
        height = _explore(constraints, sites, stack, height, best, WIDE * cutoff)
    return best.outcome(pool, cutoff, finished=not height)


def _stack_with_root(
    constraints: Constraints, sites: Sites, floors: list[float], budget: int
) -> _Stack:
    count, words = constraints.support.shape
    columns = len(sites.required)
    # Each level of the tree chooses a monitor, or halves the open constraints of one type.
    most_monitors = min(budget, columns)
    depth = most_monitors + len(floors) * (count.bit_length() + 1) + 3
    height = depth + (most_monitors + 1) * columns
    stack = _Stack(
        chosen=np.zeros((height, words), np.int64),
        free=np.zeros((height, words), np.int64),
        floor=np.zeros((height, len(floors))),
        cap=np.full((height, len(floors)), np.inf),
        depth=np.zeros(height, np.int64),
        unmet=np.empty((depth, count), np.int32),
        unmet_count=np.zeros(depth, np.int64),
    )
    stack.chosen[0], stack.free[0] = bit_sets(np.array([sites.required, ~sites.required]))
    stack.floor[0] = floors
    stack.unmet[0] = np.arange(count)
    stack.unmet_count[0] = count
    return stack


@kernel
def _explore(
    constraints: Constraints, sites: Sites, stack: _Stack, height: int, best: Best, wide: float
) -> int:
    """Work through the stack for one slice, and return its new height."""
    count, words = constraints.support.shape
    columns = len(sites.sensor_cost)
    node = Node(
        np.empty(words, np.int64),
        np.empty(words, np.int64),
        np.empty(len(constraints.probability)),
        np.empty(len(constraints.probability)),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
    )
    used = np.empty(len(sites.lower))
    work = 0
    while height > 0 and work < SLICE:
        height -= 1
        depth = _pop(stack, height, node)
        inherited = stack.unmet[depth, : stack.unmet_count[depth]]
        work += 8 * words * len(inherited) + 4 * columns

        spent = _spend(sites, node, used)
        cheapest = _strike_unaffordable(sites, node, used)
        unmet = still_open(constraints, node, inherited, stack.unmet[depth + 1])
        short_limit = _limit_not_reached(sites, used)
        if short_limit == _NONE:
            _keep_if_best(best, node, spent + _expected_damage(constraints, node, unmet))
        if cheapest == np.inf:
            continue

        means = Means(int(min(sites.upper[0] - used[0], columns)), best.cost[0] - spent, cheapest)
        narrowest, unmet = propagate(constraints, node, unmet, means)
        if narrowest == PRUNED:
            continue
        stack.unmet_count[depth + 1] = len(unmet)

        k, middle = _range_to_halve(constraints, node, unmet, narrowest, means.monitors, wide)
        if k != _NONE:
            _push(stack, height, node, depth + 1)
            stack.floor[height, k] = middle
            _push(stack, height + 1, node, depth + 1)
            stack.cap[height + 1, k] = middle
            height += 2
        else:
            merit = _merits(constraints, sites, node, unmet, narrowest, short_limit)
            height = _push_choices(constraints, sites, stack, height, node, depth + 1, merit)
    return height


@subroutine
def _pop(stack: _Stack, place: int, node: Node) -> int:
    """Load a waiting node, and return its depth."""
    for word in range(len(node.free)):
        node.chosen[word] = stack.chosen[place, word]
        node.free[word] = stack.free[place, word]
    for k in range(len(node.floor)):
        node.floor[k] = stack.floor[place, k]
        node.cap[k] = stack.cap[place, k]
    return stack.depth[place]


@subroutine
def _push(stack: _Stack, place: int, node: Node, depth: int) -> None:
    # Kernels do not check their indices.
    if place >= len(stack.depth) or depth + 1 >= len(stack.unmet):
        raise IndexError("the search tree outgrew its stack")
    stack.depth[place] = depth
    for word in range(len(node.free)):
        stack.chosen[place, word] = node.chosen[word]
        stack.free[place, word] = node.free[word]
    for k in range(len(node.floor)):
        stack.floor[place, k] = node.floor[k]
        stack.cap[place, k] = node.cap[k]


@subroutine
def _spend(sites: Sites, node: Node, used: Array) -> float:
    """Return the cost of the chosen monitors, and set how much of each limit they have `used`."""
    spent = 0.0
    for limit in range(len(used)):
        used[limit] = 0.0
    for m in range(len(sites.sensor_cost)):
        if contains(node.chosen, m):
            spent += sites.sensor_cost[m]
            for limit in range(len(used)):
                used[limit] += sites.usage[m, limit]
    return spent


@subroutine
def _strike_unaffordable(sites: Sites, node: Node, used: Array) -> float:
    """Strike out the free nodes that would break a limit, and return the least cost of the rest."""
    cheapest = np.inf
    for m in range(len(sites.sensor_cost)):
        if contains(node.free, m):
            fits = True
            for limit in range(len(used)):
                fits = fits and used[limit] + sites.usage[m, limit] <= sites.upper[limit]
            if fits:
                cheapest = min(cheapest, sites.sensor_cost[m])
            else:
                remove(node.free, m)
    return cheapest


@subroutine
def _limit_not_reached(sites: Sites, used: Array) -> int:
    """Return a limit that needs more monitors, if there is one."""
    for limit in range(len(used) - 1, -1, -1):
        if used[limit] < sites.lower[limit]:
            return limit
    return _NONE


@subroutine
def _expected_damage(constraints: Constraints, node: Node, unmet: Array) -> float:
    """Return the damage against the chosen monitors alone."""
    worst = node.floor.copy()
    for i in unmet:
        k = constraints.type_index[i]
        worst[k] = max(worst[k], constraints.level[i])
    damage = 0.0
    for k in range(len(worst)):
        damage += constraints.probability[k] * worst[k]
    return damage


@subroutine
def _keep_if_best(best: Best, node: Node, cost: float) -> None:
    if cost < best.cost[0]:
        best.cost[0] = cost
        for m in range(len(best.chosen)):
            best.chosen[m] = contains(node.chosen, m)


@subroutine
def _range_to_halve(
    constraints: Constraints, node: Node, unmet: Array, narrowest: int, monitors: int, wide: float
) -> tuple[int, float]:
    """Return the type whose open levels span the most cost, and their median, if halving pays."""
    if narrowest == NO_CONSTRAINT:
        wide = 0.0
    elif node.width[narrowest] == node.demand[narrowest] or monitors <= 2:
        # With no choice of nodes, or two monitors left to place, choosing is the shorter way.
        return _NONE, 0.0
    widest = _NONE
    median = 0.0
    end = 0
    for k, probability in enumerate(constraints.probability):
        # This type's constraints that are not hard lie from `start` to `end`.
        start = end
        while end < len(unmet) and constraints.type_index[unmet[end]] == k:
            start += is_hard(constraints, node, unmet[end])
            end += 1
        if start < end:
            span = probability * (constraints.level[unmet[start]] - node.floor[k])
            if span >= wide:
                wide = span
                widest = k
                median = constraints.level[unmet[(start + end) // 2]]
    return widest, median


@subroutine
def _merits(
    constraints: Constraints, sites: Sites, node: Node, unmet: Array, narrowest: int, limit: int
) -> Array:
    """Count the open constraints that each node to branch on would meet. The others get -1.

    Those nodes are the free ones of the `narrowest` constraint. If there is none, they are the free
    ones that count towards the `limit` that needs more monitors.
    """
    merit = np.full(len(sites.sensor_cost), -1.0)
    for m in range(len(merit)):
        if narrowest != NO_CONSTRAINT:
            eligible = contains(constraints.support[narrowest], m)
        else:
            eligible = limit != _NONE and sites.usage[m, limit] > 0
        if eligible and contains(node.free, m):
            merit[m] = 0.0
            for i in unmet:
                if contains(constraints.support[i], m):
                    merit[m] += 1.0 if is_hard(constraints, node, i) else _SOFT_WEIGHT
    return merit


@subroutine
def _push_choices(
    constraints: Constraints,
    sites: Sites,
    stack: _Stack,
    height: int,
    node: Node,
    depth: int,
    merit: Array,
) -> int:
    """Push a child for each node that has a merit, the best on top. Return the stack's height.

    A node gets no child if an earlier one dominates it.
    """
    unmet = stack.unmet[depth, : stack.unmet_count[depth]]
    children = np.empty(len(merit), np.int64)
    dominated_by = np.full(len(merit), _NONE)
    count = 0
    while True:
        m = int(merit.argmax())
        if merit[m] < 0:
            break
        children[count] = m
        count += 1
        merit[m] = -1.0
        remove(node.free, m)
        for other in range(len(merit)):
            if merit[other] >= 0 and _dominates(constraints, sites, unmet, m, other):
                dominated_by[other] = m
                merit[other] = -1.0
                remove(node.free, other)
    # The last child is pushed first. For each one, the nodes of those after it are free again.
    for m in children[:count][::-1]:
        if constraints.lost:
            # A constraint that needs several monitors may need a dominated node beside this one.
            for other in range(len(merit)):
                if dominated_by[other] == m:
                    insert(node.free, other)
        _push(stack, height, node, depth)
        insert(stack.chosen[height], m)
        insert(node.free, m)
        height += 1
    return height


@subroutine
def _dominates(constraints: Constraints, sites: Sites, unmet: Array, m: int, other: int) -> bool:
    """Say whether node m meets all that the other does, and takes no more of any limit or cost."""
    for limit in range(len(sites.lower)):
        theirs = sites.usage[other, limit]
        if sites.usage[m, limit] > theirs or (theirs > 0 and sites.lower[limit] > 0):
            return False
    for i in unmet:
        if contains(constraints.support[i], other) and not contains(constraints.support[i], m):
            return False
    return sites.sensor_cost[m] <= sites.sensor_cost[other]
