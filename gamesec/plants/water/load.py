"""``load_water``: from an EPANET file to a model of a contaminant, in mg/L and hours."""

import os
import warnings
from pathlib import Path

from gamesec import checks
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.io.reading.messages import located, path_text, printable_text
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import read_bytes
from gamesec.io.water.inp_text import decode_inp
from gamesec.plants.water.defaults import DECAY
from gamesec.plants.water.hydraulics import mean_hydraulics
from gamesec.plants.water.mixed_volumes import mixed_volumes


def load_water(
    path: str | os.PathLike[str], decay: float = DECAY, *, encoding: str | None = None
) -> LinearModel:
    """Read an EPANET network as a model of a contaminant's concentration c.

    Each junction and tank is a completely mixed volume, and time is in hours:

        V_i c_i' = Σ_j q_ji (c_j - c_i) - decay · V_i c_i + (Σ_j q_ji) ζ_i

    q_ji is the flow from j to i, averaged over the file's own simulation. V_i is half of each
    adjoining pipe, plus a tank's mean volume. Reservoirs supply clean water, and are not nodes.

    Every junction and tank is an output, which reads c in mg/L. Each that water flows into is an
    input: the attack ζ is a concentration added to that flow. Damage is the mean of c², weighted
    by demand. An energy is a mean square, so `threshold=0.1**2` is an alarm at 0.1 mg/L rms. It
    needs the extra `water`.

    Parameters
    ----------
    path : str or path
        The ``.inp`` file, in any of EPANET's units.
    decay : float, default 0.02
        The contaminant's first-order decay rate, per hour. It may be 0.
    encoding : str, optional
        The code page of a file that is not Unicode, such as "cp1252".

    Returns
    -------
    LinearModel
        A positive system, with the file's ids for labels. It takes every storage, and the limit of
        2,000 states does not apply to it. Its `notes` say what was assumed.

    Raises
    ------
    InputError
        If EPANET is missing, refuses the file or cannot balance its hydraulics, if no water
        reaches a demand, or if a contaminant could build up without bound.

    Warns
    -----
    UserWarning
        If the file's encoding was guessed, or EPANET fails to balance some of the hours.

    See Also
    --------
    plant_defaults : An attack, thresholds and a sensor cost that suit the network.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import gamesec
    >>> text = '''
    ... [JUNCTIONS]
    ... Works 0 10
    ... Town  0 30
    ... [RESERVOIRS]
    ... Lake 50
    ... [PIPES]
    ... 1 Lake  Works 1000 12 120
    ... 2 Works Town  500  8  120
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "main.inp")
    ...     _ = path.write_text(text)
    ...     model = gamesec.load_water(path)
    >>> model.outputs
    ('Works', 'Town')
    """
    name = path_text(path, "the network")
    decay = checks.number(decay, "decay", zero=True)
    doubts: list[str] = []
    with located(printable_text(name)):
        data = read_bytes(Path(os.path.expanduser(name)))
        # Options refuses an encoding that Python does not know.
        text = decode_inp(data, Options(encoding=encoding).encoding, doubts.append)
        hydraulics = mean_hydraulics(text)
        model = mixed_volumes(hydraulics, decay)
    doubts += hydraulics.doubts
    for sentence in doubts:
        warnings.warn(f"{printable_text(Path(name).name)}: {sentence}", stacklevel=2)
    model.notes += tuple(doubts)
    return model
