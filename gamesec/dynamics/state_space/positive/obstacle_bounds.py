"""The obstacle problem for many attack sets at once, from rows of `G = L⁻¹` and `H = Gᵀ W² G`.

For the constant input u of an attack set, the obstacle solution is `x = G v` with
`v = u - Σ λ_m e_m`, and bounds V by `‖W x‖² = vᵀ H v`. So one more node costs a few operations for
each monitor, whatever the size of the network.

The solution is subadditive: `x(S ∪ T) <= x(S) + Σ_{c in T} x({c})`. Expanding the square of that
sum bounds every completion of S. See `obstacle`, and "Positive plants" in docs/theory/proofs.md.
"""

import math
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.positive.dc_gain import DcGain
from gamesec.dynamics.state_space.positive.obstacle import reactions
from gamesec.dynamics.state_space.positive.overlaps import Overlaps
from gamesec.runtime.compiled import kernel
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# The values here are differences of larger terms. This fraction of those terms is added, so that
# rounding cannot take a bound below the truth.
CANCELLATION = 1e-13
# `likely` grows an attack from each of so many nodes, and returns the best few. Without it,
# IEEE 118 with α = 5 takes three times as long.
GREEDY_STARTS = 40
LIKELY_SETS = 3


class Prefix(NamedTuple):
    """What is kept about some attacked nodes S, whose constant input u is √E on S.

    Attributes
    ----------
    damage_row : ndarray
        `H u`.
    readings : ndarray
        `G[M, :] u`.
    unguarded : float
        `uᵀ H u`, the damage with no monitors, or a bound on it.
    value : float
        The obstacle problem's value.
    reaction : ndarray
        Its λ at each monitor.
    """

    damage_row: Array
    readings: Array
    unguarded: float
    value: float
    reaction: Array


class _Gains(NamedTuple):
    """What the kernels need of the network, for the `monitors` M.

    `dc_gain` is `G[M, :]ᵀ` and `damage` is `H[:, M]`, so both have a row for each node.
    `amplitude_limit` is √δ for each monitor, and `amplitude` √E for each node. The last two are the
    fields of `Overlaps`.
    """

    monitors: Array
    dc_gain: Array
    damage: Array
    amplitude_limit: Array
    amplitude: Array
    own_overlap: Array
    greatest_overlaps: Array


class _Solutions(NamedTuple):
    """For each of some attack sets, the obstacle problem's value and its λ at each monitor."""

    values: Array
    reactions: Array


class ObstacleBounds(AttackBounds):
    """The obstacle problem's bounds against one monitor set. `AttackBounds` describes the methods.

    Parameters
    ----------
    dc_gain : DcGain
        The network.
    threshold : ndarray
        δ for each node.
    monitors : tuple of int
        The monitored nodes.
    overlaps : Overlaps
        Those of `dc_gain`.

    Attributes
    ----------
    amplitude, amplitude_limit : ndarray
        √E for each node, and √δ for each monitor.
    readings : ndarray
        Nodes × monitors: the steady reading under a full attack on each node.
    alone : _Solutions
        The obstacle problem of each node alone.
    """

    def __init__(
        self, dc_gain: DcGain, threshold: Array, monitors: Nodes, overlaps: Overlaps
    ) -> None:
        self._dc_gain = dc_gain
        self.amplitude = dc_gain.amplitude
        self.amplitude_limit = np.sqrt(threshold[list(monitors)])
        self._gains = _Gains(
            monitors=np.array(monitors, dtype=np.intp),
            dc_gain=np.ascontiguousarray(dc_gain.rows(monitors).T),
            damage=np.ascontiguousarray(dc_gain.damage_rows(monitors).T),
            amplitude_limit=self.amplitude_limit,
            amplitude=self.amplitude,
            own_overlap=overlaps.diagonal,
            greatest_overlaps=overlaps.greatest,
        )
        self.readings = self._gains.dc_gain * self.amplitude[:, None]
        silence = np.zeros(len(monitors))
        self.root = Prefix(np.zeros(dc_gain.size), silence, 0.0, 0.0, silence)
        self.alone = _solve_with_each(self._gains, self.root, np.arange(dc_gain.size))

    def extend(self, prefix: Prefix, node: int) -> Prefix:
        """Solve the obstacle problem of the prefix with `node` added."""
        return _extend(self._gains, prefix, node, self._dc_gain.damage_row(node))

    def marginal_bounds(
        self, nodes: Nodes, prefix: Prefix, candidates: Array, missing: int
    ) -> tuple[float, Array]:
        """Bound V by the prefix's value, and by what subadditivity lets each candidate add."""
        return prefix.value, _marginal_bounds(self._gains, self.alone, prefix, candidates, missing)

    def completions(
        self,
        nodes: Nodes,
        prefix: Prefix,
        candidates: Array,
        prune_level: float,
        deadline: Deadline,
    ) -> tuple[Array, Array]:
        """Return the candidates that take the obstacle value over the level, and those values."""
        return _completions(self._gains, self.alone, prefix, candidates, prune_level)

    def values_under_cover(self, prefix: Prefix, candidates: Array) -> Array:
        """Return each candidate's own obstacle value, if the prefix hides all of it that it can.

        Each monitor's limit is then wider by the prefix's steady reading.
        """
        cover = self.root._replace(readings=-prefix.readings)
        return _solve_with_each(self._gains, cover, candidates).values

    def likely(self, candidates: Array, size: int) -> list[Nodes]:
        """Grow sets greedily, by the damage of a constant attack that is scaled to be stealthy.

        The upper bounds are a poor guide: they are highest beside a monitor, and the damage is
        often highest far from one.
        """
        alone = self._stealthy_damage(self.root, candidates)
        damage = {}
        for start in np.argsort(-alone, kind="stable")[:GREEDY_STARTS].tolist():
            places = [start]
            prefix = self.root
            values = alone
            while len(places) < size:
                prefix = self.extend(prefix, int(candidates[places[-1]]))
                values = self._stealthy_damage(prefix, candidates)
                values[places] = -math.inf
                places.append(int(values.argmax()))
            damage[tuple(sorted(candidates[places].tolist()))] = values[places[-1]]
        return sorted(damage, key=damage.__getitem__, reverse=True)[:LIKELY_SETS]

    def _stealthy_damage(self, prefix: Prefix, candidates: Array) -> Array:
        """Estimate, with each candidate, the damage of a constant attack scaled to be stealthy."""
        overlap = self.amplitude[candidates] * prefix.damage_row[candidates]
        unguarded = prefix.unguarded + 2 * overlap + self._gains.own_overlap[candidates]
        readings = prefix.readings + self.readings[candidates]
        overshoot = (readings / self.amplitude_limit).max(axis=1, initial=1.0)
        return unguarded / overshoot**2


@kernel
def _extend(gains: _Gains, prefix: Prefix, node: int, own_row: Array) -> Prefix:
    """Add the node, whose row of H is `own_row`, to the prefix."""
    solved = _solve_with_each(gains, prefix, np.full(1, node))
    amplitude = gains.amplitude[node]
    damage_row = prefix.damage_row.copy()
    for i in range(len(own_row)):
        damage_row[i] += amplitude * own_row[i]
    readings = prefix.readings.copy()
    for m in range(len(readings)):
        readings[m] += amplitude * gains.dc_gain[node, m]
    unguarded = prefix.unguarded + 2 * amplitude * prefix.damage_row[node] + gains.own_overlap[node]
    return Prefix(damage_row, readings, unguarded, solved.values[0], solved.reactions[0])


@kernel
def _completions(
    gains: _Gains, alone: _Solutions, prefix: Prefix, candidates: Array, prune_level: float
) -> tuple[Array, Array]:
    """Sift the candidates by their marginal bounds, and then by their obstacle values."""
    marginal = _marginal_bounds(gains, alone, prefix, candidates, 1)
    in_doubt = np.empty_like(candidates)
    count = 0
    for place, node in enumerate(candidates):
        if prefix.value + marginal[place] > prune_level:
            in_doubt[count] = node
            count += 1
    values = _solve_with_each(gains, prefix, in_doubt[:count]).values
    kept = 0
    for place in range(count):
        if values[place] > prune_level:
            in_doubt[kept] = in_doubt[place]
            values[kept] = values[place]
            kept += 1
    return in_doubt[:kept], values[:kept]


@kernel
def _solve_with_each(gains: _Gains, prefix: Prefix, candidates: Array) -> _Solutions:
    """Solve the obstacle problem of the prefix with each candidate c.

    Its value is `vᵀ H v`, with `v = u + √E_c e_c - Σ λ_m e_m`.
    """
    monitors = gains.monitors
    count = len(monitors)
    among_monitors = np.empty((count, count))
    for m in range(count):
        for k in range(count):
            among_monitors[m, k] = gains.dc_gain[monitors[k], m]

    solved = _Solutions(np.empty(len(candidates)), np.empty((len(candidates), count)))
    excess = np.empty(count)
    for place, node in enumerate(candidates):
        amplitude = gains.amplitude[node]
        for m in range(count):
            reading = prefix.readings[m] + amplitude * gains.dc_gain[node, m]
            excess[m] = reading - gains.amplitude_limit[m]
        value = prefix.unguarded + 2 * amplitude * prefix.damage_row[node] + gains.own_overlap[node]
        value *= 1 + CANCELLATION
        reaction = solved.reactions[place]
        if reactions(among_monitors, excess, reaction):
            for m in range(count):
                if reaction[m] > 0:
                    with_input = prefix.damage_row[monitors[m]] + amplitude * gains.damage[node, m]
                    value -= 2 * reaction[m] * with_input
                    for k in range(count):
                        value += reaction[m] * reaction[k] * gains.damage[monitors[k], m]
        solved.values[place] = value
    return solved


@kernel
def _marginal_bounds(
    gains: _Gains, alone: _Solutions, prefix: Prefix, candidates: Array, missing: int
) -> Array:
    """Bound `‖x_c‖² + 2⟨x_S, x_c⟩ + Σ_b ⟨x_b, x_c⟩` for each candidate c, in the product W².

    x are obstacle solutions, S is the prefix, and b runs over the worst `missing - 1` other nodes.
    """
    monitors = gains.monitors
    # The prefix's `H v`, at the monitors.
    at_monitors = np.empty(len(monitors))
    for m in range(len(monitors)):
        at_monitors[m] = prefix.damage_row[monitors[m]]
        for k in range(len(monitors)):
            at_monitors[m] -= prefix.reaction[k] * gains.damage[monitors[m], k]
    greatest_alone = 0.0
    for node in candidates:
        greatest_alone = max(greatest_alone, alone.values[node])

    last_rank = len(gains.greatest_overlaps) - 1
    marginal = np.empty(len(candidates))
    for place, node in enumerate(candidates):
        amplitude = gains.amplitude[node]
        with_prefix = amplitude * prefix.damage_row[node] * (1 + CANCELLATION)
        for m in range(len(monitors)):
            with_prefix -= amplitude * prefix.reaction[m] * gains.damage[node, m]
            with_prefix -= alone.reactions[node, m] * at_monitors[m]
        # Two bounds on the overlap with another candidate: without monitors, and Cauchy-Schwarz.
        cauchy_schwarz = math.sqrt(alone.values[node]) * math.sqrt(greatest_alone)
        with_others = 0.0
        for rank in range(missing - 1):
            with_others += min(gains.greatest_overlaps[min(rank, last_rank), node], cauchy_schwarz)
        marginal[place] = alone.values[node] + 2 * with_prefix + with_others
    return marginal
