"""Plays an attack that was found on one model on another."""

import numpy as np
from scipy import linalg

from gamesec.dynamics.signals import Burst, Sinusoid
from gamesec.dynamics.state_space.reduction import ReducedModel
from gamesec.evaluators.kyp.hamiltonian import NormalisedSystem
from gamesec.linalg import lapack
from gamesec.linalg.schur import schur

Array = np.ndarray


def state_gramian(model: ReducedModel, wave: Sinusoid | Burst) -> Array:
    """`∫ z zᵀ` under this input."""
    if isinstance(wave, Burst):
        states, inner = _driven(model.dynamics, model.inputs, wave)
        return states @ inner @ states.T
    shifted = 1j * wave.frequency * np.eye(len(model.dynamics)) - model.dynamics
    state = np.linalg.solve(shifted, model.inputs @ wave.amplitude)
    return np.outer(state, state.conj()).real


def burst_cut(model: NormalisedSystem, burst: Burst) -> tuple[Array, Array]:
    """The Gramian and the cut of a given burst."""
    states, inner = _driven(model.dynamics, model.inputs, burst)
    gramian = states @ inner @ states.T
    limited = np.vstack([model.monitors @ states, burst.output])
    energies = (limited @ inner * limited).sum(axis=1)
    return gramian, np.append(np.vdot(model.damage, gramian), energies).clip(0)


def _driven(dynamics: Array, inputs: Array, burst: Burst) -> tuple[Array, Array]:
    """The map from the generator's state to the model's, and the Gramian of the former."""
    form, basis = np.array(dynamics.T, order="C"), np.empty(dynamics.shape)
    inner = -np.outer(burst.start, burst.start)
    if schur(form, basis, np.empty((2, len(form))), True):
        # The generator is in Schur form already.
        driving = -basis @ inputs @ burst.output
        states, scale, failed = linalg.lapack.dtrsyl(form.T, burst.generator, driving)
        if not failed and lapack.lyapunov(np.ascontiguousarray(burst.generator.T), inner):
            return basis.T @ states / scale, inner
    raise FloatingPointError("a burst's energy could not be computed")
