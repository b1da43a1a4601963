"""Cholesky factors of Gramians, by Hammarling's method (IMA J. Numer. Anal. 2, 1982).

Solving a Lyapunov equation for the Gramian itself would lose its small eigenvalues to rounding,
and the error bound of balanced truncation is made of those. See "The error of an approximation"
in docs/theory/proofs.md.
"""

import math

import numpy as np

from gamesec.runtime.compiled import vectorised

Array = np.ndarray

# A row of B whose squared norm is this small has lost digits to underflow, and counts as 0.
_UNDERFLOW = 1e-280


def controllability_factor(triangle: Array, inputs: Array) -> Array:
    """Solve `T X + X Tᴴ = -B Bᴴ` for the factor U of the Gramian `X = U Uᴴ`.

    Parameters
    ----------
    triangle : ndarray
        T, which is stable and upper triangular. It may be complex.
    inputs : ndarray
        B, which may be complex only if T is.

    Returns
    -------
    ndarray
        U, which is upper triangular.

    Examples
    --------
    >>> controllability_factor(np.array([[-2.0]]), np.array([[6.0]]))
    array([[3.]])
    """
    return _hammarling(np.ascontiguousarray(triangle), np.array(inputs, triangle.dtype, order="C"))


def observability_factor(triangle: Array, outputs: Array) -> Array:
    """Solve `Tᴴ X + X T = -Cᴴ C` for the factor U of the Gramian `X = Uᴴ U`.

    `triangle` is T as in `controllability_factor`, and `outputs` is C.
    """
    # With the states in reverse order, Tᴴ is upper triangular again.
    flipped = controllability_factor(triangle.conj().T[::-1, ::-1], outputs.conj().T[::-1])
    return flipped[::-1, ::-1].conj().T


@vectorised
def _hammarling(t: Array, b: Array) -> Array:
    """Find U column by column from the last, and destroy B.

    The last state k is driven by its own row of B alone, which gives `U[k, k]`. The rest of column
    k follows by back substitution. What remains is an equation of the same form for the states
    before k, with a B that has had a matrix of rank 1 taken off.
    """
    states, inputs = b.shape
    factor = np.zeros_like(t)
    # A contiguous copy of the factor's column k.
    column = np.zeros_like(t[0])
    for k in range(states - 1, -1, -1):
        squared_norm = 0.0
        for j in range(inputs):
            squared_norm += (b[k, j] * b[k, j].conjugate()).real
        if squared_norm < _UNDERFLOW:
            continue
        inverse_pivot = math.sqrt(-2 * t[k, k].real / squared_norm)
        factor[k, k] = column[k] = 1 / inverse_pivot
        for i in range(k - 1, -1, -1):
            # Both sums start from a 0 that is real or complex as T is.
            driven = coupled = 0 * t[k, k]
            for j in range(inputs):
                driven += b[i, j] * b[k, j].conjugate()
            # Unsigned indices spare the check for negative ones, which would stop vectorisation.
            for j in range(np.uint64(i + 1), np.uint64(k + 1)):
                coupled += t[i, j] * column[j]
            column[i] = -(inverse_pivot * driven + coupled) / (t[i, i] + t[k, k].conjugate())
            factor[i, k] = column[i]
            share = inverse_pivot * column[i]
            for j in range(inputs):
                b[i, j] -= share * b[k, j]
    return factor
