"""Plays an attack that was found on one model on another.

A burst's input is `K g` with `g = exp(T τ) ξ`, at the time τ before the horizon. It drives the
system `z' = F z + B u` to the state `z = S g`, where S solves Sylvester's equation
`F S + S T = -B K`. The Gramian X of g solves Lyapunov's equation `T X + X Tᵀ = -ξ ξᵀ`.
"""

import numpy as np
from scipy.linalg.lapack import dtrsyl

from gamesec.dynamics.signals import Burst, Sinusoid
from gamesec.dynamics.state_space.reduction import ReducedModel
from gamesec.evaluators.kyp.system import NormalisedSystem
from gamesec.linalg.schur import real_schur

Array = np.ndarray


def state_gramian(model: ReducedModel, signal: Sinusoid | Burst) -> Array:
    """Return the integral of `z zᵀ`, for the model's state z under this input."""
    if isinstance(signal, Burst):
        to_state = _state_map(model.dynamics, model.inputs, signal)
        return to_state @ _generator_gramian(signal) @ to_state.T
    shifted = 1j * signal.frequency * np.eye(len(model.dynamics)) - model.dynamics
    state = np.linalg.solve(shifted, model.inputs @ signal.amplitude)
    return np.outer(state, state.conj()).real


def replay_burst(system: NormalisedSystem, burst: Burst) -> tuple[Array, Array]:
    """Return the state's Gramian under this burst, and the burst's cut as in `system.py`."""
    to_state = _state_map(system.dynamics, system.inputs, burst)
    generator_gramian = _generator_gramian(burst)
    gramian = to_state @ generator_gramian @ to_state.T
    limited = np.vstack([system.monitors @ to_state, burst.output])
    energies = (limited @ generator_gramian * limited).sum(axis=1)
    damage = np.vdot(system.damage, gramian)
    return gramian, np.append(damage, energies).clip(0)


def _state_map(dynamics: Array, inputs: Array, burst: Burst) -> Array:
    """Return S, by Bartels and Stewart's method. T is in Schur form already."""
    schur = real_schur(np.ascontiguousarray(dynamics), True)
    driving = -schur.vectors.T @ inputs @ burst.output
    return schur.vectors @ _solve_sylvester(schur.form, burst.generator, driving)


def _generator_gramian(burst: Burst) -> Array:
    """Return X."""
    right = -np.outer(burst.start, burst.start)
    return _solve_sylvester(burst.generator, burst.generator, right, tranb="T")


def _solve_sylvester(first: Array, second: Array, right: Array, tranb: str = "N") -> Array:
    """Solve `first X + X second = right` for two Schur forms. "T" transposes `second`."""
    solution, scale, info = dtrsyl(first, second, right, tranb=tranb)
    if info:
        raise FloatingPointError("a burst's energy could not be computed")
    return solution / scale
