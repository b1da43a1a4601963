"""From a solver's dual matrix, which meets its constraints only nearly, to one that meets them.

The dual matrix is the Gram matrix of an attack's states and inputs, `[X; U] [X; U]ᵀ`. With the
rates `Y = F X + B U`, the attack's last state has the Gram matrix `T = X Yᵀ + Y Xᵀ`. That
must be 0 (free), be positive semidefinite (psd), or have no negative diagonal entry (diagonal).
The inputs are kept, and the states are worked out anew so that it is.
"""

import numpy as np

# Each doubling sums twice as many terms of a series that shrinks geometrically.
MOST_DOUBLINGS = 60


def psd_root(matrix: np.ndarray) -> np.ndarray:
    """R, where `R Rᵀ` is the nearest positive semidefinite matrix."""
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return vectors * np.sqrt(np.maximum(values, 0))


def exact_signals(
    drift: np.ndarray, inputs: np.ndarray, dual: np.ndarray, storage: str
) -> np.ndarray:
    """`[X; U]` near the dual matrix, for the stable F = `drift` and B = `inputs`."""
    root = psd_root(dual)
    states, attack = np.split(root, [len(drift)])
    if storage == "diagonal":
        # Norms of signals with `F x + B u >= 0` are a constant attack that this storage allows.
        state, amplitude = np.linalg.norm(states, axis=1), np.linalg.norm(attack, axis=1)
        shortfall = np.minimum(drift @ state + inputs @ amplitude, 0)
        state = np.maximum(state - np.linalg.solve(drift, shortfall), 0)
        return np.append(state, amplitude)[:, None]

    # `2T = (X + Y)(X + Y)ᵀ - (X - Y)(X - Y)ᵀ`, so `X - Y = (X + Y) Θ` gives T = 0 if Θ is
    # orthogonal, and T ⪰ 0 if it is a corner of an orthogonal matrix. The Θ that fits best is a
    # polar factor.
    rates = drift @ states + inputs @ attack
    plus, minus = states + rates, states - rates
    if storage == "psd":
        minus = np.hstack([minus, psd_root(4 * states @ rates.T)])
    left, _, right = np.linalg.svd(plus.T @ minus, full_matrices=False)
    turn = left @ right[:, : len(root)]
    # That equation is `X = (I - F)⁻¹ ((I + F) X Θ + B U (I + Θ))`, which Smith's iteration solves.
    identity = np.eye(len(drift))
    step = np.linalg.solve(identity - drift, identity + drift)
    states = np.linalg.solve(identity - drift, inputs @ (attack + attack @ turn))
    for _ in range(MOST_DOUBLINGS):
        if abs(step).max() < np.finfo(float).eps ** 2:
            return np.vstack([states, attack])
        states, step, turn = states + step @ states @ turn, step @ step, turn @ turn
    return np.zeros_like(root)
