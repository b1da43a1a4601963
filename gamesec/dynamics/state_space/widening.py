"""Carries multipliers, and so an upper bound on V, across the error of an approximation.

Scale each threshold and each energy limit to 1. Let a full attack move the root of the damage by
at most η between a plant and its approximation, and monitor m's reading by at most `η_m`. Then
multipliers (γ, ψ) that are feasible for one of the two give, for the other,

    √V <= √(Σ γ_m (1 + η_m)² + Σ ψ_a) + η.

See "The error of an approximation" in docs/theory/proofs.md.
"""

import math

import numpy as np

from gamesec.runtime.compiled import kernel

Array = np.ndarray


@kernel
def widened(multipliers: Array, errors: Array, sensitivity: Array) -> Array:
    """Turn multipliers that are feasible on one side of an approximation into ones for the other.

    Both steps are the triangle inequality, as `(a + b)² <= (1 + t) a² + (1 + 1/t) b²` with the
    best t. The error b comes from the inputs, so its term is charged to their ψ.

    Parameters
    ----------
    multipliers : ndarray
        `γ δ` for each monitor and then `ψ E` for each attacked node. Their sum is the bound on V.
    errors : ndarray
        Each attacked node's share of η.
    sensitivity : ndarray
        `η_m / η` for each monitor.

    Returns
    -------
    ndarray
        Multipliers in the same form, whose sum is the square of the module's bound.

    Examples
    --------
    >>> wider = widened(np.array([1.0, 1.75]), np.array([0.5]), np.array([1.0]))
    >>> float(wider.sum())  # (√(1·1.5² + 1.75) + 0.5)²
    6.25
    """
    monitors = len(sensitivity)
    error = errors.sum()
    wider = multipliers.copy()

    # The error in the readings.
    charge = 0.0
    for m in range(monitors):
        wider[m] *= 1 + error * sensitivity[m]
        charge += wider[m] * sensitivity[m]
    for a in range(len(errors)):
        wider[monitors + a] += errors[a] * charge

    # The error in the damage.
    root = math.sqrt(wider.sum())
    for i in range(len(wider)):
        wider[i] *= 1 + error / root
    for a in range(len(errors)):
        wider[monitors + a] += errors[a] * (root + error)
    return wider
