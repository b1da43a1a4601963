"""Bounds on V for every attack set at once, by Gershgorin's theorem on a table.

In a table every threshold and energy limit is 1. For any multipliers γ >= 0 of the monitors, let
`H_γ = H - Σ γ_m g_mᴴ g_m`. Let `h[a, b, c]` bound `|H_γ[a, b]|` on cell c, and on the diagonal
`H_γ[a, a]` itself. Then, for any attack set A,

    ψ_a = max(0, max_c Σ_{b in A} h[a, b, c])

meets the KYP inequality. With the table's error η, the sum of those of A's inputs,

    √V <= √((1 + η)² Σ γ + Σ ψ) + η.

Any γ serves storage "free", and γ = 0 serves "psd" too. Good ones are learned from the sets that
the search evaluates. Without them the classical WECC grid needs 11 times the evaluations, and over
twice the time. See "Tables of the frequency response" in docs/theory/proofs.md.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import Evaluation, Nodes
from gamesec.dynamics.state_space.linear.table import MonitoredTable, entry_bounds
from gamesec.linalg.polynomials import product_weights
from gamesec.runtime.compiled import subroutine, vectorised
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# How many γ are kept, if they fit in this many bytes. A new one then replaces the oldest.
MOST_MULTIPLIERS = 40
MOST_BYTES = 400 << 20
# Learning one γ costs about as much as an evaluation for every so many entries of H.
ENTRIES_AN_EVALUATION = 100
# So many evaluations go by in any case, which spares a quick search that cost.
SKIPPED_EVALUATIONS = 10
# A cell keeps γ = 0, which only raises `H_γ`, if an attack does under this share of the prune level
# there. That saves 13% on the classical WECC grid.
QUIET = 0.15


class _Learned(NamedTuple):
    """For each γ, from γ = 0 on: `Σ γ`, the module's h, and the greatest h over the cells."""

    gamma_sums: Array
    by_cell: Array
    overall: Array


class MultiplierBounds(AttackBounds):
    """The module's bounds against one monitor set. `AttackBounds` describes each method.

    Parameters
    ----------
    seen : MonitoredTable
        The coarse table, and the rows of the monitors that may have a γ.
    columns : ndarray of int
        Each attackable node's column in the table.
    unit : float
        The damage that counts as 1 in the table.
    threshold : ndarray
        δ for each of those monitors.
    """

    def __init__(self, seen: MonitoredTable, columns: Array, unit: float, threshold: Array) -> None:
        self._table, self._monitors = seen
        self._columns = columns
        self._unit = unit
        self._threshold = threshold
        self._learned = _Learned(np.zeros(1), self._table.peaks[None], self._table.highest[None])
        # Room for more γ, of which `_learned` is then the part in use.
        self._store: _Learned | None = None
        self._gammas_learned = 0
        self._evaluations = 0

    def marginal_bounds(
        self, nodes: Nodes, prefix: Any, candidates: Array, missing: int
    ) -> tuple[float, Array]:
        """Bound `Σ γ + Σ ψ` by a sum over the candidates, under the one γ that does best."""
        chosen = self._columns[list(nodes)]
        free = self._columns[candidates]
        error = self._table.errors[chosen].sum() + missing * self._table.errors[free].max()
        # Each of these has a row for each γ.
        from_chosen = self._learned.overall[:, chosen]
        among_chosen = np.maximum(from_chosen[:, :, chosen], 0).sum(axis=(1, 2))
        base = self._learned.gamma_sums * (1 + error) ** 2 + among_chosen
        among_free = self._learned.overall[:, free][:, :, free]
        diagonal = np.einsum("kii->ki", among_free)
        marginal = np.maximum(diagonal, 0)
        diagonal[:] = 0
        marginal += 2 * from_chosen[:, :, free].sum(axis=1) + (missing - 1) * among_free.max(axis=2)

        greatest = base + np.sort(marginal, axis=1)[:, -missing:].sum(axis=1)
        best = greatest.argmin()
        # `(√t + η)²` is concave in t, so its tangent at the greatest t is a bound that is a sum.
        root = math.sqrt(greatest[best]) or 1.0
        slope = self._unit * (1 + error / root)
        return slope * (base[best] + error * root), slope * marginal[best]

    def completions(
        self, nodes: Nodes, prefix: Any, candidates: Array, prune_level: float, deadline: Deadline
    ) -> tuple[Array, Array]:
        """Bound each whole set under the γ that does best for it."""
        bounds = self._bounds(nodes, candidates, prune_level)
        in_doubt = bounds > prune_level
        return candidates[in_doubt], bounds[in_doubt]

    def upper_bound(self, nodes: Nodes, prune_level: float = 0.0) -> float:
        """Bound one set in the same way."""
        return self._bounds(nodes[:-1], np.array(nodes[-1:]), prune_level).item()

    def learn(self, found: Evaluation, prune_level: float, deadline: Deadline) -> None:
        """Keep the γ of `found`, once the evaluations since the last have cost as much as that."""
        table = self._table
        if len(found.attack) > 1:
            self._evaluations += 1
        cost = len(table.errors) ** 2 / ENTRIES_AN_EVALUATION
        is_due = self._evaluations > SKIPPED_EVALUATIONS + cost
        if not (is_due and len(self._monitors) and found.gamma.any()):
            return
        gamma = found.gamma * self._threshold / self._unit
        by_cell = table.peaks.copy()
        most_damage = len(found.attack) ** 2 * np.einsum("aac->ac", by_cell).max(axis=0)
        for cell in np.flatnonzero(most_damage > QUIET * prune_level / self._unit).tolist():
            if deadline.expired:
                return
            form = table.damage_block(cell) - self._monitors_form(cell, gamma)
            by_cell[:, :, cell] = entry_bounds(form)
        self._keep(gamma.sum(), by_cell)
        self._evaluations = 0

    def _keep(self, gamma_sum: float, by_cell: Array) -> None:
        """Store one γ. The first place stays that of γ = 0, and the others are used in turn."""
        if self._store is None:
            room = max(2, min(MOST_MULTIPLIERS, MOST_BYTES // by_cell.nbytes))
            self._store = _Learned(*(np.empty((room, *part.shape[1:])) for part in self._learned))
            for stored, without_monitors in zip(self._store, self._learned, strict=True):
                stored[:1] = without_monitors
        place = 1 + self._gammas_learned % (len(self._store.gamma_sums) - 1)
        self._store.gamma_sums[place] = gamma_sum
        self._store.by_cell[place] = by_cell
        self._store.overall[place] = by_cell.max(axis=2)
        self._gammas_learned += 1
        self._learned = _Learned(*(part[: 1 + self._gammas_learned] for part in self._store))

    def _monitors_form(self, cell: int, gamma: Array) -> Array:
        """Return the Bernstein coefficients of the packed `Σ γ_m g_mᴴ g_m` on a cell."""
        g = self._table.reading_block(cell)[self._monitors] * np.sqrt(gamma)[:, None, None]
        _, inputs, terms = g.shape
        # One real product sums over the monitors, the real and imaginary parts, and the terms.
        left = np.concatenate([g.real, g.imag]).transpose(1, 0, 2).reshape(inputs, -1)
        right = np.concatenate([g.imag + g.real, g.imag - g.real])
        right = np.tensordot(right, product_weights(terms), (2, 1)).transpose(0, 2, 1, 3)
        return (left @ right.reshape(left.shape[1], -1)).reshape(inputs, inputs, -1)

    def _bounds(self, nodes: Nodes, candidates: Array, prune_level: float) -> Array:
        return _least_bounds(
            self._learned,
            self._table.errors,
            self._columns,
            np.array(nodes, dtype=np.intp),
            candidates,
            self._unit,
            prune_level,
        )


@vectorised
def _least_bounds(
    learned: _Learned,
    errors: Array,
    columns: Array,
    nodes: Array,
    candidates: Array,
    unit: float,
    prune_level: float,
) -> Array:
    """Bound V for the nodes with each candidate: the least over γ, or the first under the level."""
    gamma_sums, by_cell, overall = learned
    attack = np.empty(len(nodes) + 1, np.intp)
    for i, node in enumerate(nodes):
        attack[i] = columns[node]
    row_sums = np.empty(by_cell.shape[3])
    bounds = np.empty(len(candidates))
    for place, node in enumerate(candidates):
        attack[len(nodes)] = columns[node]
        error = 0.0
        for a in attack:
            error += errors[a]
        least = np.inf
        # Every γ is first tried with the greatest h over the cells, as that is far cheaper.
        for step in range(2 * len(gamma_sums)):
            k = step % len(gamma_sums)
            if step < len(gamma_sums):
                psi_sum = _overall_psi_sum(overall, k, attack)
            else:
                psi_sum = _psi_sum(by_cell, k, attack, row_sums)
            root = math.sqrt(gamma_sums[k] * (1 + error) ** 2 + psi_sum) + error
            least = min(least, unit * root**2)
            if least <= prune_level:
                break
        bounds[place] = least
    return bounds


@subroutine
def _overall_psi_sum(overall: Array, k: int, attack: Array) -> float:
    """Bound `Σ ψ` for the γ in place k, as if every entry of h peaked on the same cell."""
    total = 0.0
    for a in attack:
        psi = 0.0
        for b in attack:
            psi += overall[k, a, b]
        total += max(psi, 0.0)
    return total


@subroutine
def _psi_sum(by_cell: Array, k: int, attack: Array, row_sums: Array) -> float:
    """Return `Σ ψ` for the γ in place k. `row_sums` is room for one number for each cell."""
    total = 0.0
    for a in attack:
        for cell in range(len(row_sums)):
            row_sums[cell] = 0.0
        for b in attack:
            for cell in range(len(row_sums)):
                row_sums[cell] += by_cell[k, a, b, cell]
        psi = 0.0
        for cell in range(len(row_sums)):
            psi = max(psi, row_sums[cell])
        total += psi
    return total
