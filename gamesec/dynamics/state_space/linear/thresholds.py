"""`relative_threshold` on a linear model: alarm thresholds from each output's peak gain."""

from weakref import WeakKeyDictionary

import numpy as np

from gamesec import tolerances
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.state_space.linear.expansion import Expansion, Outputs
from gamesec.dynamics.state_space.linear.output_basis import output_basis
from gamesec.dynamics.state_space.linear.peaks import peak_gains
from gamesec.dynamics.state_space.linear.rounding import rounding_noise
from gamesec.linalg.polynomials import chebyshev_values
from gamesec.linalg.resolvent import real_times
from gamesec.runtime.deadline import NEVER

Array = np.ndarray

# An output under this many times its rounding noise is one that no attack moves. On 3,000 random
# models, such outputs read under 10 times their noise, and all others over 1e9 times.
UNMOVED = 100
# A peak is found to about 1e-4, by polynomials of this relative accuracy at so many points a cell.
PEAK_ACCURACY = 1e-5
PEAK_POINTS = 257

# Each model's last amplitudes and their peaks. A scenario is often built again with another budget
# or sensor cost, and the peaks take ten seconds on a grid of 1,500 states.
_last: WeakKeyDictionary[LinearModel, tuple[Array, Array]] = WeakKeyDictionary()


def relative_thresholds(model: LinearModel, amplitude: Array, fraction: Array) -> Array:
    """Set each threshold to a fraction of the most energy that one attacked input causes there.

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
    noise = rounding_noise(model, peak_gains(model).realisation, amplitude).readings
    if model not in _last or not np.array_equal(_last[model][0], amplitude):
        _last[model] = amplitude.copy(), _reading_peaks(model, amplitude, UNMOVED * noise)
    _, loudest = _last[model]
    # A million times the least amplitude that a threshold may have.
    clear_of_noise = noise / tolerances.VALUE**2
    silent = np.maximum(fraction * (loudest.max() or 1.0) ** 2, clear_of_noise**2)
    return np.where(loudest > 0, fraction * loudest**2, silent)


def _reading_peaks(model: LinearModel, amplitude: Array, floor: Array) -> Array:
    """Return each output's greatest amplitude under one input, or 0 if that is under its floor."""
    sampled = peak_gains(model)
    realisation = sampled.realisation
    peaks = (sampled.readings * amplitude).max(axis=1)
    peaks[peaks <= floor] = 0
    moved = peaks > 0
    if not moved.any():
        return peaks

    # Each row is divided by its sampled peak, so the expansion finds the factor that is missing.
    basis = output_basis(realisation.outputs(model.C[moved] / peaks[moved, None]))
    outputs = Outputs(basis.rows, 0, realisation.gain_factor(basis.rows))
    inputs = realisation.inputs((model.B * amplitude)[:, amplitude > 0])
    expansion = Expansion(realisation, outputs, inputs, PEAK_ACCURACY)
    factors = np.ones(moved.sum())
    while expansion.pending:
        for cell in expansion.advance(NEVER):
            series = cell.series
            if basis.mixing is not None:
                series = np.array([real_times(basis.mixing, term) for term in series])
            # A Chebyshev series is at most the sum of its coefficients, which rules out most pairs.
            row, column = np.nonzero(abs(series).sum(axis=0) > factors[:, None])
            in_doubt = np.ascontiguousarray(series[:, row, column])
            values = real_times(chebyshev_values(len(series), PEAK_POINTS), in_doubt)
            np.maximum.at(factors, row, abs(values).max(axis=0))
    peaks[moved] *= factors
    return peaks
