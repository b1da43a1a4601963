"""A bound on V for an attack set, from the multipliers of a set of nearby nodes.

Along a feeder or a water main many nodes act almost alike, so one evaluation can serve dozens of
sets. The response to an input at the node a is that to a filtered input at another node c, its
*dominating input*, plus a *residual*: the response with c held at 0. The filter and the residual
are positive systems, so their steady gains bound them. For the plant `x' = -L x + u`, with
`G = L⁻¹`, those are

    gain = G[c, a] / G[c, c]    and    r = G[:, a] - gain·G[:, c].

The damage is `‖W x‖²`. Give each attacked node a dominating input, let z be their part of the state
x, and let r now be the sum of the residuals of full attacks. An evaluation of the dominating inputs
has a multiplier γ_m for each monitor's threshold δ_m, and ψ_c for each energy limit E_c. They give

    ‖W z‖² <= Σ_m γ_m (√δ_m + r_m)² + Σ_c ψ_c (Σ_a gain_a √E_a)².

Then `‖W x‖ <= ‖W z‖ + ‖W r‖`, and `‖W x‖² <= ‖W z‖² + 2 sᵀ W² r` for the obstacle solution s.
This holds for storages "free" and "psd". See "Positive plants" in docs/theory/proofs.md.

Without this bound, the feeder `case85` is still open after twice the time that it takes with it.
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

# Any values of these constants give a true bound.
#
# A node's *distance* from a dominating input is `‖W r‖` over the root of the prune level, plus
# `READING_WEIGHT` times the residual's loudest reading over its limit. Each node gets one within
# each radius. Wide ones serve more sets, and are tried first. With the middle one alone, the feeder
# `case85` needs over twice the evaluations.
RADII = (0.3, 0.15, 0.07, 0.035, 0.017)
READING_WEIGHT = 0.4
# The relative gap to which a set of dominating inputs is evaluated.
TOLERANCE = 0.12
# The share of the cutoff that is asked of that evaluation, since its multipliers move meanwhile.
CUTOFF_SHARE = 0.97
# So many sets go by before any is tried, which spares a quick search the set-up. Without the wait,
# the benchmark's `ieee118` takes 40% longer.
SKIPPED_SETS = 40


class _Split(NamedTuple):
    """A full attack on one node, as `gain` times one on the dominating `node` and a residual.

    The residual has the root of damage `root`, and the `readings` as shares of their limits.
    """

    node: int
    gain: float
    root: float
    readings: list[float]


@dataclass(eq=False)
class _Cover:
    """The dominating inputs of one radius.

    `in_use` marks them among the attackable nodes, and `splits` has the nodes that were given one.
    """

    radius: float
    in_use: Array
    splits: dict[int, _Split] = field(default_factory=dict)


class _Evaluated(NamedTuple):
    """Bounds on the V of the dominating inputs `nodes`, with the upper one's terms `γ δ` and `ψ E`.

    They are lists, which are far quicker than arrays at this size.
    """

    nodes: Nodes
    lower: float
    upper: float
    monitor_terms: list[float]
    input_terms: list[float]

    def bound(self, splits: list[_Split]) -> float:
        """Bound `‖W z‖²` for the attack whose nodes have these splits."""
        total = 0.0
        residuals = [split.readings for split in splits]
        for term, *readings in zip(self.monitor_terms, *residuals, strict=True):
            total += term * (1 + sum(readings)) ** 2
        for term, node in zip(self.input_terms, self.nodes, strict=True):
            total += term * sum([split.gain for split in splits if split.node == node]) ** 2
        return total


class DominatingInputBound:
    """The module's bound, against one monitor set.

    Parameters
    ----------
    evaluate : callable
        `Evaluator.evaluate`, with the monitors already given.
    obstacle_state : callable
        Gives the obstacle solution of an attack set against them.
    dc_gain : DcGain
        The network.
    monitors : tuple of int
        The monitored nodes, of which there is at least one.
    threshold, energy, attackable : ndarray
        As in `Dynamics`.
    """

    def __init__(
        self,
        evaluate: Callable[..., Evaluation],
        obstacle_state: Callable[[Nodes], Array],
        dc_gain: DcGain,
        monitors: Nodes,
        threshold: Array,
        energy: Array,
        attackable: Array,
    ) -> None:
        self._evaluate = evaluate
        self._obstacle_state = obstacle_state
        self._dc_gain = dc_gain
        self._monitors = monitors
        self._threshold = threshold[list(monitors)]
        self._energy = energy
        self._attackable = attackable
        self._covers = [_Cover(radius, np.zeros(len(attackable), bool)) for radius in RADII]
        self._assigned: set[int] = set()
        self._evaluated: dict[Nodes, _Evaluated] = {}
        self._sets_asked = 0

    def rules_out(self, nodes: Nodes, prune_level: float, deadline: Deadline) -> bool:
        """Try to prove `V <= prune_level` for the set `nodes`. The level must be above 0."""
        if self._follows_from_past(nodes, prune_level):
            return True
        self._sets_asked += 1
        if self._sets_asked <= SKIPPED_SETS:
            return False
        for node in nodes:
            if node not in self._assigned:
                self._assign(node, prune_level)
        attack = tuple(sorted(nodes))
        # A set that dominates itself is better left to the search's own evaluation.
        tried = {attack}
        state = None
        for cover in self._covers:
            splits = [cover.splits[node] for node in nodes]
            dominating = _dominating_nodes(splits)
            if dominating in tried:
                continue
            tried.add(dominating)
            if state is None:
                state = self._obstacle_state(attack)
            residual = self._residual(nodes, [(split.node, split.gain) for split in splits])
            room = self._room(prune_level, residual, state)
            if room >= 0 and self._stays_under(room, splits, deadline):
                return True
        return False

    def _follows_from_past(self, nodes: Nodes, prune_level: float) -> bool:
        """Try the triangle inequality on the evaluations so far, which takes microseconds.

        Without this step, the feeder `case85` takes over twice as long.
        """
        if not self._assigned.issuperset(nodes):
            return False
        for cover in self._covers:
            splits = [cover.splits[node] for node in nodes]
            known = self._evaluated.get(_dominating_nodes(splits))
            if known is not None:
                root = math.sqrt(known.bound(splits)) + sum([split.root for split in splits])
                if root * root <= prune_level:
                    return True
        return False

    def _room(self, prune_level: float, residual: Array, state: Array) -> float:
        """Return the most that `‖W z‖²` may be, if the whole is to stay under the level.

        It is negative if the residual alone may exceed the level: not even dominating inputs that
        do no damage at all then prove anything.
        """
        weighted = self._dc_gain.squared_weight * residual
        # The triangle inequality, `‖W x‖ <= ‖W z‖ + ‖W r‖`. The square keeps the sign.
        margin = math.sqrt(prune_level) - math.sqrt(weighted @ residual)
        by_triangle = margin * abs(margin)
        # `‖W x‖² <= ‖W z‖² + 2⟨W x, W r⟩`, with x below the obstacle solution.
        by_overlap = prune_level - 2 * float(weighted @ state)
        return max(by_triangle, by_overlap)

    def _stays_under(self, room: float, splits: list[_Split], deadline: Deadline) -> bool:
        """Try to prove `‖W z‖² <= room`, with a closer evaluation if that may be enough."""
        dominating = _dominating_nodes(splits)
        # A tolerance of 1 asks only for the first bounds.
        known = self._evaluated.get(dominating) or self._learn(dominating, tolerance=1.0)
        bound = known.bound(splits)
        if bound <= room:
            return True
        # The bound is about proportional to the V of the dominating inputs.
        cutoff = CUTOFF_SHARE * known.upper * room / bound
        if not known.lower < min(cutoff, (1 - TOLERANCE) * known.upper):
            return False
        known = self._learn(
            dominating, cutoff=cutoff, enough=cutoff, tolerance=TOLERANCE, deadline=deadline
        )
        return known.bound(splits) <= room

    def _learn(self, attack: Nodes, **goal: Any) -> _Evaluated:
        """Evaluate a set of dominating inputs, and keep its multipliers."""
        found = self._evaluate(attack, **goal)
        monitor_terms = (found.gamma * self._threshold).tolist()
        input_terms = (found.psi * self._energy[list(attack)]).tolist()
        known = _Evaluated(attack, found.lower, found.upper, monitor_terms, input_terms)
        self._evaluated[attack] = known
        return known

    def _residual(self, nodes: Nodes, dominating: list[tuple[int, float]]) -> Array:
        """Return r for full attacks on `nodes`, given the dominating input and the gain of each."""
        others, gains = zip(*dominating, strict=True)
        inputs = self._dc_gain.amplitude[[*nodes, *others]]
        inputs[len(nodes) :] *= np.negative(gains)
        return abs(inputs @ self._dc_gain.columns((*nodes, *others)))

    @cached_property
    def _readings(self) -> Array:
        """Monitors × nodes: the steady reading under a full attack, as a share of its limit."""
        rows = self._dc_gain.rows(self._monitors)
        return rows * self._dc_gain.amplitude / np.sqrt(self._threshold)[:, None]

    def _assign(self, node: int, prune_level: float) -> None:
        """Give the node a dominating input in each cover.

        That is the nearest one in use within the radius. If there is none, the farthest node within
        the radius comes into use, as it will also serve the nodes in between.
        """
        dc_gain = self._dc_gain
        choices = self._attackable
        amplitude = dc_gain.amplitude[choices]
        reached = dc_gain.amplitude[node] * dc_gain.columns([node])[0, choices]
        gains = reached / (amplitude * dc_gain.diagonal[choices])
        # The residual that each choice leaves. Its damage is an estimate, which only ranks them.
        own = dc_gain.overlaps.found.diagonal
        overlap = dc_gain.amplitude[node] * amplitude * dc_gain.damage_row(node)[choices]
        damage = own[node] - gains * (2 * overlap - gains * own[choices])
        readings = self._readings[:, [node]] - gains * self._readings[:, choices]
        distance = np.sqrt(damage.clip(0) / prune_level) + READING_WEIGHT * readings.max(axis=0)
        distance[gains <= 0] = math.inf
        distance[choices == node] = 0.0

        for cover in self._covers:
            near = distance <= cover.radius
            if (near & cover.in_use).any():
                place = np.where(cover.in_use & near, distance, math.inf).argmin()
            else:
                place = np.where(near, distance, -math.inf).argmax()
            cover.in_use[place] = True
            chosen = int(choices[place])
            gain = float(gains[place])
            residual = self._residual((node,), [(chosen, gain)])
            root = math.sqrt(dc_gain.squared_weight @ residual**2)
            cover.splits[node] = _Split(chosen, gain, root, abs(readings[:, place]).tolist())
        self._assigned.add(node)


def _dominating_nodes(splits: list[_Split]) -> Nodes:
    return tuple(sorted({split.node for split in splits}))
