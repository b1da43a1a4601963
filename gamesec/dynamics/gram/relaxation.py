"""V under plug flow: the doubly nonnegative relaxation of the worst stealthy doses.

The worst doses u ≥ 0 maximise `uᵀ D u`, with each reading `uᵀ G_m u` at most its threshold and each
node's mean u² at most its energy. Put X for u uᵀ, and write each of those limits as `⟨A_k, X⟩ ≤ 1`:

    V = max ⟨D, X⟩    such that  ⟨A_k, X⟩ ≤ 1,   X ⪰ 0,   and no entry of X is negative.

Multipliers y ≥ 0 prove `V ≤ Σ y_k` if some Z ⪰ 0 is nowhere above `Σ y_k A_k - D`.

Few entries of X would turn negative if they could. So the SDP is solved with none of them bounded,
and again with those that did, until its bounds meet. See "Plug flow" in docs/theory/proofs.md.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from gamesec.dynamics.evaluation import Goal
from gamesec.dynamics.gram import real_signal
from gamesec.runtime.deadline import Deadline
from gamesec.solvers.interior_point import Iterate, central_path

Array = np.ndarray

# A round ends once its own gap is this share of the gap to the best attack, which is then mostly
# due to the negative entries.
_ROUND_GAP = 0.05
# The most entries that are bounded. Their linear system then takes 300 MB.
_MOST_ENTRIES = 6000
# An eigenvalue of X under this share of the greatest is rounding.
_ROUNDING = 1e-15
# A dose whose damage is under this share of the greatest is taken to do none.
_HARMLESS = 1e-30
# A real dose under this share of the greatest, in the solver's units, is what it has left of 0.
_NOISE = 1e-7
# How many columns of X the search for a real signal starts from.
_STARTS = 6


class Attack(NamedTuple):
    """A stealthy attack's `damage`, and its `profiles` F in a column each, with `X = F Fᵀ`."""

    damage: float
    profiles: Array


class Relaxation:
    """One such problem, and the best bounds on it so far.

    It is solved in the units in which each dose, given alone, is stealthy up to 1. Then no entry of
    X exceeds 1, however tight the thresholds are. Doses that do no damage are left out, as they
    could only add to the readings. All that it returns is in the caller's units.

    Parameters
    ----------
    damage : ndarray
        D, which is not 0.
    limits : ndarray, shape (limits, order, order)
        The A_k.
    node_of_dose : ndarray of int
        Which of the attacked nodes each dose is given at.
    """

    def __init__(self, damage: Array, limits: Array, node_of_dose: Array) -> None:
        self._order = len(damage)
        self._kept = np.flatnonzero(damage.diagonal() > _HARMLESS * damage.max())
        kept = np.ix_(self._kept, self._kept)
        limits = limits[:, self._kept][:, :, self._kept]
        self._unit = 1 / np.sqrt(limits.diagonal(axis1=1, axis2=2).max(axis=0))
        units = np.outer(self._unit, self._unit)
        self._scale = float((damage[kept] * units).max())
        self._damage = damage[kept] * units / self._scale
        self._limits = limits * units
        self._implied, self._implied_by = _implied_limits(self._limits, node_of_dose[self._kept])
        # The best real signal, the best feasible X, and the point with the best bound.
        self._doses = np.zeros(len(self._kept))
        self._matrix = np.zeros_like(self._damage)
        self._dual: Iterate | None = None

    def solved(self, goal: Goal, deadline: Deadline) -> Self:
        """Narrow the bounds until they meet the goal, the deadline passes, or the solver stalls."""
        for _ in self._narrowing():
            if goal.met(self) or deadline.expired:
                break
        return self

    def _narrowing(self) -> Iterator[None]:
        """Improve the bounds, and yield after each step. It ends when it can do no better."""
        bounded = np.zeros(self._damage.shape, bool)
        while bounded.sum() <= _MOST_ENTRIES:
            for point in central_path(self._damage, self._implied, *np.nonzero(bounded)):
                self._learn_from(point)
                yield
                own_gap = point.multipliers.sum() - np.vdot(self._damage, point.primal)
                is_solved = self._scale * own_gap < _ROUND_GAP * (self.upper - self.lower)
                if is_solved and len(_most_negative(point.primal, bounded)):
                    break
            self._climb_from(real_signal.rounded(self._damage, self._limits, point.primal))
            yield
            negative = _most_negative(point.primal, bounded)
            if not len(negative):
                return
            bounded.flat[negative] = True

    def climb(self) -> None:
        """Improve the best real signal by local search."""
        self._climb_from(self._doses)

    def search_near(self, profiles: Array) -> None:
        """Look for a real signal near `X = F Fᵀ`: from X rounded, and from its main columns."""
        factor = profiles[self._kept] / self._unit[:, None]
        matrix = factor @ factor.T
        self._climb_from(real_signal.rounded(self._damage, self._limits, matrix))
        for column in np.argsort(-matrix.diagonal())[: min(_STARTS, factor.shape[1] - 1)]:
            if matrix[column, column] > 0:
                self._climb_from(real_signal.stealthy(self._limits, matrix[column].clip(0)))
        self._doses[self._doses < _NOISE * self._doses.max()] = 0

    @property
    def upper(self) -> float:
        """The best upper bound on V."""
        return math.inf if self._dual is None else float(self._scale * self._dual.multipliers.sum())

    @property
    def multipliers(self) -> Array:
        """The y of that bound."""
        assert self._dual is not None
        return self._scale * np.bincount(self._implied_by, self._dual.multipliers)

    @property
    def proof(self) -> Array:
        """The Z of that bound."""
        assert self._dual is not None
        proof = np.zeros((self._order, self._order))
        units = np.outer(self._unit, self._unit)
        proof[np.ix_(self._kept, self._kept)] = self._scale * self._dual.dual_slack / units
        return proof

    @property
    def lower(self) -> float:
        """The best lower bound on V."""
        return max(self.real_attack.damage, self._scale * np.vdot(self._damage, self._matrix))

    @property
    def real_attack(self) -> Attack:
        """The best single profile."""
        damage = self._scale * self._doses @ self._damage @ self._doses
        return Attack(float(damage), self._in_full(self._doses[:, None]))

    @property
    def relaxed_attack(self) -> Attack:
        """The best feasible X."""
        values, vectors = np.linalg.eigh(self._matrix)
        kept = values > _ROUNDING * values[-1]
        damage = self._scale * np.vdot(self._damage, self._matrix)
        return Attack(float(damage), self._in_full(vectors[:, kept] * np.sqrt(values[kept])))

    def _learn_from(self, point: Iterate) -> None:
        """Keep whichever of the point's bounds beat those so far."""
        if self._scale * point.multipliers.sum() < self.upper:
            self._dual = point
        doses = real_signal.rounded(self._damage, self._limits, point.primal)
        self._doses = real_signal.best_of(self._damage, self._doses, doses)
        # A diagonally dominant matrix cancels X's negative entries, and keeps it semidefinite.
        deficit = (-point.primal).clip(0)
        matrix = point.primal + deficit + np.diag(deficit.sum(axis=1))
        matrix /= np.tensordot(self._limits, matrix).max()
        if np.vdot(self._damage, matrix) > np.vdot(self._damage, self._matrix):
            self._matrix = matrix

    def _climb_from(self, start: Array) -> None:
        doses = real_signal.improved(self._damage, self._limits, start)
        self._doses = real_signal.best_of(self._damage, self._doses, doses)

    def _in_full(self, profiles: Array) -> Array:
        """Turn columns in the solver's units into columns of all the doses."""
        full = np.zeros((self._order, profiles.shape[1]))
        full[self._kept] = self._unit[:, None] * profiles
        return full


def _implied_limits(limits: Array, node: Array) -> tuple[Array, Array]:
    """Add the limits that follow from X ≥ 0: each A_k's diagonal, and its blocks for single nodes.

    They keep doses from cancelling each other at a monitor, before any entry is bounded.

    Returns
    -------
    implied : ndarray
        The limits, with the new ones.
    implied_by : ndarray of int
        The given limit behind each.
    """
    implied = list(limits)
    implied_by = list(range(len(limits)))
    for number, limit in enumerate(limits):
        for mask in (node[:, None] == node, np.eye(len(node), dtype=bool)):
            if limit[~mask].any():
                limit = limit * mask
                implied.append(limit)
                implied_by.append(number)
    return np.array(implied), np.array(implied_by)


def _most_negative(matrix: Array, bounded: Array) -> Array:
    """Return the flat places of the entries to bound next: as many as X has rows, at most.

    On pairs of nodes of Net3, twice as many take 1.5 times as long, and all of them 4 times.
    """
    free = np.triu(np.where(bounded, 0, matrix), 1).ravel()
    negative = np.flatnonzero(free < 0)
    return negative[np.argsort(free[negative])[: len(matrix)]]
