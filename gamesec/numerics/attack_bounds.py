"""Bounds on V for many attack sets at once, from rows of `G = L⁻¹` and `H = Gᵀ W² G`."""

import math
from dataclasses import dataclass

import numpy as np

from gamesec.numerics.compiled import kernel
from gamesec.numerics.obstacle import reactions
from gamesec.numerics.steady import Steady
from gamesec.scenario import Scenario

# The values here are differences of larger terms. This fraction of those terms is added, so that
# rounding cannot take a bound below the truth.
CANCELLATION = 1e-13


def crude_bound(scenario: Scenario, size: int) -> tuple[tuple[int, ...], float]:
    """A likely attack set and an upper bound on every Q(M, size), from two sparse solves.

    As `H >= 0`, `V∞(A) = E·1_Aᵀ H 1_A` is at most E times the sum of `H·1` over A.
    """
    nodes = np.array(scenario.attackable)
    sums = Steady.of(scenario).damage_row_sums[nodes]
    top = np.argsort(-sums, kind="stable")[:size]
    return tuple(sorted(nodes[top].tolist())), scenario.attack_energy * float(sums[top].sum())


@dataclass(frozen=True, eq=False)
class Prefix:
    """Some attacked nodes S, with `H·1_S`, `G[M, :]·1_S`, and their obstacle value and λ."""

    nodes: tuple[int, ...]
    damage: np.ndarray
    readings: np.ndarray
    value: float
    reaction: np.ndarray


class AttackBounds:
    """The obstacle solution is subadditive, `x(S ∪ T) <= x(S) + Σ x({c})`, and `V <= ‖W x‖²`."""

    def __init__(self, scenario: Scenario, monitors: tuple[int, ...], survey: np.ndarray) -> None:
        self._steady = steady = Steady.of(scenario)
        self._watched = np.array(monitors, dtype=np.intp)
        self._energy = scenario.attack_energy
        # In units of √E, so that every attacked node has the input 1.
        self._ceiling = np.sqrt(scenario.threshold[self._watched] / self._energy)
        self._gains = np.ascontiguousarray(steady.rows(monitors).T)
        self._damage = np.ascontiguousarray(steady.damage_rows(monitors).T)
        self._diagonal, self._overlap = survey
        nothing = np.zeros(len(monitors))
        self.root = Prefix((), np.zeros(steady.size), nothing, 0.0, nothing)
        self._alone, self._reactions = self._extended(self.root, np.arange(steady.size))

    def extend(self, prefix: Prefix, node: int) -> Prefix:
        values, found = self._extended(prefix, np.array([node]))
        return Prefix(
            (*prefix.nodes, node),
            prefix.damage + self._steady.damage_rows([node])[0],
            prefix.readings + self._gains[node],
            float(values[0]),
            found[0],
        )

    def values(self, prefix: Prefix, candidates: np.ndarray) -> np.ndarray:
        """The obstacle value of the prefix with each candidate in turn."""
        return self._extended(prefix, candidates)[0]

    def gains(self, prefix: Prefix, candidates: np.ndarray, missing: int) -> np.ndarray:
        """Any `missing` candidates add at most the sum of their gains to the prefix's value."""
        return _gains(
            prefix.damage, prefix.reaction, candidates, missing, self._watched, self._damage,
            self._alone, self._reactions, self._overlap, self._energy,
        )  # fmt: skip

    def _extended(self, prefix: Prefix, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        own = math.fsum(prefix.damage[node] for node in prefix.nodes)
        return _obstacle_values(
            own, prefix.damage, prefix.readings, candidates, self._watched, self._gains,
            self._damage, self._diagonal, self._ceiling, self._energy,
        )  # fmt: skip


Array = np.ndarray


@kernel
def _obstacle_values(
    own: float, row: Array, readings: Array, candidates: Array, watched: Array, gains: Array,
    damage: Array, diagonal: Array, ceiling: Array, energy: float,
) -> tuple[Array, Array]:  # fmt: skip
    """`E·uᵀ H u` and λ, where `u = 1_S + e_c - Σ λ_m e_m` solves the obstacle problem."""
    count = len(watched)
    values, found = np.empty(len(candidates)), np.empty((len(candidates), count))
    among, excess = np.empty((count, count)), np.empty(count)
    for m in range(count):
        for k in range(count):
            among[m, k] = gains[watched[k], m]
    for place, node in enumerate(candidates):
        for m in range(count):
            excess[m] = readings[m] + gains[node, m] - ceiling[m]
        value = (own + 2 * row[node] + diagonal[node]) * (1 + CANCELLATION)
        reaction = found[place]
        for m in range(count if reactions(among, excess, reaction) else 0):
            if reaction[m] > 0:
                value -= 2 * reaction[m] * (row[watched[m]] + damage[node, m])
                for k in range(count):
                    value += reaction[m] * reaction[k] * damage[watched[k], m]
        values[place] = energy * value
    return values, found


@kernel
def _gains(
    row: Array, reaction: Array, candidates: Array, missing: int, watched: Array, damage: Array,
    alone: Array, own_reactions: Array, overlap: Array, energy: float,
) -> Array:  # fmt: skip
    """`‖x_c‖² + 2⟨x_S, x_c⟩ + (missing - 1)·max_b ⟨x_b, x_c⟩`, in the inner product W²."""
    count = len(watched)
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
            inner -= reaction[m] * damage[node, m] + own_reactions[node, m] * at_monitors[m]
        # Two bounds on the overlap with another candidate: without monitors, and Cauchy-Schwarz.
        shared = min(energy * overlap[node], math.sqrt(alone[node]) * math.sqrt(greatest))
        gains[place] = alone[node] + 2 * energy * inner + (missing - 1) * shared
    return gains
