"""The obstacle problem for many attack sets at once, from rows of `G = L⁻¹` and `H = Gᵀ W² G`."""

import math
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.positive.dc_gain import DcGain
from gamesec.dynamics.state_space.positive.obstacle import reactions
from gamesec.runtime.compiled import kernel

Array = np.ndarray

# The values here are differences of larger terms. This fraction of those terms is added, so that
# rounding cannot take a bound below the truth.
CANCELLATION = 1e-13


class Prefix(NamedTuple):
    """Some attacked nodes S with the input u, which is √E on S. These are `H u`, `G[M, :] u` and
    `uᵀ H u`, and the obstacle problem's value and λ."""

    damage: Array
    readings: Array
    own: float
    value: float
    reaction: Array


class _Tables(NamedTuple):
    """`dc_gain` is `G[M, :]ᵀ`, `damage` is `H[:, M]`, `amplitude_limit` is √δ and `amplitude` is
    √E. `diagonal` and `overlap` bound those of Ĥ (see `Survey`). `alone` and `reactions` are each
    single node's value and λ."""

    watched: Array
    dc_gain: Array
    damage: Array
    amplitude_limit: Array
    amplitude: Array
    diagonal: Array
    overlap: Array
    alone: Array
    reactions: Array


class ObstacleBounds:
    """The obstacle solution is subadditive, `x(S ∪ T) <= x(S) + Σ x({c})`, and `V <= ‖W x‖²`."""

    def __init__(self, dc_gain: DcGain, threshold: Array, monitors: Nodes, extremes: Array) -> None:
        """`extremes` is the table of `dc_gain.survey`."""
        self._dc_gain = dc_gain
        watched, nothing = np.array(monitors, dtype=np.intp), np.zeros(len(monitors))
        self.amplitude_limit, self.amplitude = np.sqrt(threshold[watched]), dc_gain.amplitude
        self.root = Prefix(np.zeros(dc_gain.size), nothing, 0.0, 0.0, nothing)
        tables = _Tables(
            watched,
            np.ascontiguousarray(dc_gain.rows(monitors).T),
            np.ascontiguousarray(dc_gain.damage_rows(monitors).T),
            self.amplitude_limit,
            self.amplitude,
            extremes[0],
            extremes[1:],
            np.empty(0),
            np.empty((0, 0)),
        )
        self.alone, found = _obstacle_values(tables, self.root, np.arange(dc_gain.size))
        self._tables = tables._replace(alone=self.alone, reactions=found)
        self._readings = tables.dc_gain * self.amplitude[:, None]

    def extend(self, prefix: Prefix, node: int) -> Prefix:
        return Prefix(*_extend(self._tables, prefix, node, self._dc_gain.damage_row(node)))

    def interplay(self, nodes: Nodes) -> tuple[list[list[float]], Array]:
        """The lower triangle of `Ĥ[nodes, nodes]`, and the monitors' readings under each node."""
        # By symmetry, the last node's own row is not needed.
        rows = [(self.amplitude.item(node), self._dc_gain.damage_row(node)) for node in nodes[:-1]]
        overlaps = [
            [
                *(own * self.amplitude.item(node) * row.item(node) for own, row in rows[:i]),
                self._tables.diagonal.item(node),
            ]
            for i, node in enumerate(nodes)
        ]
        return overlaps, self._readings[list(nodes)]

    def beside(self, prefix: Prefix, candidates: Array) -> tuple[Array, Array]:
        """Each candidate's own obstacle value if the prefix cancels all that it can at the
        monitors, and the monitors' readings under each candidate."""
        cancelling = self.root._replace(readings=-prefix.readings)
        return _obstacle_values(self._tables, cancelling, candidates)[0], self._readings[candidates]

    def stealthy(self, prefix: Prefix, candidates: Array) -> Array:
        """With each candidate, about the damage of a constant attack scaled to be stealthy."""
        amplitude, readings = (
            self.amplitude[candidates],
            prefix.readings + self._readings[candidates],
        )
        full = (
            prefix.own
            + 2 * amplitude * prefix.damage[candidates]
            + self._tables.diagonal[candidates]
        )
        return full / (readings / self.amplitude_limit).max(axis=1, initial=1.0) ** 2

    def marginal_bounds(self, prefix: Prefix, candidates: Array, missing: int) -> Array:
        """Any `missing` candidates add at most the sum of theirs to the prefix's value."""
        return _marginal_bounds(self._tables, prefix, candidates, missing)

    def completions(
        self, prefix: Prefix, candidates: Array, prune_level: float
    ) -> tuple[Array, Array]:
        """The candidates that take the prefix's obstacle value over the level, and those values."""
        return _completions(self._tables, prefix, candidates, prune_level)


@kernel
def _extend(
    t: _Tables, prefix: Prefix, node: int, row: Array
) -> tuple[Array, Array, float, float, Array]:
    values, found = _obstacle_values(t, prefix, np.full(1, node))
    damage, readings, amplitude = prefix.damage.copy(), prefix.readings.copy(), t.amplitude[node]
    for i in range(len(row)):
        damage[i] += amplitude * row[i]
    for m in range(len(readings)):
        readings[m] += amplitude * t.dc_gain[node, m]
    own = prefix.own + 2 * amplitude * prefix.damage[node] + t.diagonal[node]
    return damage, readings, own, values[0], found[0]


@kernel
def _completions(
    t: _Tables, prefix: Prefix, candidates: Array, prune_level: float
) -> tuple[Array, Array]:
    marginal, hopeful, count = _marginal_bounds(t, prefix, candidates, 1), candidates.copy(), 0
    for place, node in enumerate(candidates):
        hopeful[count] = node
        count += prefix.value + marginal[place] > prune_level
    values = _obstacle_values(t, prefix, hopeful[:count])[0]
    kept = 0
    for place in range(count):
        hopeful[kept], values[kept] = hopeful[place], values[place]
        kept += values[place] > prune_level
    return hopeful[:kept], values[:kept]


@kernel
def _obstacle_values(t: _Tables, prefix: Prefix, candidates: Array) -> tuple[Array, Array]:
    """`vᵀ H v` and λ, where `v = u + √E_c·e_c - Σ λ_m e_m` solves the obstacle problem."""
    watched, dc_gain, damage, row = t.watched, t.dc_gain, t.damage, prefix.damage
    count = len(watched)
    values, found = np.empty(len(candidates)), np.empty((len(candidates), count))
    among, excess = np.empty((count, count)), np.empty(count)
    for m in range(count):
        for k in range(count):
            among[m, k] = dc_gain[watched[k], m]
    for place, node in enumerate(candidates):
        amplitude = t.amplitude[node]
        for m in range(count):
            excess[m] = prefix.readings[m] + amplitude * dc_gain[node, m] - t.amplitude_limit[m]
        value = (prefix.own + 2 * amplitude * row[node] + t.diagonal[node]) * (1 + CANCELLATION)
        reaction = found[place]
        for m in range(count if reactions(among, excess, reaction) else 0):
            if reaction[m] > 0:
                value -= 2 * reaction[m] * (row[watched[m]] + amplitude * damage[node, m])
                for k in range(count):
                    value += reaction[m] * reaction[k] * damage[watched[k], m]
        values[place] = value
    return values, found


@kernel
def _marginal_bounds(t: _Tables, prefix: Prefix, candidates: Array, missing: int) -> Array:
    """`‖x_c‖² + 2⟨x_S, x_c⟩ + Σ_b ⟨x_b, x_c⟩` for the worst others b, in the product W²."""
    watched, damage, alone, count = t.watched, t.damage, t.alone, len(t.watched)
    row, reaction = prefix.damage, prefix.reaction
    at_monitors = np.empty(count)
    for m in range(count):
        at_monitors[m] = row[watched[m]]
        for k in range(count):
            at_monitors[m] -= reaction[k] * damage[watched[m], k]
    greatest = 0.0
    for node in candidates:
        greatest = max(greatest, alone[node])
    marginal = np.empty(len(candidates))
    for place, node in enumerate(candidates):
        amplitude = t.amplitude[node]
        inner = amplitude * row[node] * (1 + CANCELLATION)
        for m in range(count):
            inner -= amplitude * reaction[m] * damage[node, m]
            inner -= t.reactions[node, m] * at_monitors[m]
        # Two bounds on the overlap with another candidate: without monitors, and Cauchy-Schwarz.
        shared, most = 0.0, math.sqrt(alone[node]) * math.sqrt(greatest)
        for other in range(missing - 1):
            shared += min(t.overlap[min(other, len(t.overlap) - 1), node], most)
        marginal[place] = alone[node] + 2 * inner + shared
    return marginal
