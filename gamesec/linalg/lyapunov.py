"""Factors of Gramians, by Hammarling's method (IMA J. Numer. Anal. 2, 1982).

Solving for the Gramian itself would lose its small eigenvalues, of which error bounds are made.
"""

import math

import numpy as np

from gamesec.runtime.compiled import vectorised

Array = np.ndarray

# The square of a row this small has lost digits to underflow.
_UNDERFLOW = 1e-280


def controllability_factor(triangle: Array, inputs: Array) -> Array:
    """The U with `T U Uᴴ + U Uᴴ Tᴴ = -B Bᴴ`, for a stable upper triangular T."""
    return _hammarling(np.ascontiguousarray(triangle), np.array(inputs, triangle.dtype, order="C"))


def observability_factor(triangle: Array, outputs: Array) -> Array:
    """The U with `Tᴴ Uᴴ U + Uᴴ U T = -Cᴴ C`."""
    flipped = controllability_factor(triangle.conj().T[::-1, ::-1], outputs.conj().T[::-1])
    return flipped[::-1, ::-1].conj().T


@vectorised
def _hammarling(t: Array, b: Array) -> Array:
    """Destroys b."""
    n, width = b.shape
    factor, column = np.zeros_like(t), np.zeros_like(t[0])
    for k in range(n - 1, -1, -1):
        square = 0.0
        for j in range(width):
            square += (b[k, j] * b[k, j].conjugate()).real
        if square < _UNDERFLOW:
            continue
        ratio = math.sqrt(-2 * t[k, k].real / square)
        factor[k, k] = column[k] = 1 / ratio
        for i in range(k - 1, -1, -1):
            driven = coupled = 0 * t[k, k]
            for j in range(width):
                driven += b[i, j] * b[k, j].conjugate()
            for j in range(np.uint64(i + 1), np.uint64(k + 1)):
                coupled += t[i, j] * column[j]
            factor[i, k] = column[i] = -(ratio * driven + coupled) / (t[i, i] + t[k, k].conjugate())
            share = ratio * column[i]
            for j in range(width):
                b[i, j] -= share * b[k, j]
    return factor
