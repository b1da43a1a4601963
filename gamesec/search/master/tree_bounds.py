"""The bounds at one node of the covering tree: constraint propagation with a set packing.

A node has chosen some monitors, and may still choose from the *free* ones. It holds each type's
damage Q between a floor and a cap. These rules are applied until none changes anything:

- A set under the cutoff, with the other types at their floors, caps each type's Q.
- A covering constraint at or above its type's cap is *hard*: it must be met.
- Constraints that share no free node form a *packing*, and each needs monitors of its own. A
  packing of hard constraints bounds the number of monitors, and so their cost.
- A constraint that cannot be met, or for which the packing leaves no monitor, raises the floor.

Sets of nodes are the bit sets of `bit_sets.py`.
"""

from typing import NamedTuple

import numpy as np

from gamesec.runtime.compiled import subroutine
from gamesec.search.master.bit_sets import count_bits

Array = np.ndarray

# In the place of a constraint: no constraint is hard, or the node holds no set under the cutoff.
NO_CONSTRAINT = -1
PRUNED = -2


class Constraints(NamedTuple):
    """The covering constraints, by type and then by falling level.

    Attributes
    ----------
    support, level, type_index : ndarray
        For each: the nodes that meet it, the level that Q reaches otherwise, and whose Q that is.
    probability : ndarray
        That of each type.
    lost : int
        How many monitors the attacker silences. It takes one more than that to meet a constraint.
    """

    support: Array
    level: Array
    type_index: Array
    probability: Array
    lost: int


class Node(NamedTuple):
    """The node that is being worked on.

    Attributes
    ----------
    chosen, free : ndarray
        The monitors so far, and the nodes that may still get one.
    floor, cap : ndarray
        For each type, `floor <= Q < cap`.
    width, demand : ndarray
        For each open constraint: its number of free nodes, and how many of them it still needs.
    scratch : ndarray
        Room for a list of constraints.
    """

    chosen: Array
    free: Array
    floor: Array
    cap: Array
    width: Array
    demand: Array
    scratch: Array


class Means(NamedTuple):
    """What a node has left, if it is to beat the cutoff.

    Attributes
    ----------
    monitors : int
        How many more it may choose.
    cost : float
        The cutoff, less the cost of those that it has chosen.
    cheapest : float
        The least cost of a free node.
    """

    monitors: int
    cost: float
    cheapest: float


@subroutine
def still_open(constraints: Constraints, node: Node, listed: Array, out: Array) -> Array:
    """Return those of the `listed` constraints that are above their floor and not yet met.

    The result is a slice of `out`, which may be `listed` itself. The node's widths and demands are
    brought up to date, and a constraint that can no longer be met raises its floor.
    """
    count = 0
    for i in listed:
        k = constraints.type_index[i]
        if constraints.level[i] <= node.floor[k]:
            continue
        demand = constraints.lost + 1
        width = 0
        for word in range(len(node.free)):
            demand -= count_bits(constraints.support[i, word] & node.chosen[word])
            width += count_bits(constraints.support[i, word] & node.free[word])
        node.demand[i] = demand
        node.width[i] = width
        if width < demand:
            node.floor[k] = constraints.level[i]
        elif demand > 0:
            out[count] = i
            count += 1
    return out[:count]


@subroutine
def propagate(
    constraints: Constraints, node: Node, unmet: Array, means: Means
) -> tuple[int, Array]:
    """Raise the node's floors, lower its caps and strike out free nodes, as the rules allow.

    Returns
    -------
    narrowest : int
        The hard constraint with the fewest free nodes, or `NO_CONSTRAINT`, or `PRUNED`.
    unmet : ndarray
        Those of the given constraints that are still open.
    """
    packed_nodes = np.empty_like(node.free)
    needed = 0
    while True:
        if not _lower_caps(constraints, node, means.cost - needed * means.cheapest):
            return PRUNED, unmet
        hard = _hard_by_width(constraints, node, unmet)
        packed = _pack(constraints, node, hard, packed_nodes)
        if packed > means.monitors:
            return PRUNED, unmet

        # A bound on the cost with each number of monitors beyond those that the packing needs.
        bounds = np.empty(means.monitors - packed + 1)
        for extra in range(len(bounds)):
            bounds[extra] = (packed + extra) * means.cheapest
        changed = _add_damage(constraints, node, unmet, packed_nodes, bounds)
        most_extra = len(bounds) - 1
        while most_extra >= 0 and bounds[most_extra] >= means.cost:
            most_extra -= 1
        if most_extra < 0:
            return PRUNED, unmet
        if most_extra == 0:
            # Every monitor is then spoken for by a constraint of the packing.
            changed |= _overwrite(node.free, packed_nodes)

        if not changed and packed <= needed:
            return (hard[0] if len(hard) else NO_CONSTRAINT), unmet
        needed = max(needed, packed)
        unmet = still_open(constraints, node, unmet, unmet)


@subroutine
def is_hard(constraints: Constraints, node: Node, i: int) -> bool:
    """Say whether constraint i must be met to keep its type's Q under the node's cap."""
    return constraints.level[i] >= node.cap[constraints.type_index[i]]


@subroutine
def _lower_caps(constraints: Constraints, node: Node, most_damage: float) -> bool:
    """Cap each Q so that the expected damage stays under this. Say whether that leaves room."""
    probability = constraints.probability
    slack = most_damage
    for k in range(len(probability)):
        slack -= probability[k] * node.floor[k]
    for k in range(len(probability)):
        node.cap[k] = min(node.cap[k], node.floor[k] + slack / probability[k])
        if not node.floor[k] < node.cap[k]:
            return False
    return True


@subroutine
def _hard_by_width(constraints: Constraints, node: Node, unmet: Array) -> Array:
    """List the hard constraints, the narrowest first, by a counting sort."""
    widest = 0
    for i in unmet:
        widest = max(widest, node.width[i])
    starts = np.zeros(widest + 2, np.int64)
    for i in unmet:
        starts[node.width[i] + 1] += is_hard(constraints, node, i)
    for width in range(1, len(starts)):
        starts[width] += starts[width - 1]
    hard = node.scratch[: starts[-1]]
    for i in unmet:
        if is_hard(constraints, node, i):
            hard[starts[node.width[i]]] = i
            starts[node.width[i]] += 1
    return hard


@subroutine
def _pack(constraints: Constraints, node: Node, listed: Array, packed_nodes: Array) -> int:
    """Pack constraints greedily. Return the monitors that they need, and set their free nodes."""
    for word in range(len(packed_nodes)):
        packed_nodes[word] = 0
    monitors = 0
    for i in listed:
        if _join_packing(constraints.support, i, node.free, packed_nodes):
            monitors += node.demand[i]
    return monitors


@subroutine
def _add_damage(
    constraints: Constraints, node: Node, unmet: Array, packed_nodes: Array, bounds: Array
) -> bool:
    """Add the expected damage to `bounds[n]`, the bound with n monitors beyond the packing's.

    Each type's other constraints join the packing by falling level. With n more monitors, the first
    one that takes the packing's demand past n stays unmet, so Q reaches its level. The result says
    whether a floor rose, which it does if that holds for the greatest n.
    """
    raised = False
    extended = np.empty_like(packed_nodes)
    place = 0
    for k, probability in enumerate(constraints.probability):
        _overwrite(extended, packed_nodes)
        n = 0
        while place < len(unmet) and constraints.type_index[unmet[place]] == k:
            i = unmet[place]
            place += 1
            level = constraints.level[i]
            matters = n < len(bounds) and node.floor[k] < level < node.cap[k]
            if matters and _join_packing(constraints.support, i, node.free, extended):
                for _ in range(min(node.demand[i], len(bounds) - n)):
                    bounds[n] += probability * level
                    n += 1
                if n == len(bounds):
                    node.floor[k] = level
                    raised = True
        for rest in range(n, len(bounds)):
            bounds[rest] += probability * node.floor[k]
    return raised


@subroutine
def _join_packing(support: Array, i: int, free: Array, packed_nodes: Array) -> bool:
    """Add constraint i's free nodes to a packing, unless it shares one with the packing."""
    for word in range(len(free)):
        if support[i, word] & packed_nodes[word]:
            return False
    for word in range(len(free)):
        packed_nodes[word] |= support[i, word] & free[word]
    return True


@subroutine
def _overwrite(bits: Array, new: Array) -> bool:
    """Copy one bit set into another, and say whether that changed it."""
    changed = False
    for word in range(len(bits)):
        changed |= bits[word] != new[word]
        bits[word] = new[word]
    return changed
