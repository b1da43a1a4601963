"""Solves a master problem with many types of attacker, by depth-first branch and bound.

The randomised game has a type for each attack set, which is too many to search boxes of their
damages. Here each type is held to its worst attack against the monitors chosen so far. Of any more
monitors only one decides that attack's damage, so they save at most the sum of what each could:

    cost(M ∪ S) ≥ cost(M) - Σ over m in S of saving(m).

The tree adds the monitors by falling saving. See "The two richer games" in docs/theory/proofs.md.
"""

from typing import NamedTuple

import numpy as np

from gamesec.game.limits import Limits
from gamesec.runtime.compiled import kernel, subroutine, vectorised
from gamesec.runtime.deadline import Deadline
from gamesec.search.master.problem import Best, Searched, Sites
from gamesec.search.pool import Pool

Array = np.ndarray

# A *slice* of work reads about this many entries, in a hundredth of a second.
SLICE = 10_000_000


class _Attacks(NamedTuple):
    """`Pool.damage_if_monitored` and its transpose. Type t has the attacks from `starts[t]` on."""

    by_attack: Array
    by_node: Array
    starts: Array
    probability: Array


class _Path(NamedTuple):
    """The path from the root of the tree. Each array has an entry for each depth.

    Attributes
    ----------
    ranked : ndarray
        For each attack, the lowest damages that the monitors so far hold it to, in rising order.
        The attacker silences the monitors behind all but the last.
    used, spent, cost : ndarray
        How much of each limit the monitors use, their sensors' cost, and their whole cost.
    children, saving : ndarray
        The columns that may be added, by falling saving, and those savings.
    child_count, tried : ndarray
        How many children there are, and how many have been entered.
    """

    ranked: Array
    used: Array
    spent: Array
    cost: Array
    children: Array
    saving: Array
    child_count: Array
    tried: Array


def search_savings(
    pool: Pool, limits: Limits, cutoff: float, slices: int, deadline: Deadline
) -> Searched:
    """Look for the cheapest allowed set under the cutoff, for at most so many slices of work."""
    sites = Sites.of(pool, limits)
    by_type = np.argsort(pool.type_index, kind="stable")
    by_attack = pool.damage_if_monitored[by_type]
    starts = np.searchsorted(pool.type_index[by_type], np.arange(len(pool.probability) + 1))
    attacks = _Attacks(by_attack, by_attack.T.copy(), starts, pool.probability)

    columns = len(pool.nodes)
    depths = min(limits.budget, columns) - len(limits.required) + 1
    path = _Path(
        ranked=np.empty((depths, pool.lost + 1, len(pool))),
        used=np.zeros((depths, len(sites.lower))),
        spent=np.zeros(depths),
        cost=np.zeros(depths),
        children=np.empty((depths, columns), np.int64),
        saving=np.empty((depths, columns)),
        child_count=np.zeros(depths, np.int64),
        tried=np.zeros(depths, np.int64),
    )
    # The root holds the required monitors.
    unmonitored = [pool.damage[by_type]] * (pool.lost + 1)
    held_to = np.vstack([attacks.by_node[sites.required], *unmonitored])
    path.ranked[0] = np.sort(held_to, axis=0)[: pool.lost + 1]
    path.used[0] = sites.usage[sites.required].sum(axis=0)
    path.spent[0] = sites.sensor_cost[sites.required].sum()
    best = Best(sites.required.copy(), np.array([cutoff]))
    _visit(attacks, sites, path, 0, np.flatnonzero(~sites.required), best)

    depth = 0
    for _ in range(slices):
        if depth < 0 or deadline.expired:
            break
        depth = _explore(attacks, sites, path, depth, best)
    return best.outcome(pool, cutoff, finished=depth < 0)


@kernel
def _explore(attacks: _Attacks, sites: Sites, path: _Path, depth: int, best: Best) -> int:
    """Go on for one slice, and return the depth reached. That is -1 once the tree is done."""
    work = 0
    while depth >= 0 and work < SLICE:
        place = path.tried[depth]
        count = path.child_count[depth]
        room = len(path.cost) - 1 - depth
        # At best, the next child and those that follow it fill the room, and all their savings add.
        bound = path.cost[depth] - path.saving[depth, place] if place < count else np.inf
        for later in range(place + 1, min(place + room, count)):
            bound -= max(path.saving[depth, later], 0.0)
        if bound >= best.cost[0]:
            depth -= 1
            continue

        m = path.children[depth, place]
        path.tried[depth] += 1
        fits = True
        for limit in range(len(sites.upper)):
            path.used[depth + 1, limit] = path.used[depth, limit] + sites.usage[m, limit]
            fits = fits and path.used[depth + 1, limit] <= sites.upper[limit]
        if fits:
            path.spent[depth + 1] = path.spent[depth] + sites.sensor_cost[m]
            _insert(path.ranked[depth], attacks.by_node[m], path.ranked[depth + 1])
            _visit(attacks, sites, path, depth + 1, path.children[depth, place + 1 : count], best)
            work += 4 * path.ranked[depth].size + len(attacks.probability) * (count - place)
            depth += 1
    return depth


@vectorised
def _insert(ranked: Array, added: Array, merged: Array) -> None:
    """Put one more value into each column of `ranked`, and write the lowest ones to `merged`."""
    for j in range(len(added)):
        merged[0, j] = min(ranked[0, j], added[j])
    for place in range(1, len(ranked)):
        for j in range(len(added)):
            merged[place, j] = min(ranked[place, j], max(ranked[place - 1, j], added[j]))


@vectorised
def _visit(
    attacks: _Attacks, sites: Sites, path: _Path, depth: int, free: Array, best: Best
) -> None:
    """Work out the cost of the set at this depth, and pick its children from `free`."""
    lost = path.ranked.shape[1] - 1
    room = len(path.cost) - 1 - depth
    damage = path.ranked[depth, lost]
    saving = path.saving[depth]
    count = len(free) if room else 0
    for i in range(count):
        saving[i] = -sites.sensor_cost[free[i]]
    cost = path.spent[depth]
    for t, probability in enumerate(attacks.probability):
        worst = attacks.starts[t]
        for j in range(attacks.starts[t], attacks.starts[t + 1]):
            worst = j if damage[j] > damage[worst] else worst
        worst_damage = damage[worst]
        cost += probability * worst_damage
        # Too few monitors may be left to outnumber those that the attacker silences.
        least = path.ranked[depth, lost - room, worst] if 0 < room <= lost else 0.0
        held_to = attacks.by_attack[worst]
        for i in range(count):
            saving[i] += probability * max(worst_damage - max(held_to[free[i]], least), 0.0)
    path.cost[depth] = cost
    path.tried[depth] = 0
    _keep_if_best(sites, path, depth, best)
    _list_children(path, depth, free[:count], cost - best.cost[0])


@subroutine
def _keep_if_best(sites: Sites, path: _Path, depth: int, best: Best) -> None:
    better = path.cost[depth] < best.cost[0]
    for limit in range(len(sites.lower)):
        better = better and path.used[depth, limit] >= sites.lower[limit]
    if better:
        best.cost[0] = path.cost[depth]
        for m in range(len(best.chosen)):
            best.chosen[m] = sites.required[m]
        for above in range(depth):
            best.chosen[path.children[above, path.tried[above] - 1]] = True


@subroutine
def _list_children(path: _Path, depth: int, free: Array, needed: float) -> None:
    """Keep the free columns that can be part of a saving above `needed`, by an insertion sort."""
    room = len(path.cost) - 1 - depth
    saving = path.saving[depth]
    children = path.children[depth]
    greatest = 0.0
    for i in range(len(free)):
        greatest = max(greatest, saving[i])
    count = 0
    for i in range(len(free)):
        own = saving[i]
        if own + (room - 1) * greatest > needed:
            place = count
            while place > 0 and saving[place - 1] < own:
                saving[place] = saving[place - 1]
                children[place] = children[place - 1]
                place -= 1
            saving[place] = own
            children[place] = free[i]
            count += 1
    path.child_count[depth] = count
