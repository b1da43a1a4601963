"""Bounds on V for many attack sets at once, from rows of `G = L⁻¹` and `H = Gᵀ W² G`."""

import math
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.positive.dc_gain import DcGain
from gamesec.dynamics.positive.obstacle import reactions
from gamesec.game.scenario import Scenario
from gamesec.runtime.compiled import kernel

Array = np.ndarray

# The values here are differences of larger terms. This fraction of those terms is added, so that
# rounding cannot take a bound below the truth.
CANCELLATION = 1e-13


def crude_bound(scenario: Scenario, size: int) -> tuple[tuple[int, ...], float]:
    """A likely attack set and an upper bound on every Q(M, size), from two sparse solves.

    As `H >= 0`, `V∞(A) = E·1_Aᵀ H 1_A` is at most E times the sum of `H·1` over A.
    """
    nodes = np.array(scenario.attackable)
    sums = DcGain.of(scenario).damage_row_sums[nodes]
    top = np.argsort(-sums, kind="stable")[:size]
    return tuple(sorted(nodes[top].tolist())), scenario.attack_energy * float(sums[top].sum())


class Prefix(NamedTuple):
    """Some attacked nodes S, with `H·1_S`, `G[M, :]·1_S` and `1_Sᵀ H 1_S`, and the obstacle
    problem's value and λ."""

    damage: Array
    readings: Array
    own: float
    value: float
    reaction: Array


class _Tables(NamedTuple):
    """`gains` is `G[M, :]ᵀ` and `damage` is `H[:, M]`. `ceiling` is `√(δ / E)`, so that every
    attacked node has the input 1. `alone` and `reactions` are each single node's value and λ."""

    watched: Array
    gains: Array
    damage: Array
    ceiling: Array
    energy: float
    diagonal: Array
    overlap: Array
    alone: Array
    reactions: Array


class AttackBounds:
    """The obstacle solution is subadditive, `x(S ∪ T) <= x(S) + Σ x({c})`, and `V <= ‖W x‖²`."""

    def __init__(self, scenario: Scenario, monitors: tuple[int, ...], survey: Array) -> None:
        self._steady = steady = DcGain.of(scenario)
        watched, nothing = np.array(monitors, dtype=np.intp), np.zeros(len(monitors))
        self.root = Prefix(np.zeros(steady.size), nothing, 0.0, 0.0, nothing)
        tables = _Tables(
            watched,
            np.ascontiguousarray(steady.rows(monitors).T),
            np.ascontiguousarray(steady.damage_rows(monitors).T),
            np.sqrt(scenario.threshold[watched] / scenario.attack_energy),
            scenario.attack_energy,
            survey[0],
            survey[1],
            np.empty(0),
            np.empty((0, 0)),
        )
        alone, found = _obstacle_values(tables, self.root, np.arange(steady.size))
        self._tables = tables._replace(alone=alone, reactions=found)

    def extend(self, prefix: Prefix, node: int) -> Prefix:
        return Prefix(*_extend(self._tables, prefix, node, self._steady.damage_row(node)))

    def interplay(self, nodes: tuple[int, ...]) -> tuple[list[list[float]], Array]:
        """The lower triangle of `H[nodes, nodes]`, and `G[M, nodes]ᵀ`."""
        # By symmetry, the last node's own row is not needed.
        rows = [self._steady.damage_row(node) for node in nodes[:-1]]
        overlaps = [
            [*(row.item(node) for row in rows[:i]), self._tables.diagonal.item(node)]
            for i, node in enumerate(nodes)
        ]
        return overlaps, self._tables.gains[list(nodes)]

    def beside(self, prefix: Prefix, candidates: Array) -> tuple[Array, Array]:
        """Each candidate's own obstacle value if the prefix cancels all that it can at the
        monitors, and `G[M, candidates]ᵀ`."""
        cancelling = self.root._replace(readings=-prefix.readings)
        return self.values(cancelling, candidates), self._tables.gains[candidates]

    def values(self, prefix: Prefix, candidates: Array) -> Array:
        """The obstacle value of the prefix with each candidate in turn."""
        return _obstacle_values(self._tables, prefix, candidates)[0]

    def gains(self, prefix: Prefix, candidates: Array, missing: int) -> Array:
        """Any `missing` candidates add at most the sum of their gains to the prefix's value."""
        return _gains(self._tables, prefix, candidates, missing)

    def completions(self, prefix: Prefix, candidates: Array, bar: float) -> tuple[Array, Array]:
        """The candidates that take the prefix's obstacle value over the bar, and those values."""
        return _completions(self._tables, prefix, candidates, bar)


@kernel
def _extend(
    t: _Tables, prefix: Prefix, node: int, row: Array
) -> tuple[Array, Array, float, float, Array]:
    values, found = _obstacle_values(t, prefix, np.full(1, node))
    damage, readings = prefix.damage.copy(), prefix.readings.copy()
    for i in range(len(row)):
        damage[i] += row[i]
    for m in range(len(readings)):
        readings[m] += t.gains[node, m]
    return damage, readings, prefix.own + 2 * prefix.damage[node] + row[node], values[0], found[0]


@kernel
def _completions(t: _Tables, prefix: Prefix, candidates: Array, bar: float) -> tuple[Array, Array]:
    gains, hopeful, count = _gains(t, prefix, candidates, 1), candidates.copy(), 0
    for place, node in enumerate(candidates):
        hopeful[count] = node
        count += prefix.value + gains[place] > bar
    values = _obstacle_values(t, prefix, hopeful[:count])[0]
    kept = 0
    for place in range(count):
        hopeful[kept], values[kept] = hopeful[place], values[place]
        kept += values[place] > bar
    return hopeful[:kept], values[:kept]


@kernel
def _obstacle_values(t: _Tables, prefix: Prefix, candidates: Array) -> tuple[Array, Array]:
    """`E·uᵀ H u` and λ, where `u = 1_S + e_c - Σ λ_m e_m` solves the obstacle problem."""
    watched, gains, damage, row, count = t.watched, t.gains, t.damage, prefix.damage, len(t.watched)
    values, found = np.empty(len(candidates)), np.empty((len(candidates), count))
    among, excess = np.empty((count, count)), np.empty(count)
    for m in range(count):
        for k in range(count):
            among[m, k] = gains[watched[k], m]
    for place, node in enumerate(candidates):
        for m in range(count):
            excess[m] = prefix.readings[m] + gains[node, m] - t.ceiling[m]
        value = (prefix.own + 2 * row[node] + t.diagonal[node]) * (1 + CANCELLATION)
        reaction = found[place]
        for m in range(count if reactions(among, excess, reaction) else 0):
            if reaction[m] > 0:
                value -= 2 * reaction[m] * (row[watched[m]] + damage[node, m])
                for k in range(count):
                    value += reaction[m] * reaction[k] * damage[watched[k], m]
        values[place] = t.energy * value
    return values, found


@kernel
def _gains(t: _Tables, prefix: Prefix, candidates: Array, missing: int) -> Array:
    """`‖x_c‖² + 2⟨x_S, x_c⟩ + (missing - 1)·max_b ⟨x_b, x_c⟩`, in the inner product W²."""
    watched, damage, alone, energy, count = t.watched, t.damage, t.alone, t.energy, len(t.watched)
    row, reaction = prefix.damage, prefix.reaction
    at_monitors = np.empty(count)
    for m in range(count):
        at_monitors[m] = row[watched[m]]
        for k in range(count):
            at_monitors[m] -= reaction[k] * damage[watched[m], k]
    greatest = 0.0
    for node in candidates:
        greatest = max(greatest, alone[node])
    gains = np.empty(len(candidates))
    for place, node in enumerate(candidates):
        inner = row[node] * (1 + CANCELLATION)
        for m in range(count):
            inner -= reaction[m] * damage[node, m] + t.reactions[node, m] * at_monitors[m]
        # Two bounds on the overlap with another candidate: without monitors, and Cauchy-Schwarz.
        shared = min(energy * t.overlap[node], math.sqrt(alone[node]) * math.sqrt(greatest))
        gains[place] = alone[node] + 2 * energy * inner + (missing - 1) * shared
    return gains
