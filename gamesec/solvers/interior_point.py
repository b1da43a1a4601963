"""A primal-dual interior-point method for one small dense SDP, some of whose entries have a sign.

    maximise ⟨C, X⟩    such that  ⟨A_k, X⟩ ≤ 1,   X_ij ≥ 0 for each listed (i, j),   X ⪰ 0.

Write both kinds of constraint as `⟨B_r, X⟩ + s_r = b_r`, with slacks s ≥ 0. The dual is

    minimise Σ y_k    such that  Z = Σ y_r B_r - C ⪰ 0,   y ≥ 0.

The method is Mehrotra's predictor-corrector with the HKM direction (Helmberg, Rendl, Vanderbei and
Wolkowicz, 1996). Every iterate is feasible in the dual, so the caller may stop at any of them with
a true upper bound. That, and a linear system with one row for each constraint instead of each entry
of X, make it far quicker than a general solver: see docs/reference/performance.md.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

Array = np.ndarray

# It converges in 10 to 40 iterations, so this many means that rounding has stopped it.
_MOST_ITERATIONS = 150
# The share of the way to the boundary that a step goes. With a fixed 0.97, some pairs of nodes of
# Net3 lose the path and take hundreds of short steps.
_LEAST_SHARE = 0.8
_MOST_SHARE = 0.99


class Iterate(NamedTuple):
    """One point on the way to the optimum.

    Attributes
    ----------
    primal : ndarray
        X.
    multipliers : ndarray
        The y of each A_k. Their sum bounds the optimum from above.
    dual_slack : ndarray
        Z, whose Cholesky factorisation has succeeded.
    """

    primal: Array
    multipliers: Array
    dual_slack: Array


class _Point(NamedTuple):
    """The variables of both problems, or a step in them."""

    X: Array
    s: Array
    y: Array
    Z: Array

    def moved(self, step: "_Point", primal_length: float, dual_length: float) -> "_Point":
        return _Point(
            self.X + primal_length * step.X,
            self.s + primal_length * step.s,
            self.y + dual_length * step.y,
            self.Z + dual_length * step.Z,
        )

    @property
    def gap(self) -> float:
        return np.vdot(self.X, self.Z) + self.s @ self.y


class _Constraints:
    """The matrices B_r: first the A_k, and then `-(e_i e_jᵀ + e_j e_iᵀ) / 2` for each entry."""

    def __init__(self, limits: Array, rows: Array, columns: Array) -> None:
        self.limits = limits
        self.rows = rows
        self.columns = columns
        self.b = np.append(np.ones(len(limits)), np.zeros(len(rows)))
        self._flat = limits.reshape(len(limits), -1)

    def applied(self, X: Array) -> Array:
        """Return each ⟨B_r, X⟩."""
        entries = (X[self.rows, self.columns] + X[self.columns, self.rows]) / 2
        return np.concatenate([self._flat @ X.ravel(), -entries])

    def combined(self, y: Array) -> Array:
        """Return Σ y_r B_r."""
        count = len(self.limits)
        total = (y[:count] @ self._flat).reshape(self.limits.shape[1:])
        total[self.rows, self.columns] -= y[count:] / 2
        total[self.columns, self.rows] -= y[count:] / 2
        return total

    def schur_complement(self, X: Array, W: Array) -> Array:
        """Return a matrix whose upper triangle holds each `trace(B_r X B_s W)`."""
        count = len(self.limits)
        i = self.rows
        j = self.columns
        products = X @ self.limits @ W
        matrix = np.zeros((len(self.b), len(self.b)))
        matrix[:count, :count] = products.reshape(count, -1) @ self._flat.T
        if len(i):
            matrix[:count, count:] = -(products[:, i, j] + products[:, j, i]) / 2
            entries = matrix[count:, count:]
            for first, second in ((i, j), (j, i)):
                entries += X[first].take(i, axis=1) * W[second].take(j, axis=1)
                entries += X[first].take(j, axis=1) * W[second].take(i, axis=1)
            entries /= 4
        return matrix


class _Newton:
    """The Newton system at one point. It raises `LinAlgError` unless X and Z are definite."""

    def __init__(self, constraints: _Constraints, point: _Point) -> None:
        self._constraints = constraints
        self._point = point
        self._primal_whitener = _inverse_factor(point.X)
        self._dual_whitener = _inverse_factor(point.Z)
        self._W = self._dual_whitener.T @ self._dual_whitener
        self._factor: Array | None = None

    def next_point(self) -> _Point:
        """Predict how far the gap could fall, and then step to the central path there."""
        point = self._point
        predictor = self._direction(np.zeros_like(point.X), np.zeros_like(point.s))
        lengths = self._lengths(predictor, 1.0)
        fall = point.moved(predictor, *lengths).gap / point.gap
        # A short predictor shows a point far from the path. The step then aims nearer to the path,
        # and keeps further from the boundary, by the rule of Toh, Todd and Tütüncü's SDPT3.
        reach = min(lengths)
        centring = abs(fall) ** max(1, 3 * reach**2)
        share = _LEAST_SHARE + (_MOST_SHARE - _LEAST_SHARE) * reach
        centre = centring * point.gap / (len(point.X) + len(point.s))
        corrector = self._direction(
            centre * self._W - predictor.X @ predictor.Z @ self._W,
            (centre - predictor.s * predictor.y) / point.y,
        )
        return point.moved(corrector, *self._lengths(corrector, share))

    def _direction(self, target_X: Array, target_s: Array) -> _Point:
        """Solve `X + dX + X dZ Z⁻¹ = target_X` and `s + ds + s dy / y = target_s`, feasibly."""
        X, s, y, _ = self._point
        constraints = self._constraints
        if self._factor is None:
            matrix = constraints.schur_complement(X, self._W)
            matrix[np.diag_indices(len(y))] += s / y
            self._factor = _cholesky(matrix.T)
        right_side = constraints.applied(target_X) + target_s - constraints.b
        dy, _ = lapack.dpotrs(self._factor, right_side, lower=True)
        dZ = constraints.combined(dy)
        dX = target_X - X - X @ dZ @ self._W
        return _Point((dX + dX.T) / 2, target_s - s - s * dy / y, dy, dZ)

    def _lengths(self, step: _Point, share: float) -> tuple[float, float]:
        """Return the lengths that go this share of the way to the boundary, primal and dual."""
        primal = _length(self._primal_whitener, step.X, step.s / self._point.s, share)
        dual = _length(self._dual_whitener, step.Z, step.y / self._point.y, share)
        return primal, dual


def central_path(objective: Array, limits: Array, rows: Array, columns: Array) -> Iterator[Iterate]:
    """Yield ever better points, until rounding allows no further step.

    Parameters
    ----------
    objective : ndarray
        The symmetric matrix C, of order n.
    limits : ndarray, shape (k, n, n)
        The A_k. They are positive semidefinite, and their sum is at least the identity.
    rows, columns : ndarray of int
        The entries (i, j) of X that may not be negative, each once and off the diagonal.

    Examples
    --------
    Under `trace(X) ≤ 1`, the optimum is the greatest eigenvalue:

    >>> none = np.empty(0, int)
    >>> *_, last = central_path(np.array([[2.0, 1], [1, 2]]), np.eye(2)[None], none, none)
    >>> round(float(last.multipliers.sum()), 8)
    3.0
    """
    constraints = _Constraints(limits, rows, columns)
    point = _first_point(objective, constraints)
    count = len(limits)
    for _ in range(_MOST_ITERATIONS):
        # Z is worked out afresh, so that no rounding builds up in the proof.
        point = point._replace(Z=constraints.combined(point.y) - objective)
        try:
            newton = _Newton(constraints, point)
            yield Iterate(point.X, point.y[:count], point.Z)
            point = newton.next_point()
        except np.linalg.LinAlgError:
            return


def _first_point(objective: Array, constraints: _Constraints) -> _Point:
    """Return a point inside both feasible sets."""
    order = len(objective)
    count = len(constraints.limits)
    X = np.eye(order) + 1 / np.sqrt(order)
    X /= 2 * constraints.applied(X).max()
    # A row sum bounds every eigenvalue. The entries' multipliers add at most half as much again.
    radius = abs(objective).sum(axis=1).max()
    y = np.full(len(constraints.b), radius / order)
    y[:count] = 2 * radius
    s = constraints.b - constraints.applied(X)
    return _Point(X, s, y, constraints.combined(y) - objective)


def _cholesky(matrix: Array) -> Array:
    """Return the lower Cholesky factor, from the lower triangle of `matrix`."""
    factor, failed = lapack.dpotrf(matrix, lower=True)
    if failed or not np.isfinite(factor[-1, -1]):
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return factor


def _inverse_factor(matrix: Array) -> Array:
    """Return L⁻¹, where `matrix = L Lᵀ`."""
    inverse, _ = lapack.dtrtri(_cholesky(matrix), lower=True)
    return inverse


def _length(whitener: Array, matrix_step: Array, relative_step: Array, share: float) -> float:
    """Return the length, at most 1, that goes this share of the way to either cone's boundary."""
    whitened = whitener @ matrix_step @ whitener.T
    least, *_ = lapack.dsyevr(whitened, compute_v=False, range="I", il=1, iu=1)
    steepest_fall = -min(least[0], relative_step.min())
    return 1.0 if steepest_fall <= share else share / steepest_fall
