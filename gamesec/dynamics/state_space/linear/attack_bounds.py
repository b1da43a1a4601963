"""Bounds on V for every attack set at once, by Gershgorin's theorem on a table.

V is an attack set's worst stealthy damage. A `Table` holds the frequency response as polynomials,
scaled so that every threshold and energy limit is 1, and H is the quadratic form of the damage. Let
`h[a, b, c]` bound `|H[a, b]|` on the cell of frequencies c. Then, for any attack set A, the
multipliers

    ψ_a = max_c Σ_{b in A} h[a, b, c]

meet the KYP inequality with no help from the monitors. With the table's error η, the sum of those
of A's inputs,

    √V <= √(Σ ψ) + η.

A set that this leaves in doubt is *screened*: the cutting planes of `sinusoids` are run on it, with
the monitors, and without the evaluator's bookkeeping. Where monitors bind tightly, nearly every set
comes to that. Without screening, the 39-bus and 179-bus grids take two to four times as long. See
"Tables of the frequency response" in docs/theory/proofs.md.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.linear import sinusoids
from gamesec.dynamics.state_space.linear.positivity import gershgorin_psi
from gamesec.dynamics.state_space.linear.table import MonitoredTable
from gamesec.runtime.compiled import kernel
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# Screening gives up on a set whose bounds lie on both sides of the level, and agree to this share.
SCREENING_TOLERANCE = 0.02


class GershgorinBounds(AttackBounds):
    """The module's bounds against one monitor set. `AttackBounds` describes each method.

    Parameters
    ----------
    seen : MonitoredTable
        The coarse table, and the rows of the monitors that screening may count on.
    columns : ndarray of int
        Each attackable node's column in the table.
    unit : float
        The damage that counts as 1 in the table.
    """

    def __init__(self, seen: MonitoredTable, columns: Array, unit: float) -> None:
        self._table, self._monitors = seen
        self._columns = columns
        self._unit = unit
        # For each size, the last set's multipliers. They often serve the next set as they are,
        # which saves a fifth of the time on the classical WECC grid.
        self._guesses: dict[int, Array] = defaultdict(lambda: np.empty(0))

    def marginal_bounds(
        self, nodes: Nodes, prefix: Any, candidates: Array, missing: int
    ) -> tuple[float, Array]:
        """Bound `Σ ψ` by a sum over the candidates, as if all of h peaked on the same cell."""
        highest = self._table.highest
        chosen = self._columns[list(nodes)]
        free = self._columns[candidates]
        base = highest[chosen][:, chosen].sum()
        among_free = highest[free][:, free]
        marginal = among_free.diagonal() + 2 * highest[chosen][:, free].sum(axis=0)
        np.fill_diagonal(among_free, 0)
        marginal += (missing - 1) * among_free.max(axis=1)

        # `(√t + η)²` is concave in t, so its tangent at the greatest t is a bound that is a sum.
        error = self._table.errors[chosen].sum() + missing * self._table.errors[free].max()
        root = math.sqrt(base + np.sort(marginal)[-missing:].sum()) or 1.0
        slope = self._unit * (1 + error / root)
        return slope * (base + error * root), slope * marginal

    def completions(
        self, nodes: Nodes, prefix: Any, candidates: Array, prune_level: float, deadline: Deadline
    ) -> tuple[Array, Array]:
        """Bound each whole set, cell by cell."""
        bounds = self._bounds(nodes, candidates)
        in_doubt = bounds > prune_level
        return candidates[in_doubt], bounds[in_doubt]

    def upper_bound(self, nodes: Nodes) -> float:
        """Bound one set in the same way."""
        return self._bounds(nodes[:-1], np.array(nodes[-1:])).item()

    def rules_out(self, nodes: Nodes, prune_level: float, deadline: Deadline) -> bool:
        """Screen the set. Any trouble is left to the evaluation that follows a failure.

        The search stops once either of its bounds has passed the level. However it stops, the sum
        of its multipliers bounds V on the plant itself, with the table's error included.
        """
        level = prune_level / self._unit
        attack = self._columns[list(nodes)]
        try:
            found = sinusoids.search(
                self._table,
                self._monitors,
                attack,
                level,
                level,
                SCREENING_TOLERANCE,
                self._guesses[len(nodes)],
            )
        except FloatingPointError:
            return False
        multipliers = found.multipliers.tolist()
        if min(multipliers) > 0:
            self._guesses[len(nodes)] = found.multipliers
        return sum(multipliers) <= level

    def _bounds(self, nodes: Nodes, candidates: Array) -> Array:
        chosen = self._columns[list(nodes)]
        table = self._table
        return self._unit * _with_each(table.peaks, table.errors, chosen, self._columns[candidates])


@kernel
def _with_each(peaks: Array, errors: Array, chosen: Array, candidates: Array) -> Array:
    """Bound V, in the table's units, for the `chosen` columns with each of the candidates."""
    attack = np.empty(len(chosen) + 1, np.intp)
    for a in range(len(chosen)):
        attack[a] = chosen[a]
    bounds = np.empty(len(candidates))
    for place, candidate in enumerate(candidates):
        attack[len(chosen)] = candidate
        psi_sum = 0.0
        error = 0.0
        for a in range(len(attack)):
            psi = 0.0
            for cell in range(peaks.shape[2]):
                psi = max(psi, gershgorin_psi(peaks, attack, a, cell))
            psi_sum += psi
            error += errors[attack[a]]
        bounds[place] = (math.sqrt(psi_sum) + error) ** 2
    return bounds
