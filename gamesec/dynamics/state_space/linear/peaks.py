"""How strongly each input of a model can move each output, from samples of its response.

These gains set scales, decide which outputs no attack moves, and draw a model that has no network.
No bound rests on them.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from gamesec import tolerances
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.state_space.linear.realisation import Realisation
from gamesec.errors import InputError

Array = np.ndarray

# A response this far below the terms that it is the sum of is rounding.
CANCELLED = 1e-13


class PeakGains(NamedTuple):
    """The greatest gains at the sample frequencies, which are a little under the true peaks.

    Attributes
    ----------
    readings : ndarray
        Outputs × inputs.
    damage : ndarray
        From each input to the norm of the performance output.
    realisation : Realisation
        The model in the coordinates in which they were computed.
    """

    readings: Array
    damage: Array
    realisation: Realisation


# Every scenario on a model shares its entry, which lives as long as the model.
_known: WeakKeyDictionary[LinearModel, PeakGains] = WeakKeyDictionary()


def peak_gains(model: LinearModel) -> PeakGains:
    """Sample the model's frequency response, once for each model.

    Raises
    ------
    InputError
        If the response overflows, or rounding spoils it.

    Examples
    --------
    >>> peak_gains(LinearModel([[-2.0]], [[1.0]], [[3.0]])).readings
    array([[1.5]])
    """
    if model not in _known:
        peaks = _sample(model)
        for frequency in {0.0, peaks.realisation.slowest_frequency}:
            _check_rounding(model, peaks, frequency)
        _known[model] = peaks
    return _known[model]


def _sample(model: LinearModel) -> PeakGains:
    realisation = Realisation(model.schur_form)
    inputs = realisation.inputs(model.B)
    outputs = realisation.outputs(np.vstack([model.C, model.performance]))
    count = len(model.outputs)
    readings = np.zeros((count, len(model.inputs)))
    damage = np.zeros(len(model.inputs))
    for frequency in realisation.sample_frequencies:
        gains = abs(realisation.response(outputs, np.full(len(damage), frequency), inputs))
        readings = np.maximum(readings, gains[:count])
        damage = np.maximum(damage, np.linalg.norm(gains[count:], axis=0))
    if not (np.isfinite(readings).all() and np.isfinite(damage).all()):
        raise InputError("the model's response overflows: rescale its inputs or outputs")
    return PeakGains(readings, damage, realisation)


def _check_rounding(model: LinearModel, peaks: PeakGains, frequency: float) -> None:
    """Compare two ways to the response, and set the gains that cancellation has left over to 0.

    Gaussian elimination and the Schur form round differently, so their difference shows how much.
    """
    realisation = peaks.realisation
    own_rows = np.vstack([model.C, model.performance])
    frequencies = np.full(len(model.inputs), frequency)
    by_schur_form = realisation.response(
        realisation.outputs(own_rows), frequencies, realisation.inputs(model.B)
    )
    scale = model.schur_form.scale
    rows = own_rows * scale
    shifted = 1j * frequency * np.eye(len(scale)) - model.A * scale / scale[:, None]
    states = np.linalg.solve(shifted, model.B / scale[:, None])
    error = abs(by_schur_form - rows @ states)

    reading_rows = slice(len(model.outputs))
    damage_rows = slice(len(model.outputs), None)
    noise = CANCELLED * abs(rows) @ abs(states)
    peaks.readings[peaks.readings <= noise[reading_rows]] = 0
    peaks.damage[peaks.damage <= np.linalg.norm(noise[damage_rows], axis=0)] = 0

    terms = np.linalg.norm(rows, axis=1) * np.linalg.norm(states, axis=0).max()
    for part, peak in ((reading_rows, peaks.readings.max()), (damage_rows, peaks.damage.max())):
        # Rows that no input moves are all rounding, in any coordinates.
        moved = peak > CANCELLED * terms[part].max()
        if moved and error[part].max() > tolerances.VALUE * peak:
            raise InputError(
                f"rounding changes the model's response by {error[part].max() / peak:.1g} of "
                "its peak: its states are nearly dependent, so choose other coordinates"
            )


def strongest_links(gains: Array, rows: Array, columns: Array, nodes: int) -> sparse.csr_array:
    """Make an adjacency matrix for a model that has no network.

    Each input is linked to the two outputs that it moves most, and each output to the input that
    moves it most. No node is linked to itself.

    Parameters
    ----------
    gains : ndarray
        Outputs × inputs.
    rows, columns : ndarray of int
        The node of each output, and that of each input.
    nodes : int
        The number of nodes.

    Returns
    -------
    csr_array
        Nodes × nodes, with the gain of each link at [output, input].
    """
    gains = gains * (rows[:, None] != columns)
    kept = np.zeros(gains.shape, dtype=bool)
    np.put_along_axis(kept, np.argsort(-gains, axis=0, kind="stable")[:2], True, axis=0)
    kept[np.arange(len(rows)), gains.argmax(axis=1)] = True
    output, source = np.nonzero(kept & (gains > 0))
    return sparse.csr_array(
        (gains[output, source], (rows[output], columns[source])), (nodes, nodes)
    )
