"""How strongly each input of a model can move each output."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from gamesec import tolerances
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.state_space.linear.expansion import Expansion, Outputs
from gamesec.dynamics.state_space.linear.readings import spanning
from gamesec.dynamics.state_space.linear.realisation import Realisation
from gamesec.dynamics.state_space.linear.rounding import rounding_noise
from gamesec.errors import InputError
from gamesec.linalg.polynomials import chebyshev_values
from gamesec.linalg.resolvent import real_times
from gamesec.runtime.deadline import NEVER

Array = np.ndarray

# A response this far below the terms that it is the sum of is rounding.
CANCELLED = 1e-13
# An output under this many times its rounding noise is one that no attack moves. On 3,000 random
# models, such outputs read under 10 times their noise, and all others over 1e9 times.
UNMOVED = 100
# `_reading_peaks` samples each cell's polynomial, of this relative accuracy, at so many points.
PEAK_ACCURACY, PEAK_POINTS = 1e-5, 257


class Peaks(NamedTuple):
    """The greatest gains at the sample frequencies: a little under the true peaks.

    `readings` is outputs × inputs, and `damage` has the norm of the performance output.
    """

    readings: Array
    damage: Array


_surveyed: WeakKeyDictionary[LinearModel, tuple[Realisation, Peaks]] = WeakKeyDictionary()


def surveyed(model: LinearModel) -> tuple[Realisation, Peaks]:
    """What every scenario on this model shares. It lives as long as the model."""
    if model not in _surveyed:
        realisation = Realisation(model.schur_form)
        _surveyed[model] = realisation, _sampled_peaks(model, realisation)
    return _surveyed[model]


def _sampled_peaks(model: LinearModel, realisation: Realisation) -> Peaks:
    inputs, count = realisation.inputs(model.B), len(model.outputs)
    outputs = realisation.outputs(np.vstack([model.C, model.performance]))
    readings, damage = np.zeros((count, inputs.shape[1])), np.zeros(inputs.shape[1])
    for frequency in realisation.sample_frequencies:
        gains = abs(realisation.response(outputs, np.full(len(damage), frequency), inputs))
        readings = np.maximum(readings, gains[:count])
        damage = np.maximum(damage, np.linalg.norm(gains[count:], axis=0))
    if not (np.isfinite(readings).all() and np.isfinite(damage).all()):
        raise InputError("the model's response overflows: rescale its inputs or outputs")
    peaks = Peaks(readings, damage)
    _check_rounding(model, realisation, outputs, peaks)
    return peaks


def _check_rounding(
    model: LinearModel, realisation: Realisation, outputs: Array, peaks: Peaks
) -> None:
    """Elimination and the Schur form round differently, so their difference shows how much.

    A gain that is only what cancellation has left over is set to 0.
    """
    poles, count, scale = realisation.poles, len(model.outputs), model.schur_form.scale
    balanced, rows = (
        model.A * scale / scale[:, None],
        np.vstack([model.C, model.performance]) * scale,
    )
    for frequency in {0.0, abs(poles[poles.real.argmax()].imag)}:
        shifted = 1j * frequency * np.eye(len(poles)) - balanced
        states = np.linalg.solve(shifted, model.B / scale[:, None])
        frequencies = np.full(len(model.inputs), frequency)
        found = realisation.response(outputs, frequencies, realisation.inputs(model.B))
        error, noise = abs(found - rows @ states), CANCELLED * abs(rows) @ abs(states)
        peaks.readings[peaks.readings <= noise[:count]] = 0
        peaks.damage[peaks.damage <= np.linalg.norm(noise[count:], axis=0)] = 0
        terms = np.linalg.norm(rows, axis=1) * np.linalg.norm(states, axis=0).max()
        for own, gains in ((np.s_[:count], peaks.readings), (np.s_[count:], peaks.damage)):
            peak = gains.max()
            # Rows that no input moves are all rounding, in any coordinates.
            moved = peak > CANCELLED * terms[own].max()
            if moved and error[own].max() > tolerances.VALUE * peak:
                raise InputError(
                    f"rounding changes the model's response by {error[own].max() / peak:.1g} of "
                    "its peak: its states are nearly dependent, so choose other coordinates"
                )


def relative_thresholds(model: LinearModel, amplitude: Array, fraction: Array) -> Array:
    """Thresholds as a fraction of the most energy that one attacked input causes at each output.

    An output that no attack moves never fires, whatever its threshold. It gets that of the loudest
    output, or one well above its own rounding noise if that is higher.

    Parameters
    ----------
    model : LinearModel
        The plant.
    amplitude : ndarray
        The root of each input's attack energy, or 0 where it cannot be attacked.
    fraction : ndarray
        Each output's `relative_threshold`.

    Returns
    -------
    ndarray
        One threshold for each output.
    """
    noise = rounding_noise(model, surveyed(model)[0], amplitude).readings
    loudest = _reading_peaks(model, amplitude, UNMOVED * noise)
    # A million times the least amplitude that a threshold may have.
    clear_of_noise = noise / tolerances.VALUE**2
    silent = np.maximum(fraction * (loudest.max() or 1.0) ** 2, clear_of_noise**2)
    return np.where(loudest > 0, fraction * loudest**2, silent)


def _reading_peaks(model: LinearModel, amplitude: Array, floor: Array) -> Array:
    """Each output's greatest amplitude under one input, to about 1e-4. Under its floor it is 0."""
    realisation, peaks = surveyed(model)
    rough = (peaks.readings * amplitude).max(axis=1)
    rough[rough <= floor] = 0
    moved, used = rough > 0, amplitude > 0
    if not moved.any():
        return rough
    rows, mixing = spanning(realisation.outputs(model.C[moved] / rough[moved, None]))
    inputs = realisation.inputs(model.B[:, used] * amplitude[used])
    outputs = Outputs(rows, 0, realisation.gain_factor(rows))
    expansion, found = Expansion(realisation, outputs, inputs, PEAK_ACCURACY), np.ones(moved.sum())
    while expansion.pending:
        for _, _, series in expansion.advance(NEVER):
            if mixing is not None:
                series = np.array([real_times(mixing, term) for term in series])
            row, column = np.nonzero(abs(series).sum(axis=0) > found[:, None])
            hopeful = np.ascontiguousarray(series[:, row, column])
            values = real_times(chebyshev_values(len(series), PEAK_POINTS), hopeful)
            np.maximum.at(found, row, abs(values).max(axis=0))
    rough[moved] *= found
    return rough


def strongest_links(gains: Array, rows: Array, columns: Array, nodes: int) -> sparse.csr_array:
    """An adjacency matrix for a model that has no network, from outputs × inputs `gains`.

    Each input is linked to the two outputs that it moves most, and each output to the input that
    moves it most.
    """
    gains = gains * (rows[:, None] != columns)
    kept = np.zeros(gains.shape, dtype=bool)
    np.put_along_axis(kept, np.argsort(-gains, axis=0, kind="stable")[:2], True, axis=0)
    kept[np.arange(len(rows)), gains.argmax(axis=1)] = True
    output, source = np.nonzero(kept & (gains > 0))
    return sparse.csr_array(
        (gains[output, source], (rows[output], columns[source])), (nodes, nodes)
    )
