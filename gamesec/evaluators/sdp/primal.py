"""From a solver's point, which meets the matrix inequality only nearly, to one that meets it.

The inequality is `damage ⪯ supply(P, y)`, and the supply is linear in the storage matrix P and the
multipliers y. So a point can be mended by adding a multiple of one whose supply is positive
definite. The least multiple that does it is a generalised eigenvalue. The sum of y is then a true
upper bound: see "The matrix inequality" in docs/theory/proofs.md.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gamesec.evaluators.sdp.coordinates import ScaledPlant
from gamesec.evaluators.sdp.dual import psd_root

Array = np.ndarray

# Growing the whole point a little first can make the mending cheaper. These growths are tried.
_INFLATIONS = (0.0, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4)


@dataclass(frozen=True, eq=False)
class Inequality:
    """The data of `damage ⪯ supply(P, y)`. Each matrix acts on the states and inputs `(x, u)`.

    Attributes
    ----------
    state : ndarray
        `[I 0]`, which gives x.
    rate : ndarray
        `[F B]`, which gives x'.
    limited : ndarray
        A row for each monitor and then each input: its signal, in units of what its limit allows.
    damage : ndarray
        The quadratic form of the damage.
    """

    state: Array
    rate: Array
    limited: Array
    damage: Array

    def supply(self, storage_matrix: Array, multipliers: Array) -> Array:
        """Return the quadratic form of the priced signals, less the rate of change of `xᵀ P x`."""
        stored = self.state.T @ storage_matrix @ self.rate
        return self.limited.T * multipliers @ self.limited - stored - stored.T


def feasible_multipliers(
    inequality: Inequality,
    plant: ScaledPlant,
    storage: str,
    storage_matrix: Array,
    multipliers: Array,
) -> Array:
    """Return the y of a point that meets the inequality, near `storage_matrix` and `multipliers`.

    Raises
    ------
    numpy.linalg.LinAlgError
        If rounding leaves no point whose supply is positive definite.
    """
    multipliers = np.maximum(multipliers, 0)
    if storage != "free":
        root = psd_root(storage_matrix)
        storage_matrix = root @ root.T
    supply = inequality.supply(storage_matrix, multipliers)

    interior_matrix, interior_psi = _interior_point(plant, storage)
    interior_multipliers = np.zeros(len(multipliers))
    interior_multipliers[-len(interior_psi) :] = interior_psi
    interior_supply = inequality.supply(interior_matrix, interior_multipliers)

    def mended(inflation: float) -> Array:
        excess = inequality.damage - (1 + inflation) * supply
        step = max(0.0, linalg.eigh(excess, interior_supply, eigvals_only=True)[-1])
        return (1 + inflation) * multipliers + step * interior_multipliers

    return min(map(mended, _INFLATIONS), key=np.sum)


def _interior_point(plant: ScaledPlant, storage: str) -> tuple[Array, Array]:
    """Return a P that `storage` allows, and a ψ, whose supply is positive definite."""
    dynamics = plant.dynamics
    if storage == "diagonal":
        # -F is an M-matrix, which has this diagonal Lyapunov function.
        ones = np.ones(len(dynamics))
        matrix = np.diag(np.linalg.solve(dynamics.T, ones) / np.linalg.solve(dynamics, ones))
    else:
        matrix = linalg.solve_continuous_lyapunov(dynamics.T, -np.eye(len(dynamics)))
        matrix = (matrix + matrix.T) / 2
    decay = -dynamics.T @ matrix - matrix @ dynamics
    coupling = matrix @ plant.inputs
    # Twice the absolute row sums dominate the Schur complement.
    psi = 2 * np.abs(coupling.T @ np.linalg.solve(decay, coupling)).sum(axis=1)
    return matrix, psi / plant.input_unit**2
