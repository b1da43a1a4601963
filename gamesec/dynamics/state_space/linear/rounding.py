"""How much of a model's computed response is rounding, measured by iterative refinement.

The solvers work in Schur coordinates, which mix all states. So an output that no attack reaches
reads about 1e-16 of the largest state there, and not 0. With x the computed state at the frequency
ω, one step of iterative refinement in the model's own coordinates gives

    x⁺ = x + (jωI - A)⁻¹ (B u - (jωI - A) x),

and the change in an output from x to x⁺ is about its rounding error. An error that is under a
millionth of the output's own value does no harm, as it shrinks with the attack. The rest is noise.
"""

from typing import NamedTuple

import numpy as np

from gamesec import tolerances
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.state_space.linear.realisation import Realisation
from gamesec.linalg.resolvent import real_times

Array = np.ndarray


class Noise(NamedTuple):
    """The greatest noise in amplitude, under a full attack on one or on all attackable inputs.

    Attributes
    ----------
    readings : ndarray
        That of each output.
    damage : float
        That of the norm of the performance output.
    """

    readings: Array
    damage: float


def rounding_noise(model: LinearModel, realisation: Realisation, amplitude: Array) -> Noise:
    """Measure the noise under all inputs at each sample frequency, and under each input alone.

    Parameters
    ----------
    model : LinearModel
        The plant in its own coordinates.
    realisation : Realisation
        The same plant in Schur coordinates.
    amplitude : ndarray
        The root of each input's attack energy, or 0 where it cannot be attacked.

    Returns
    -------
    Noise
        In the readings and in the damage.
    """
    alone = (model.B * amplitude)[:, amplitude > 0]
    samples = realisation.sample_frequencies
    # Random phases keep equal inputs from cancelling. The seed makes the result repeatable.
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (alone.shape[1], len(samples)))
    drive = np.ascontiguousarray(np.hstack([real_times(alone, np.exp(1j * phases)), alone]))
    frequencies = np.append(samples, np.full(alone.shape[1], realisation.slowest_frequency))

    def solve(right_side: Array) -> Array:
        return realisation.resolvent.apply(frequencies, realisation.inputs(right_side))

    schur_state = solve(drive)
    state = realisation.states(schur_state)
    residual = drive - 1j * frequencies * state + real_times(model.A, state)
    refined = state + realisation.states(solve(residual))

    def value_and_error(rows: Array) -> tuple[Array, Array]:
        value = real_times(rows, refined)
        change = real_times(realisation.outputs(rows), schur_state) - value
        # An output that is a difference of states is no better than the last digit of each.
        return abs(value), abs(change) + np.finfo(float).eps * abs(rows) @ abs(refined)

    readings = _noise(*value_and_error(model.C))
    damage = _noise(*np.linalg.norm(value_and_error(model.performance), axis=1))
    return Noise(readings, float(damage))


def _noise(value: Array, error: Array) -> Array:
    """Return the greatest error along the last axis, of those that matter beside their value."""
    return np.max(error, axis=-1, where=error > tolerances.VALUE * value, initial=0.0)
