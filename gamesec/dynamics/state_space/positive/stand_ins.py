"""A bound on V for an attack set, from that of a nearby one.

Along a feeder or a water main, many nodes act almost alike. So where thousands of sets are in
doubt, one evaluation can serve dozens of them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gamesec.dynamics.evaluation import Evaluation, Nodes
from gamesec.dynamics.state_space.positive.dc_gain import DcGain
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# A stand-in leaves a residual of at most these shares of the level's root, tried in turn. A reading
# counts with the weight below, as a share of its limit. Any figures give a true bound.
RADII, READING = (0.3, 0.15, 0.07, 0.035, 0.017), 0.4
# The width to which a set of stand-ins is evaluated, and the share of its cutoff that is asked
# for, since its multipliers move meanwhile.
WIDTH, AIM = 0.12, 0.97
# So many sets go by before any is tried, which spares a quick search the set-up.
FIRST_SETS = 40
# A radius rests while its evaluations outnumber the sets that it has ruled out by this many.
CREDIT = 10


class _StandIn(NamedTuple):
    """A full attack amounts to `gain` times one at `node`, and leaves a residual with this root of
    damage, and these readings as shares of their limits."""

    node: int
    gain: float
    root: float
    readings: list[float]


@dataclass(eq=False)
class _Net:
    """The stand-ins within one radius."""

    radius: float
    chosen: Array
    of: dict[int, _StandIn] = field(default_factory=dict)
    credit: int = CREDIT


class _Known(NamedTuple):
    """Bounds on a V, and the terms `γ δ` and `ψ E` of the upper one."""

    lower: float
    upper: float
    monitors: list[float]
    inputs: list[float]

    def widened(self, parts: list[_StandIn], others: Nodes) -> float:
        """A bound on the damage of the stand-ins' part."""
        total = 0.0
        for term, *readings in zip(self.monitors, *[part.readings for part in parts], strict=True):
            total += term * (1 + sum(readings)) ** 2
        for term, node in zip(self.inputs, others, strict=True):
            total += term * sum([part.gain for part in parts if part.node == node]) ** 2
        return total


class StandInBound:
    """An input at a acts as a filtered input at c, of gain at most `κ = G[c, a] / G[c, c]`, plus
    the response with c held at 0, which is at most the residual `G[:, a] - κ·G[:, c]`.

    The multipliers of the stand-ins c bound the first part, with each threshold widened by the
    residual. This holds for storages "free" and "psd". `state` solves the obstacle problem.
    """

    def __init__(
        self,
        evaluate: Callable[..., Evaluation],
        state: Callable[[Nodes], Array],
        dc_gain: DcGain,
        monitors: Nodes,
        threshold: Array,
        energy: Array,
        attackable: Array,
    ) -> None:
        self._evaluate, self._state, self._dc_gain = evaluate, state, dc_gain
        self._monitors, self._energy, self._attackable = monitors, energy, attackable
        self._threshold = threshold[list(monitors)]
        self._nets = [_Net(radius, np.zeros(len(attackable), bool)) for radius in RADII]
        self._known: dict[Nodes, _Known] = {}
        self._asked = 0

    def upper_bound(self, nodes: Nodes, prune_level: float) -> float:
        """From what is known already, in some microseconds. It stops at the level."""
        least = math.inf
        for net in self._nets if all(node in self._nets[0].of for node in nodes) else ():
            parts = [net.of[node] for node in nodes]
            if known := self._known.get(others := tuple(sorted({part.node for part in parts}))):
                root = math.sqrt(known.widened(parts, others)) + sum([part.root for part in parts])
                if (least := min(least, root * root)) <= prune_level:
                    net.credit += 1
                    break
        return least

    def rules_out(self, nodes: Nodes, prune_level: float, deadline: Deadline) -> bool:
        self._asked += 1
        if self._asked <= FIRST_SETS:
            return False
        for node in nodes:
            if node not in self._nets[0].of:
                self._choose(node, prune_level)
        tried, state = {tuple(sorted(nodes))}, None
        for net in self._nets:
            net.credit += net.credit <= 0 and self._asked % FIRST_SETS == 0
            parts = [net.of[node] for node in nodes]
            if net.credit <= 0 or (others := tuple(sorted({p.node for p in parts}))) in tried:
                continue
            tried.add(others)
            state = self._state(tuple(sorted(nodes))) if state is None else state
            residual = self._residual(nodes, [(part.node, part.gain) for part in parts])
            room = self._room(prune_level, residual, state)
            if room < 0:
                continue
            known = self._known.get(others) or self._learn(others, tolerance=1.0)
            if (bound := known.widened(parts, others)) > room:
                cutoff = AIM * known.upper * room / bound
                if known.lower < min(cutoff, (1 - WIDTH) * known.upper):
                    net.credit -= 1
                    goal = {"cutoff": cutoff, "enough": cutoff, "tolerance": WIDTH}
                    bound = self._learn(others, deadline=deadline, **goal).widened(parts, others)
            if bound <= room:
                net.credit += 1
                return True
        return False

    def _room(self, prune_level: float, residual: Array, state: Array) -> float:
        """The most damage that the stand-ins' part may do, if the whole is to stay under the level.

        It is negative if the residual alone may exceed the level: not even stand-ins that do no
        damage at all then prove anything.
        """
        weighted = self._dc_gain.squared_weight * residual
        # The triangle inequality, `‖x‖ <= ‖x - y‖ + ‖y‖`. The square keeps the sign.
        margin = math.sqrt(prune_level) - math.sqrt(weighted @ residual)
        by_triangle = margin * abs(margin)
        # `‖x‖² <= ‖x - y‖² + 2⟨x, y⟩`, with x below the obstacle solution.
        by_overlap = prune_level - 2 * float(weighted @ state)
        return max(by_triangle, by_overlap)

    def _learn(self, attack: Nodes, **goal: Any) -> _Known:
        found = self._evaluate(self._monitors, attack, **goal)
        terms = found.gamma * self._threshold, found.psi * self._energy[list(attack)]
        self._known[attack] = _Known(found.lower, found.upper, *(each.tolist() for each in terms))
        return self._known[attack]

    def _residual(self, nodes: Nodes, stand_ins: list[tuple[int, float]]) -> Array:
        others, gains = zip(*stand_ins, strict=True)
        inputs = self._dc_gain.amplitude[[*nodes, *others]]
        inputs[len(nodes) :] *= np.negative(gains)
        return abs(inputs @ self._dc_gain.columns((*nodes, *others)))

    @cached_property
    def _readings(self) -> Array:
        """Of a full attack on each node, as shares of the limits."""
        rows = self._dc_gain.rows(self._monitors)
        return rows * self._dc_gain.amplitude / np.sqrt(self._threshold)[:, None]

    def _choose(self, node: int, prune_level: float) -> None:
        """In each net, the nearest stand-in that it has, or else the farthest that it may have,
        as that one also serves the nodes in between."""
        dc_gain, sites = self._dc_gain, self._attackable
        amplitude, own = dc_gain.amplitude[sites], dc_gain.survey.diagonal
        reached = dc_gain.amplitude[node] * dc_gain.columns([node])[0, sites]
        gains = reached / (amplitude * dc_gain.diagonal[sites])
        overlap = dc_gain.amplitude[node] * amplitude * dc_gain.damage_row(node)[sites]
        damage = own[node] - gains * (2 * overlap - gains * own[sites])
        readings = self._readings[:, [node]] - gains * self._readings[:, sites]
        distance = np.sqrt(damage.clip(0) / prune_level) + READING * readings.max(axis=0)
        distance[gains <= 0], distance[sites == node] = math.inf, 0.0
        for net in self._nets:
            near = distance <= net.radius
            if (known := near & net.chosen).any():
                place = np.where(known, distance, math.inf).argmin()
            else:
                place = np.where(near, distance, -1).argmax()
            net.chosen[place] = True
            stand_in = int(sites[place]), float(gains[place])
            root = math.sqrt(dc_gain.squared_weight @ self._residual((node,), [stand_in]) ** 2)
            net.of[node] = _StandIn(*stand_in, root, abs(readings[:, place]).tolist())
