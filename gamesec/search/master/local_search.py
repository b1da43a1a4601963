"""A good monitor set against the pool, by steepest descent. It is quick, and proves nothing.

A monitor's site is a *column* of the pool. A move adds a monitor, drops one, or does both. The cost
is flat wherever two attacks tie for the worst, as no single move then lowers the maximum. So the
descent first follows a smoothed cost, in which each type's maximum over the attacks' damages d is
replaced by the p-norm

    (Σ d^p)^(1/p),    for p = 16 and then 64,

which rewards catching either attack. The best set by the true cost is kept along the way, and a
last descent from there follows the true cost.
"""

from typing import NamedTuple

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.game.limits import Limits
from gamesec.runtime.compiled import kernel, subroutine
from gamesec.runtime.deadline import Deadline
from gamesec.search.master.problem import Sites
from gamesec.search.pool import Pool

Array = np.ndarray

# Each smoothed descent's p, as the number of times that a damage is squared.
_SMOOTHINGS = (4, 6)
_UNSMOOTHED = 0
# Costs this close are equal but for rounding, and the first of them is taken.
_TIE = 1e-12
# A move must lower the cost by this share.
_LEAST_GAIN = 1e-9
# In a move, this stands for no column.
_NONE = -1


class _Problem(NamedTuple):
    """The pool's arrays, and the limits on its columns."""

    damage_if_monitored: Array
    damage: Array
    type_index: Array
    probability: Array
    lost: int
    sites: Sites


class _Damages(NamedTuple):
    """By type and added column (the last for none): the greatest damage, and the sum of powers."""

    worst: Array
    powers: Array


def local_search(
    pool: Pool, limits: Limits, start: Nodes, deadline: Deadline, smooth: bool = True
) -> Nodes:
    """Descend from the allowed set `start`, and return the best allowed set met.

    Unless it is `smooth`, the descent follows only the true cost.
    """
    columns = pool.columns(start)
    chosen = np.zeros(len(pool.nodes), dtype=bool)
    chosen[columns] = True
    problem = _Problem(
        np.ascontiguousarray(pool.damage_if_monitored),
        pool.damage,
        pool.type_index,
        pool.probability,
        pool.lost,
        Sites.of(pool, limits),
    )
    best = chosen
    least = np.inf
    for squarings in (*_SMOOTHINGS, _UNSMOOTHED) if smooth else (_UNSMOOTHED,):
        if squarings == _UNSMOOTHED:
            chosen = best
        # The descent ends at a set that it has seen: the same one, or through rounding an earlier.
        visited = set()
        while chosen.tobytes() not in visited and not deadline.expired:
            visited.add(chosen.tobytes())
            chosen, cheapest, cost = _step(problem, chosen, squarings)
            if cost < least * (1 - _TIE):
                best = cheapest
                least = cost
    return pool.monitors_at(best)


@kernel
def _step(problem: _Problem, chosen: Array, squarings: int) -> tuple[Array, Array, float]:
    """Try every move from the set `chosen`.

    Returns
    -------
    following : ndarray of bool
        The set with the least smoothed cost, or `chosen` if no move lowers that.
    cheapest : ndarray of bool
        The set with the least true cost.
    cost : float
        That cost.
    """
    sites = problem.sites
    columns = len(chosen)
    ranked = _ranked(problem, chosen)
    # Each type's damages are raised to the power in units of their greatest, against overflow.
    unit = np.full(len(problem.probability), 1e-300)
    for j, k in enumerate(problem.type_index):
        unit[k] = max(unit[k], ranked[j, problem.lost + 1])
    undropped = _damages_after_adding(problem, ranked, unit, squarings)
    spent, used = _spent_and_used(sites, chosen)

    cheapest = smoothest = (_NONE, _NONE)
    least_cost = least_smoothed = staying = np.inf
    for drop in range(_NONE, columns):
        if drop != _NONE and (not chosen[drop] or sites.required[drop]):
            continue
        damages = undropped
        if drop != _NONE:
            damages = _damages_after_dropping(problem, ranked, unit, squarings, undropped, drop)
        for place in range(columns + 1):
            add = place if place < columns else _NONE
            if (add != _NONE and chosen[add]) or not _is_allowed(sites, used, drop, add):
                continue
            sensors = spent - _entry(sites.sensor_cost, drop) + _entry(sites.sensor_cost, add)
            cost, smoothed = _costs(problem.probability, damages, place, unit, squarings, sensors)
            if cost < least_cost * (1 - _TIE):
                cheapest = drop, add
                least_cost = cost
            if smoothed < least_smoothed:
                smoothest = drop, add
                least_smoothed = smoothed
            if drop == _NONE and add == _NONE:
                staying = smoothed
    following = (
        _moved(chosen, smoothest) if least_smoothed < staying * (1 - _LEAST_GAIN) else chosen
    )
    return following, _moved(chosen, cheapest), least_cost


@subroutine
def _ranked(problem: _Problem, chosen: Array) -> Array:
    """List for each attack a 0, and then the lowest damages that the chosen monitors hold it to.

    The attacker silences the first `lost` monitors. So entry `lost + 1` is the attack's damage,
    and the entry after that is its damage if one of those monitors is dropped.
    """
    ranked = np.zeros((len(problem.damage), problem.lost + 3))
    for j in range(len(ranked)):
        for rank in range(1, ranked.shape[1]):
            ranked[j, rank] = problem.damage[j]
    for m in range(len(chosen)):
        if chosen[m]:
            for j in range(len(ranked)):
                # One pass of an insertion sort.
                value = problem.damage_if_monitored[j, m]
                for rank in range(1, ranked.shape[1]):
                    if value < ranked[j, rank]:
                        value, ranked[j, rank] = ranked[j, rank], value
    return ranked


@subroutine
def _damages_after_adding(
    problem: _Problem, ranked: Array, unit: Array, squarings: int
) -> _Damages:
    """Work out the damages for each column that may be added, with none dropped."""
    columns = problem.damage_if_monitored.shape[1]
    worst = np.zeros((len(unit), columns + 1))
    powers = np.zeros((len(unit), columns + 1))
    for j, k in enumerate(problem.type_index):
        # A new monitor lowers the damage, but not below that of the last silenced one.
        floor = ranked[j, problem.lost]
        damage = ranked[j, problem.lost + 1]
        whole = _power(damage / unit[k], squarings)
        for m in range(columns + 1):
            held_to = problem.damage_if_monitored[j, m] if m < columns else np.inf
            left = max(floor, min(damage, held_to))
            powers[k, m] += whole if held_to >= damage else _power(left / unit[k], squarings)
            worst[k, m] = max(worst[k, m], left)
    return _Damages(worst, powers)


@subroutine
def _damages_after_dropping(
    problem: _Problem, ranked: Array, unit: Array, squarings: int, undropped: _Damages, drop: int
) -> _Damages:
    """Correct the damages for the attacks that the monitor `drop` was holding down."""
    columns = problem.damage_if_monitored.shape[1]
    worst = undropped.worst.copy()
    powers = undropped.powers.copy()
    for j, k in enumerate(problem.type_index):
        old_floor = ranked[j, problem.lost]
        old_damage = ranked[j, problem.lost + 1]
        dropped = problem.damage_if_monitored[j, drop]
        if dropped > old_damage:
            continue
        # The ranks after the dropped monitor's move up by one.
        floor = old_damage if dropped <= old_floor else old_floor
        damage = ranked[j, problem.lost + 2]
        whole = _power(damage / unit[k], squarings)
        old_whole = _power(old_damage / unit[k], squarings)
        for m in range(columns + 1):
            held_to = problem.damage_if_monitored[j, m] if m < columns else np.inf
            left = max(floor, min(damage, held_to))
            old_left = max(old_floor, min(old_damage, held_to))
            if held_to >= damage:
                powers[k, m] += whole - old_whole
            elif left > old_left:
                powers[k, m] += _power(left / unit[k], squarings)
                powers[k, m] -= _power(old_left / unit[k], squarings)
            worst[k, m] = max(worst[k, m], left)
    return _Damages(worst, powers)


@subroutine
def _costs(
    probability: Array, damages: _Damages, place: int, unit: Array, squarings: int, sensors: float
) -> tuple[float, float]:
    """Return the true and the smoothed cost of the move at this place of `damages`."""
    cost = smoothed = sensors
    for k in range(len(probability)):
        cost += probability[k] * damages.worst[k, place]
        norm = damages.powers[k, place]
        for _ in range(squarings):
            norm = np.sqrt(norm)
        smoothed += probability[k] * (unit[k] * norm)
    return cost, cost if squarings == _UNSMOOTHED else smoothed


@subroutine
def _power(ratio: float, squarings: int) -> float:
    # Clipped against overflow and slow subnormal numbers. Only the smoothed cost feels that.
    ratio = min(max(ratio, 1e-3), 1e3)
    for _ in range(squarings):
        ratio *= ratio
    return ratio


@subroutine
def _spent_and_used(sites: Sites, chosen: Array) -> tuple[float, Array]:
    """Return the set's sensor cost, and how much of each limit it uses."""
    spent = 0.0
    used = np.zeros(len(sites.lower))
    for m in range(len(chosen)):
        if chosen[m]:
            spent += sites.sensor_cost[m]
            for limit in range(len(used)):
                used[limit] += sites.usage[m, limit]
    return spent, used


@subroutine
def _is_allowed(sites: Sites, used: Array, drop: int, add: int) -> bool:
    """Say whether a set that has `used` this much of each limit keeps them after the move."""
    for limit in range(len(used)):
        after = used[limit]
        if drop != _NONE:
            after -= sites.usage[drop, limit]
        if add != _NONE:
            after += sites.usage[add, limit]
        # Rounding can take a cost that should be 0 just below it.
        if not sites.lower[limit] <= max(after, 0.0) <= sites.upper[limit]:
            return False
    return True


@subroutine
def _entry(values: Array, column: int) -> float:
    return 0.0 if column == _NONE else values[column]


@subroutine
def _moved(chosen: Array, move: tuple[int, int]) -> Array:
    drop, add = move
    moved = chosen.copy()
    if drop != _NONE:
        moved[drop] = False
    if add != _NONE:
        moved[add] = True
    return moved
