"""The real Schur form of a small matrix, by Francis's double-shift QR algorithm.

The matrix is reduced to Hessenberg form by Householder reflections. Implicit QR sweeps then drive
its subdiagonal to 0, from the bottom up (Golub and Van Loan, "Matrix Computations", chapter 7).

LAPACK does the same, but at the orders of a Hamiltonian test (20 to 100) it runs scalar code,
and would take most of the evaluator's time. The loops here vectorise. For that, h and z below are
stored by columns, and inner loops have unsigned indices, which need no check for a negative one.
"""

import math

import numpy as np

from gamesec.linalg import lapack
from gamesec.linalg.lapack import Schur
from gamesec.runtime.compiled import kernel, subroutine, vectorised

Array = np.ndarray

_EPSILON = float(np.finfo(float).eps)
_UNDERFLOW = 1e-300
# Above this order LAPACK's blocked, multishift code is the faster.
_LARGEST_ORDER = 200
# An eigenvalue takes a few sweeps as a rule. After every so many, an exceptional shift breaks any
# cycle. After the most, the matrix goes to LAPACK.
_SWEEPS_TO_EXCEPTIONAL_SHIFT = 10
_MOST_SWEEPS = 60


@kernel
def real_schur(matrix: Array, with_vectors: bool) -> Schur:
    """Decompose a square matrix as `U T Uᵀ`.

    Parameters
    ----------
    matrix : ndarray
        It is left as it is.
    with_vectors : bool
        If False, only the eigenvalues of the result have a meaning, and they come sooner.

    Raises
    ------
    FloatingPointError
        If the iteration does not converge.

    Examples
    --------
    >>> real_schur(np.array([[0.0, 1.0], [-4.0, 0.0]]), True).imaginary_parts
    array([ 2., -2.])
    """
    schur, converged = _decompose(matrix, with_vectors)
    if not converged:
        raise FloatingPointError("a Schur form did not converge")
    return schur


@subroutine
def is_stable(matrix: Array) -> bool:
    """Say whether every eigenvalue has a negative real part. False if they cannot be found."""
    schur, converged = _decompose(matrix, False)
    for real_part in schur.real_parts:
        if not real_part < 0:
            return False
    return converged


@subroutine
def _decompose(matrix: Array, with_vectors: bool) -> tuple[Schur, bool]:
    """Return the Schur form, and whether it converged."""
    n = len(matrix)
    schur = Schur(np.empty((n, n)).T, np.empty((n, n)).T, np.empty(n), np.empty(n))
    if n <= _LARGEST_ORDER:
        _copy(matrix, schur.form)
        _to_hessenberg(schur.form, schur.vectors, with_vectors)
        if _iterate(schur, with_vectors):
            return schur, True
    _copy(matrix, schur.form)
    return schur, lapack.to_schur_form(schur, with_vectors)


@subroutine
def _copy(source: Array, target: Array) -> None:
    # numba takes seconds to compile `target[:] = source`.
    for j in range(len(source)):
        for i in range(len(source)):
            target[i, j] = source[i, j]


@vectorised
def _to_hessenberg(h: Array, z: Array, with_vectors: bool) -> None:
    """Zero h below its subdiagonal by reflections `I - β v vᵀ`, whose product goes into z."""
    n = len(h)
    for j in range(n):
        for i in range(n):
            z[i, j] = 1.0 if i == j else 0.0
    v = np.zeros(n)
    work = np.empty(n)
    for k in range(n - 2):
        v[k] = 0.0
        tail = 0.0
        for i in range(k + 2, n):
            tail += h[i, k] ** 2
        if tail == 0:
            continue
        norm = math.copysign(math.sqrt(tail + h[k + 1, k] ** 2), h[k + 1, k])
        for i in range(k + 1, n):
            v[i] = h[i, k]
            h[i, k] = 0.0
        v[k + 1] += norm
        h[k + 1, k] = -norm
        beta = 1 / (norm * v[k + 1])
        _reflect_from_left(h, v, beta, k + 1)
        _reflect_from_right(h, v, beta, k + 1, work)
        if with_vectors:
            _reflect_from_right(z, v, beta, k + 1, work)


@subroutine
def _reflect_from_left(a: Array, v: Array, beta: float, first: int) -> None:
    """Replace the columns of a from `first` on by `I - β v vᵀ` times them."""
    n = len(a)
    for j in range(first, n):
        inner = 0.0
        for i in range(n):
            inner += v[i] * a[i, j]
        inner *= beta
        for i in range(n):
            a[i, j] -= inner * v[i]


@subroutine
def _reflect_from_right(a: Array, v: Array, beta: float, first: int, work: Array) -> None:
    """Replace a by `a (I - β v vᵀ)`, where v is 0 before its entry `first`."""
    n = len(a)
    for i in range(n):
        work[i] = 0.0
    for j in range(first, n):
        weight = v[j]
        for i in range(n):
            work[i] += weight * a[i, j]
    for j in range(first, n):
        weight = beta * v[j]
        for i in range(n):
            a[i, j] -= weight * work[i]


@subroutine
def _iterate(schur: Schur, with_vectors: bool) -> bool:
    """Bring a Hessenberg matrix to Schur form, and say whether that converged.

    The rows after `high` are done. The rows from `low` to `high` are the last block that has no
    zero on its subdiagonal. It is swept until one or two rows split off at its bottom.
    """
    h, z = schur.form, schur.vectors
    high = len(h) - 1
    sweeps = 0
    while high >= 0:
        low = high
        while low > 0 and not _is_negligible(h, low):
            low -= 1
        if low > 0:
            h[low, low - 1] = 0.0
        if low < high - 1:
            sweeps += 1
            if sweeps > _MOST_SWEEPS:
                return False
            _sweep(h, z, low, high, sweeps % _SWEEPS_TO_EXCEPTIONAL_SHIFT == 0, with_vectors)
            continue
        if low == high:
            schur.real_parts[high] = h[high, high]
            schur.imaginary_parts[high] = 0.0
        else:
            cosine, sine = lapack.standardise_block(schur, low)
            if with_vectors:
                _rotate_around_block(h, z, low, cosine, sine)
        high = low - 1
        sweeps = 0
    return True


@subroutine
def _is_negligible(h: Array, k: int) -> bool:
    """Test `h[k, k - 1]` by Ahues and Tisseur's rule, which keeps small eigenvalues accurate."""
    below = abs(h[k, k - 1])
    above = abs(h[k - 1, k])
    diagonal = abs(h[k - 1, k - 1]) + abs(h[k, k])
    if below > _EPSILON * (diagonal if diagonal else above):
        return False
    return below * above <= _EPSILON * abs(h[k, k]) * abs(h[k - 1, k - 1] - h[k, k]) + _UNDERFLOW


@subroutine
def _rotate_around_block(h: Array, z: Array, k: int, cosine: float, sine: float) -> None:
    """Apply to the rest of h, and to z, the rotation that h's 2×2 block at k has had."""
    for j in range(k + 2, len(h)):
        h[k, j], h[k + 1, j] = _rotated(h[k, j], h[k + 1, j], cosine, sine)
    for i in range(k):
        h[i, k], h[i, k + 1] = _rotated(h[i, k], h[i, k + 1], cosine, sine)
    for i in range(len(z)):
        z[i, k], z[i, k + 1] = _rotated(z[i, k], z[i, k + 1], cosine, sine)


@subroutine
def _rotated(x: float, y: float, cosine: float, sine: float) -> tuple[float, float]:
    return cosine * x + sine * y, cosine * y - sine * x


@subroutine
def _bulge(h: Array, low: int, high: int, exceptional: bool) -> tuple[float, float, float]:
    """Return the non-zero entries in the first column of `(H - s₁)(H - s₂)`, for the block H.

    The shifts s are `centre ± √discriminant`: the eigenvalues of H's last 2×2 block.
    """
    last = h[high, high]
    before_last = h[high - 1, high - 1]
    centre = (before_last + last) / 2
    discriminant = ((before_last - last) / 2) ** 2 + h[high - 1, high] * h[high, high - 1]
    if exceptional:
        # The two numbers are those of LAPACK's dlahqr.
        size = abs(h[high, high - 1]) + abs(h[high - 1, high - 2])
        centre = last + 0.75 * size
        discriminant = -0.4375 * size * size
    elif discriminant > 0:
        # Of two real eigenvalues, the one that is nearer to the last entry serves twice.
        centre += math.copysign(math.sqrt(discriminant), last - centre)
        discriminant = 0.0
    below = h[low + 1, low]
    return (
        (h[low, low] - centre) ** 2 - discriminant + h[low, low + 1] * below,
        below * (h[low, low] + h[low + 1, low + 1] - 2 * centre),
        below * h[low + 2, low + 1],
    )


@vectorised
def _sweep(h: Array, z: Array, low: int, high: int, exceptional: bool, with_vectors: bool) -> None:
    """Take one QR step on the block from `low` to `high`, by chasing a bulge down its diagonal.

    Step k reflects the rows and columns k, k + 1 and k + 2 by `I - t vᵀ`, with `v = (1, v1, v2)`.
    That zeroes all but the first entry of the bulge x, and makes a new bulge in column k.
    """
    n = len(h)
    x0, x1, x2 = _bulge(h, low, high, exceptional)
    for k in range(low, high):
        has_third_row = k + 2 <= high
        if k > low:
            x0 = h[k, k - 1]
            x1 = h[k + 1, k - 1]
            x2 = h[k + 2, k - 1] if has_third_row else 0.0
        norm = math.copysign(math.sqrt(x0 * x0 + x1 * x1 + x2 * x2), x0)
        if norm == 0:
            continue
        if k > low:
            h[k, k - 1] = -norm
            h[k + 1, k - 1] = 0.0
            if has_third_row:
                h[k + 2, k - 1] = 0.0
        v1, v2 = x1 / (x0 + norm), x2 / (x0 + norm)
        t0 = (x0 + norm) / norm
        t1, t2 = t0 * v1, t0 * v2
        k0, k1 = np.uint64(k), np.uint64(k + 1)
        # With no third row, v2 and t2 are 0, so any other row can stand in for it unharmed.
        k2 = np.uint64(k + 2 if has_third_row else k - 1)
        for j in range(k0, np.uint64(n if with_vectors else high + 1)):
            inner = h[k0, j] + v1 * h[k1, j] + v2 * h[k2, j]
            h[k0, j] -= inner * t0
            h[k1, j] -= inner * t1
            h[k2, j] -= inner * t2
        for i in range(np.uint64(min(k + 4, high + 1))):
            inner = h[i, k0] + v1 * h[i, k1] + v2 * h[i, k2]
            h[i, k0] -= inner * t0
            h[i, k1] -= inner * t1
            h[i, k2] -= inner * t2
        if with_vectors:
            for i in range(np.uint64(n)):
                inner = z[i, k0] + v1 * z[i, k1] + v2 * z[i, k2]
                z[i, k0] -= inner * t0
                z[i, k1] -= inner * t1
                z[i, k2] -= inner * t2
