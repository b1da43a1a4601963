"""How strongly each input of a model can move each output."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from gamesec import tolerances
from gamesec.dynamics.linear.expansion import Expansion, Outputs
from gamesec.dynamics.linear.readings import spanning
from gamesec.dynamics.linear.realisation import Realisation
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.errors import InputError
from gamesec.linalg.polynomials import chebyshev_values
from gamesec.linalg.resolvent import real_times
from gamesec.runtime.deadline import NEVER

Array = np.ndarray

# A response this far below the terms that it is the sum of is rounding.
CANCELLED = 1e-13
# `reading_peaks` samples each cell's polynomial, of this relative accuracy, at so many points.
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
        for block, peak in ((error[:count], peaks.readings), (error[count:], peaks.damage)):
            if block.max() > tolerances.VALUE * peak.max() > 0:
                raise InputError(
                    f"rounding changes the model's response by {block.max() / peak.max():.1g} of "
                    "its peak: its states are nearly dependent, so choose other coordinates"
                )


def reading_peaks(model: LinearModel, amplitude: Array) -> Array:
    """Each output's greatest amplitude under one input of the given amplitudes, to about 1e-4."""
    realisation, peaks = surveyed(model)
    rough = (peaks.readings * amplitude).max(axis=1)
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
