"""Carries a bound on V across the error of an approximation."""

import math

import numpy as np

from gamesec.runtime.compiled import kernel


@kernel
def widened(point: np.ndarray, errors: np.ndarray, sensitivity: np.ndarray) -> np.ndarray:
    """From `(γ δ, ψ E)` feasible on one side of a model's error, a point feasible on the other.

    This is the triangle inequality, as `(a + b)² <= (1 + t) a² + (1 + 1/t) b²` with the best t.
    The sum becomes `(√(Σ γδ (1 + η_m)² + Σ ψE) + η)²`, for errors η and η_m in the damage and in
    the monitors' readings.
    """
    wider, monitors = point.copy(), len(sensitivity)
    error = spill = total = 0.0
    for share in errors:
        error += share
    for m in range(monitors):
        wider[m] *= 1 + error * sensitivity[m]
        spill += wider[m] * sensitivity[m]
    for i in range(len(point)):
        wider[i] += errors[i - monitors] * spill if i >= monitors else 0.0
        total += wider[i]
    root = math.sqrt(total)
    for i in range(len(point)):
        wider[i] *= 1 + error / root
        wider[i] += errors[i - monitors] * (root + error) if i >= monitors else 0.0
    return wider
