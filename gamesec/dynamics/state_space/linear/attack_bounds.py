"""One set of monitors' multipliers γ bounds every attack set at once.

With `H_γ = H - Σ γ_m g_mᴴ g_m`, let `h[a, b, c]` bound `|H_γ[a, b]|` on cell c, and on the diagonal
`H_γ[a, a]` itself. By Gershgorin's theorem `ψ_a = max(0, max_c Σ_{b in A} h[a, b, c])` is feasible,
so `V(M, A) <= Σ γ + Σ ψ`. A cell may leave γ out, as that only raises `H_γ`. Any γ serves storage
"free", and γ = 0 serves "psd" too.
"""

import math
from typing import Any

import numpy as np

from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import Evaluation, Nodes
from gamesec.dynamics.state_space.linear.table import Table, peaks_of
from gamesec.linalg.polynomials import product_weights
from gamesec.runtime.compiled import vectorised
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# How many γ are kept, if they fit in this many bytes.
MOST_MULTIPLIERS, MOST_BYTES = 40, 400 << 20
# One γ costs about as much as an evaluation for every so many entries of H.
ENTRIES_AN_EVALUATION = 100
# So many evaluations go by in any case, which spares a quick search the tables.
FIRST_EVALUATIONS = 10
# A cell keeps γ = 0 if an attack does under this share of the pruning level there.
QUIET = 0.15


class MultiplierBounds(AttackBounds):
    """`monitors` and `columns[node]` are rows and columns of the table, and its damage is in units
    of `unit`. `threshold` is the monitors' own, or None if no γ may be learned."""

    def __init__(
        self, table: Table, monitors: Array, columns: Array, unit: float, threshold: Array | None
    ) -> None:
        self._table, self._monitors, self._columns = table, monitors, columns
        self._unit, self._threshold = unit, threshold
        room = max(2, min(MOST_MULTIPLIERS, MOST_BYTES // table.peaks.nbytes))
        self._room = 1 if threshold is None else room
        self._by_cell = table.peaks[None]
        self._overall = np.zeros((self._room, *table.peaks.shape[:2]))
        self._overall[0] = table.highest
        self._sums = np.zeros(self._room)
        self._learned = self._evaluations = 0

    def marginal_bounds(
        self, nodes: Nodes, prefix: Any, candidates: Array, missing: int
    ) -> tuple[float, Array]:
        """Under the one γ that does best, with the tangent to `(√t + error)²` at the greatest t."""
        own, marginal, error = self._marginals(nodes, candidates, missing)
        greatest = own + np.sort(marginal, axis=1)[:, -missing:].sum(axis=1)
        best = greatest.argmin()
        root = math.sqrt(greatest[best]) or 1.0
        slope = self._unit * (1 + error / root)
        return slope * (own[best] + error * root), slope * marginal[best]

    def branches(
        self, nodes: Nodes, prefix: Any, candidates: Array, missing: int, prune_level: float
    ) -> tuple[Array, Array]:
        own, marginal, error = self._marginals(nodes, candidates, missing)
        order = np.argsort(-marginal[0], kind="stable")
        marginal = marginal[:, order]
        later = np.maximum.accumulate(marginal[:, ::-1], axis=1)[:, ::-1]
        totals = own[:, None] + marginal[:, :-1] + (missing - 1) * later[:, 1:]
        totals = totals[:, : max(0, len(candidates) - missing + 1)]
        bounds = self._unit * (np.sqrt(totals.min(axis=0)) + error) ** 2
        return candidates[order], np.maximum.accumulate(bounds[::-1])[::-1]

    def _marginals(
        self, nodes: Nodes, candidates: Array, missing: int
    ) -> tuple[Array, Array, float]:
        """For each γ, the bound on `nodes` and what each candidate adds. Then the table's error."""
        held, free = self._columns[list(nodes)], self._columns[candidates]
        overall, sums = self._overall[: self._learned + 1], self._sums[: self._learned + 1]
        among = overall[:, free][:, :, free]
        marginal = np.maximum(np.einsum("kii->ki", among), 0)
        np.einsum("kii->ki", among)[:] = 0
        marginal += 2 * overall[:, held][:, :, free].sum(axis=1) + (missing - 1) * among.max(axis=2)
        own = np.maximum(overall[:, held][:, :, held], 0).sum(axis=(1, 2))
        error = self._table.errors[held].sum() + missing * self._table.errors[free].max()
        return sums * (1 + error) ** 2 + own, marginal, error

    def completions(
        self, nodes: Nodes, prefix: Any, candidates: Array, prune_level: float, deadline: Deadline
    ) -> tuple[Array, Array]:
        bounds = self._bounds(nodes, candidates, prune_level)
        return candidates[bounds > prune_level], bounds[bounds > prune_level]

    def upper_bound(self, nodes: Nodes, prune_level: float = 0.0) -> float:
        return self._bounds(nodes[:-1], np.array(nodes[-1:]), prune_level).item()

    def learn(self, found: Evaluation, prune_level: float, deadline: Deadline) -> None:
        """Tabulate its γ, once the evaluations since the last have cost as much as that does."""
        self._evaluations += len(found.attack) > 1
        cost = len(self._table.errors) ** 2 / ENTRIES_AN_EVALUATION
        due = self._evaluations > FIRST_EVALUATIONS + cost
        if self._threshold is None or not due or not found.gamma.any():
            return
        table, gamma = self._table, found.gamma * self._threshold / self._unit
        if not self._learned:
            self._by_cell = np.empty((self._room, *table.peaks.shape))
            self._by_cell[0] = table.peaks
        peaks = table.peaks.copy()
        loudest = len(found.attack) ** 2 * np.einsum("aac->ac", peaks).max(axis=0)
        for cell in np.flatnonzero(loudest > QUIET * prune_level / self._unit).tolist():
            if deadline.expired:
                return
            peaks[:, :, cell] = peaks_of(table.damage_block(cell) - self._seen(cell, gamma))
        place = 1 + self._learned % (self._room - 1)
        self._by_cell[place], self._overall[place] = peaks, peaks.max(axis=2)
        self._sums[place] = gamma.sum()
        self._learned, self._evaluations = self._learned + 1, 0

    def _seen(self, cell: int, gamma: Array) -> Array:
        """`Σ γ_m g_mᴴ g_m` on the cell, packed."""
        g = self._table.reading_block(cell)[self._monitors] * np.sqrt(gamma)[:, None, None]
        _, inputs, terms = g.shape
        left = np.concatenate([g.real, g.imag]).transpose(1, 0, 2).reshape(inputs, -1)
        right = np.concatenate([g.imag + g.real, g.imag - g.real])
        right = np.tensordot(right, product_weights(terms), (2, 1)).transpose(0, 2, 1, 3)
        return (left @ right.reshape(left.shape[1], -1)).reshape(inputs, inputs, -1)

    def _bounds(self, nodes: Nodes, candidates: Array, prune_level: float) -> Array:
        return _bounds(
            self._by_cell, self._overall, self._sums[: self._learned + 1], self._table.errors,
            self._columns, np.array([*nodes, 0]), candidates, self._unit, prune_level,
        )  # fmt: skip


@vectorised
def _bounds(
    by_cell: Array, overall: Array, sums: Array, errors: Array, columns: Array, chosen: Array,
    candidates: Array, unit: float, prune_level: float,
) -> Array:  # fmt: skip
    """The least bound with each candidate in the last place of `chosen`, or one under the level."""
    bounds, row = np.empty(len(candidates)), np.empty(by_cell.shape[3])
    for i in range(len(chosen) - 1):
        chosen[i] = columns[chosen[i]]
    for place, node in enumerate(candidates):
        chosen[len(chosen) - 1], error = columns[node], 0.0
        for a in chosen:
            error += errors[a]
        least, step = np.inf, 0
        # Each γ with the maxima over all cells first, as that is far cheaper.
        while step < 2 * len(sums) and least > prune_level:
            k = step % len(sums)
            total = sums[k] * (1 + error) ** 2
            for a in chosen:
                psi = 0.0
                if step < len(sums):
                    for b in chosen:
                        psi += overall[k, a, b]
                else:
                    for cell in range(len(row)):
                        row[cell] = 0.0
                    for b in chosen:
                        for cell in range(len(row)):
                            row[cell] += by_cell[k, a, b, cell]
                    for cell in range(len(row)):
                        psi = max(psi, row[cell])
                total += max(psi, 0.0)
            least, step = min(least, unit * (math.sqrt(total) + error) ** 2), step + 1
        bounds[place] = least
    return bounds
