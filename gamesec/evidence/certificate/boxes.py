"""Shows that no set costs less than a target, by branch and bound on the attackers' levels.

A box holds the sets with `floor <= level(M) < cap` for each type of attacker. To cost less than the
target, such a set must spend under `target - probability @ floor` on sensors, and hold every attack
under its type's cap. Whether any allowed set does both is a set-covering MILP. If none does, the
box is done with, and otherwise it is split. The number of boxes grows quickly with the number of
types, so this suits a few. See "4. Checking the bound" in docs/reference/certificate.md.
"""

import heapq
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gamesec.evidence.certificate.cuts import PROHIBITIVE, Cuts, Decision
from gamesec.runtime.deadline import Deadline, OutOfTime
from gamesec.solvers.milp import Program
from gamesec.solvers.milp.highs import Highs

Array = np.ndarray


@dataclass(order=True)
class _Box:
    """The sets with `floor <= level < cap`. None costs less than `bound`, the floors' cost."""

    bound: float
    floor: Array = field(compare=False)
    cap: Array = field(compare=False)


class _Cover(NamedTuple):
    """An allowed set, with the cost of its sensors and each type's level against it."""

    chosen: Array
    sensor_cost: float
    levels: Array


def check_by_boxes(cuts: Cuts, target: float, deadline: Deadline) -> Decision:
    """Decide whether every allowed set costs at least the target against the cuts.

    Parameters
    ----------
    cuts : Cuts
        The replayed attacks and the limits.
    target : float
        The bound to prove, above 0.
    deadline : Deadline
        When to give up.

    Returns
    -------
    Decision
    """
    types = len(cuts.probability)
    boxes = [_Box(0.0, np.zeros(types), np.full(types, math.inf))]
    covers: list[_Cover] = []
    # The box of the least bound comes first, so that bound holds for all the sets that are left.
    while boxes and boxes[0].bound < target:
        box = heapq.heappop(boxes)
        allowance = target - box.bound
        # A level any higher would use up the allowance by itself.
        box.cap = np.minimum(box.cap, box.floor + allowance / cuts.probability)
        # A set from an earlier box often fits this one too, which saves a MILP.
        cover = next((known for known in covers if _fits(known, box.cap, allowance)), None)
        if cover is None:
            try:
                cover = _find_cover(cuts, box.cap, allowance, deadline)
            except OutOfTime:
                return Decision(box.bound)
            if cover is None:
                continue
            covers.append(cover)
        # With no level above its floor the box cannot be split, and the set costs the target at
        # most, but for the solver's tolerance.
        if cuts.cost(cover.chosen) < target or np.all(cover.levels <= box.floor):
            return Decision(box.bound, cheaper=cuts.nodes(cover.chosen))
        for half in _halves(cuts, box, cover.levels):
            heapq.heappush(boxes, half)
    return Decision(target)


def _fits(cover: _Cover, cap: Array, allowance: float) -> bool:
    return cover.sensor_cost < allowance and bool(np.all(cover.levels < cap))


def _halves(cuts: Cuts, box: _Box, levels: Array) -> tuple[_Box, _Box]:
    """Split the box for the type whose level adds most to its floor, halfway between the two."""
    attacker = int(np.argmax(cuts.probability * (levels - box.floor)))
    floor = box.floor[attacker]
    level = levels[attacker]
    values = cuts.possible_levels(attacker)
    values = values[(floor < values) & (values <= level)]
    middle = values[abs(values - (floor + level) / 2).argmin()]
    lower_cap = box.cap.copy()
    lower_cap[attacker] = middle
    higher_floor = box.floor.copy()
    higher_floor[attacker] = middle
    return (
        _Box(box.bound, box.floor, lower_cap),
        _Box(float(cuts.probability @ higher_floor), higher_floor, box.cap),
    )


def _find_cover(cuts: Cuts, cap: Array, allowance: float, deadline: Deadline) -> _Cover | None:
    """Find an allowed set within the allowance that holds each type under its cap, if any does.

    An attack whose damage reaches its cap needs a monitor at a site whose c is under that cap, and
    one more for each that it may silence. Raises `OutOfTime`.
    """
    deadline.check()
    own_cap = cap[cuts.types]
    threats = cuts.damage >= own_cap
    catches = cuts.damage_if_monitored[threats] < own_cap[threats, None]
    needed = np.full(len(catches), cuts.lost + 1.0)
    cost = np.minimum(cuts.sensor_cost / allowance, PROHIBITIVE)
    rules, lower, upper = cuts.rules
    matrix = sparse.vstack([sparse.csr_array(catches, dtype=float), rules, cost[None, :]])
    program = Program(
        cost=cost,
        matrix=sparse.csc_array(matrix),
        row_low=np.concatenate([needed, lower, [0.0]]),
        row_high=np.concatenate([np.full(len(needed), math.inf), upper, [1.0]]),
        lower=cuts.required.astype(float),
        upper=np.ones(len(cost)),
        integer=np.ones(len(cost), dtype=bool),
    )
    # With a gap of 100% the solver stops at the first set that it finds.
    outcome = Highs().solve(program, gap=1.0, deadline=deadline)
    if outcome.values is not None:
        chosen = outcome.values > 0.5
        return _Cover(chosen, cuts.sensor_cost[chosen].sum(), cuts.levels(chosen))
    if outcome.bound == math.inf:
        # The solver has shown that no such set exists.
        return None
    raise OutOfTime
