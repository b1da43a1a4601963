"""From a solver's dual matrix, which meets its constraints only nearly, to one that meets them.

For the plant `x' = F x + B u`, the dual matrix is the Gram matrix of an attack's states and
inputs, `[X; U] [X; U]ᵀ`. With the rates `Y = F X + B U`, the attack's last state has the Gram
matrix `T = X Yᵀ + Y Xᵀ`. That must be 0 (storage free), be positive semidefinite (psd), or have no
negative diagonal entry (diagonal). The inputs are kept, and the states are worked out anew so that
it does. The attack's damage is then a true lower bound: see "The matrix inequality" in
docs/theory/proofs.md.
"""

import numpy as np

from gamesec.evaluators.sdp.coordinates import ScaledPlant

Array = np.ndarray

# Each doubling sums twice as many terms of a series that shrinks geometrically.
_MOST_DOUBLINGS = 60


def psd_root(matrix: Array) -> Array:
    """Return an R such that `R Rᵀ` is the nearest positive semidefinite matrix."""
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return vectors * np.sqrt(np.maximum(values, 0))


def exact_signals(plant: ScaledPlant, storage: str, dual: Array) -> Array:
    """Return the `[X; U]` of an attack that `storage` allows, near the matrix `dual`.

    It is 0 if rounding leaves none to be found.
    """
    states, inputs = np.split(psd_root(dual), [len(plant.dynamics)])
    if storage == "diagonal":
        return _constant_signals(plant, states, inputs)
    return _signals_of_coupling(plant, inputs, _best_coupling(plant, storage, states, inputs))


def _constant_signals(plant: ScaledPlant, states: Array, inputs: Array) -> Array:
    """Take the signals' norms as a constant x and u, and lower x until `F x + B u >= 0`."""
    state = np.linalg.norm(states, axis=1)
    amplitude = np.linalg.norm(inputs, axis=1)
    shortfall = np.minimum(plant.dynamics @ state + plant.inputs @ amplitude, 0)
    state = np.maximum(state - np.linalg.solve(plant.dynamics, shortfall), 0)
    return np.append(state, amplitude)[:, None]


def _best_coupling(plant: ScaledPlant, storage: str, states: Array, inputs: Array) -> Array:
    """Fit the Θ of `X - Y = (X + Y) Θ`, among those that make T what `storage` demands.

    As `2T = (X + Y)(X + Y)ᵀ - (X - Y)(X - Y)ᵀ`, an orthogonal Θ gives T = 0, and a corner of an
    orthogonal matrix gives T ⪰ 0. The fit is an orthogonal Procrustes problem.
    """
    rates = plant.dynamics @ states + plant.inputs @ inputs
    plus = states + rates
    minus = states - rates
    if storage == "psd":
        minus = np.hstack([minus, psd_root(4 * states @ rates.T)])
    left, _, right = np.linalg.svd(plus.T @ minus, full_matrices=False)
    return left @ right[:, : len(left)]


def _signals_of_coupling(plant: ScaledPlant, inputs: Array, coupling: Array) -> Array:
    """Solve `X - Y = (X + Y) Θ` for X, and return `[X; U]`.

    That is the Stein equation `X = (I - F)⁻¹ ((I + F) X Θ + B U (I + Θ))`, and the method is
    Smith's squared iteration.
    """
    identity = np.eye(len(plant.dynamics))
    cayley = np.linalg.solve(identity - plant.dynamics, identity + plant.dynamics)
    states = np.linalg.solve(identity - plant.dynamics, plant.inputs @ (inputs + inputs @ coupling))
    for _ in range(_MOST_DOUBLINGS):
        if abs(cayley).max() < np.finfo(float).eps ** 2:
            return np.vstack([states, inputs])
        states = states + cayley @ states @ coupling
        cayley = cayley @ cayley
        coupling = coupling @ coupling
    return np.zeros_like(coupling)
