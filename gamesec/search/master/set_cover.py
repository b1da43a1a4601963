"""The cheapest allowed monitor set that meets some covering constraints, by branch and bound.

A constraint lists some *sites*, which are places for a monitor. The attacker may silence `lost`
monitors, so the constraint is met once `lost + 1` of its sites have one. A *node* is one of the
search tree. It has *chosen* some monitors, and may still choose from the *free* sites. Both are bit
sets.

- Bound. Open constraints that share no free site form a *packing*, and each needs monitors of its
  own. That bounds the number of further monitors, and with the cheapest free site their cost.
- Branch. Take the open constraint with the fewest free sites. Child i puts a monitor on the i-th of
  them, and none on those before it.
- Dominance. A site needs no child if another meets all its open constraints, at no greater cost.

The search is depth first. It closes in a millisecond what takes a MILP solver tens, but its bound
is weak where there are many monitors. So it gives up after a set amount of work, which is the same
on every machine.
"""

from typing import NamedTuple

import numpy as np

from gamesec.game.limits import Limits
from gamesec.runtime.compiled import kernel, subroutine
from gamesec.search.master.bit_sets import bit_sets, contains, count_bits, insert, remove
from gamesec.search.master.problem import Best, Searched, Sites
from gamesec.search.pool import Pool

Array = np.ndarray

# The search gives up once it has read this many words, which takes about 30 ms.
MOST_WORK = 6_000_000
# In the place of a limit or a site.
_NONE = -1


class _Node(NamedTuple):
    """The node being worked on. Each open constraint has `width` free sites, and needs `demand`."""

    chosen: Array
    free: Array
    width: Array
    demand: Array


class _Stack(NamedTuple):
    """The nodes that wait. The first three arrays have an entry for each.

    A node at the depth d starts from the open constraints `unmet[d, :unmet_count[d]]`.
    """

    chosen: Array
    free: Array
    depth: Array
    unmet: Array
    unmet_count: Array


def cheapest_cover(pool: Pool, limits: Limits, support: Array, cutoff: float) -> Searched:
    """Look for the cheapest sensors that meet every constraint, and cost less than `cutoff`.

    Parameters
    ----------
    pool : Pool
        Its columns are the sites.
    limits : Limits
    support : ndarray of bool
        For each constraint, the sites that count towards it.
    cutoff : float
    """
    sites = Sites.of(pool, limits)
    root_chosen, root_free = bit_sets(np.array([sites.required, ~sites.required]))
    # Each level of the tree chooses a monitor, and leaves at most one child for each site waiting.
    depths = min(limits.budget, len(pool.nodes)) + 2
    height = depths * len(pool.nodes) + 1
    stack = _Stack(
        chosen=np.empty((height, len(root_free)), np.int64),
        free=np.empty((height, len(root_free)), np.int64),
        depth=np.zeros(height, np.int64),
        unmet=np.tile(np.arange(len(support)), (depths, 1)),
        unmet_count=np.full(depths, len(support)),
    )
    stack.chosen[0] = root_chosen
    stack.free[0] = root_free
    best = Best(np.zeros(len(pool.nodes), dtype=bool), np.array([cutoff]))
    finished = _search(bit_sets(support), pool.lost + 1, sites, stack, best, MOST_WORK)
    return best.outcome(pool, cutoff, finished)


@kernel
def _search(
    support: Array, needed: int, sites: Sites, stack: _Stack, best: Best, most_work: int
) -> bool:
    """Work through the stack, which holds the root, and say whether that has emptied it."""
    count, words = support.shape
    width = np.empty(count, np.int64)
    demand = np.empty(count, np.int64)
    used = np.empty(len(sites.lower))
    height = 1
    work = 0
    while height > 0 and work < most_work:
        height -= 1
        node = _Node(stack.chosen[height].copy(), stack.free[height].copy(), width, demand)
        depth = stack.depth[height]
        inherited = stack.unmet[depth, : stack.unmet_count[depth]]
        # About the number of words that this node will read.
        work += 8 * words * len(inherited) + 4 * len(sites.sensor_cost)

        spent = _spend(sites, node, used)
        if spent >= best.cost[0]:
            continue
        cheapest = _strike_unaffordable(sites, node, used)
        unmet = _still_open(support, needed, node, inherited, stack.unmet[depth + 1])
        short_limit = _limit_not_reached(sites, used)
        if not len(unmet) and short_limit == _NONE:
            best.cost[0] = spent
            for m in range(len(best.chosen)):
                best.chosen[m] = contains(node.chosen, m)
            continue

        # The most monitors that a cheaper set can still add. The first limit is the budget.
        room = int(min(sites.upper[0] - used[0], len(sites.sensor_cost)))
        while room > 0 and spent + room * cheapest >= best.cost[0]:
            room -= 1
        if room > 0 and _packing_fits(support, needed, node, unmet, room):
            stack.unmet_count[depth + 1] = len(unmet)
            merit = _merits(support, sites, node, unmet, short_limit)
            height = _push_children(support, needed, sites, stack, height, node, depth + 1, merit)
    return height == 0


@subroutine
def _spend(sites: Sites, node: _Node, used: Array) -> float:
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
def _strike_unaffordable(sites: Sites, node: _Node, used: Array) -> float:
    """Strike out the free sites that would break a limit, and return the least cost of the rest."""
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
    for limit in range(len(used)):
        if used[limit] < sites.lower[limit]:
            return limit
    return _NONE


@subroutine
def _still_open(support: Array, needed: int, node: _Node, listed: Array, out: Array) -> Array:
    """List in `out` the constraints that are not met, and set their widths and demands."""
    count = 0
    for i in listed:
        demand = needed
        width = 0
        for word in range(len(node.free)):
            demand -= count_bits(support[i, word] & node.chosen[word])
            width += count_bits(support[i, word] & node.free[word])
        if demand > 0:
            node.demand[i] = demand
            node.width[i] = width
            out[count] = i
            count += 1
    return out[:count]


@subroutine
def _packing_fits(support: Array, needed: int, node: _Node, unmet: Array, room: int) -> bool:
    """Say whether `room` more monitors may meet the constraints, and sort those by their width.

    If the packing needs all of those monitors, no other site can get one. That narrows the
    constraints, so the packing is tried again.
    """
    while True:
        _sort_by_width(node, unmet)
        packed = np.zeros_like(node.free)
        monitors = 0
        # The narrowest constraints leave the most sites for others.
        for i in unmet:
            if node.width[i] < node.demand[i]:
                return False
            if _join_packing(support, i, node.free, packed):
                monitors += node.demand[i]
        if monitors != room:
            return monitors < room
        narrowed = False
        for word in range(len(packed)):
            narrowed |= node.free[word] != packed[word]
            node.free[word] = packed[word]
        if not narrowed:
            return True
        _still_open(support, needed, node, unmet, unmet)


@subroutine
def _sort_by_width(node: _Node, unmet: Array) -> None:
    """Put the narrowest constraints first, by a counting sort."""
    widest = 0
    for i in unmet:
        widest = max(widest, node.width[i])
    starts = np.zeros(widest + 2, np.int64)
    for i in unmet:
        starts[node.width[i] + 1] += 1
    for width in range(1, len(starts)):
        starts[width] += starts[width - 1]
    for i in unmet.copy():
        unmet[starts[node.width[i]]] = i
        starts[node.width[i]] += 1


@subroutine
def _join_packing(support: Array, i: int, free: Array, packed: Array) -> bool:
    """Add constraint i's free sites to those `packed`, unless it shares one with them."""
    for word in range(len(free)):
        if support[i, word] & packed[word]:
            return False
    for word in range(len(free)):
        packed[word] |= support[i, word] & free[word]
    return True


@subroutine
def _merits(support: Array, sites: Sites, node: _Node, unmet: Array, limit: int) -> Array:
    """Count the open constraints that each site to branch on is in. The other sites get -1.

    Those are the free sites of the first constraint. If none is open, they are the free sites that
    count towards the `limit` that needs more monitors.
    """
    merit = np.full(len(sites.sensor_cost), -1)
    for m in range(len(merit)):
        eligible = contains(support[unmet[0]], m) if len(unmet) else sites.usage[m, limit] > 0
        if eligible and contains(node.free, m):
            merit[m] = 0
            for i in unmet:
                merit[m] += contains(support[i], m)
    return merit


@subroutine
def _push_children(
    support: Array,
    needed: int,
    sites: Sites,
    stack: _Stack,
    height: int,
    node: _Node,
    depth: int,
    merit: Array,
) -> int:
    """Push a child for each site that has a merit, the best on top. Return the stack's height.

    A site gets no child if an earlier one dominates it.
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
        merit[m] = -1
        remove(node.free, m)
        for other in range(len(merit)):
            if merit[other] >= 0 and _dominates(support, sites, unmet, m, other):
                dominated_by[other] = m
                merit[other] = -1
                remove(node.free, other)
    # The last child is pushed first. For each one, the sites of those after it are free again.
    for m in children[:count][::-1]:
        if needed > 1:
            # A constraint that needs several monitors may need a dominated site beside this one.
            for other in range(len(merit)):
                if dominated_by[other] == m:
                    insert(node.free, other)
        stack.depth[height] = depth
        for word in range(len(node.free)):
            stack.chosen[height, word] = node.chosen[word]
            stack.free[height, word] = node.free[word]
        insert(stack.chosen[height], m)
        insert(node.free, m)
        height += 1
    return height


@subroutine
def _dominates(support: Array, sites: Sites, unmet: Array, m: int, other: int) -> bool:
    """Say whether site m meets all that the other does, and takes no more of any limit or cost."""
    for limit in range(len(sites.lower)):
        theirs = sites.usage[other, limit]
        if sites.usage[m, limit] > theirs or (theirs > 0 and sites.lower[limit] > 0):
            return False
    for i in unmet:
        if contains(support[i], other) and not contains(support[i], m):
            return False
    return sites.sensor_cost[m] <= sites.sensor_cost[other]
