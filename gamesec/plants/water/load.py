"""``load_water``: from an EPANET file to a model of a contaminant, in mg/L and hours."""

import os
import warnings
from pathlib import Path
from typing import Literal, overload

from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.models.model import Model
from gamesec.errors import InputError
from gamesec.io.reading.messages import located, path_text, printable_text
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import read_bytes
from gamesec.io.water.inp_text import decode_inp
from gamesec.plants.water.defaults import DAYS, DECAY, STEP, TRANSPORTS
from gamesec.plants.water.mean_flows import mean_flows
from gamesec.plants.water.mixed_volumes import mixed_volumes
from gamesec.plants.water.plug_flow import PlugFlowModel, checked_settings, plug_flow

_Path = str | os.PathLike[str]


@overload
def load_water(
    path: _Path,
    decay: float = ...,
    *,
    transport: Literal["mixed"] = ...,
    encoding: str | None = ...,
) -> LinearModel: ...


@overload
def load_water(
    path: _Path,
    decay: float = ...,
    *,
    transport: Literal["plug_flow"],
    days: int = ...,
    step: float = ...,
    encoding: str | None = ...,
) -> PlugFlowModel: ...


def load_water(
    path: _Path,
    decay: float = DECAY,
    *,
    transport: str = "mixed",
    days: int = DAYS,
    step: float = STEP,
    encoding: str | None = None,
) -> Model:
    """Read an EPANET network as a model of a contaminant's concentration c, in mg/L.

    An attack adds a concentration to the water at a node, and a monitor at a junction or a tank
    reads c there. Damage is the mean of c² at the junctions, weighted by their demands. An energy
    is a mean square, so `threshold=0.1**2` is an alarm at 0.1 mg/L rms. It needs the extra `water`.

    **Use** `transport="plug_flow"`. It moves the water as EPANET does, under the file's flows
    through the day, from clean water and with completely mixed tanks. Any junction, tank or
    reservoir can be dosed. A dose is never negative, is constant over each `step`, and repeats
    daily. A result's bound holds for those doses, within `days`.

    The default, `transport="mixed"`, makes each junction and tank a completely mixed volume:

        V_i c_i' = Σ_j q_ji (c_j - c_i) - decay · V_i c_i + (Σ_j q_ji) ζ_i

    ζ is the attack, and q_ji the flow from j to i, averaged over the file's own simulation. V_i is
    half of each adjoining pipe, plus a tank's mean volume. Reservoirs supply clean water, and are
    not nodes. That is far quicker, but a dose that is timed to the pumps can exceed its bound.

    Parameters
    ----------
    path : str or path
        The ``.inp`` file, in any of EPANET's units. Its own water-quality data are not used.
    decay : float, default 0.02
        The contaminant's first-order decay rate, per hour. It may be 0.
    transport : {"mixed", "plug_flow"}
        How the water moves.
    days : int, default 7
        Under plug flow, the whole days that are simulated, whatever the file's duration.
    step : float, default 1
        Under plug flow, the hours over which a dose is constant: a multiple of 5 minutes that
        divides the day.
    encoding : str, optional
        The code page of a file that is not Unicode, such as "cp1252".

    Returns
    -------
    model
        For `Scenario.from_model`, with the file's ids for labels. Its `notes` say what was assumed.
        Plug flow has no state space, and one storage. The mixed model is a positive `LinearModel`,
        which takes every storage and any number of states.

    Raises
    ------
    InputError
        If EPANET is missing, refuses the file or cannot balance its hydraulics, if no water
        reaches a demand, if plug flow needs too much memory, or if a contaminant could build up
        without bound in the mixed model.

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
    ...     model = gamesec.load_water(path, transport="plug_flow")
    >>> model.outputs, model.inputs
    (('Works', 'Town'), ('Works', 'Town', 'Lake'))
    """
    name = path_text(path, "the network")
    if transport not in tuple(TRANSPORTS.values()):
        raise InputError(f"transport must be plug_flow or mixed, not {transport!r}")
    settings = checked_settings(decay, days, step)
    if transport == "mixed" and (settings.days, settings.step) != (DAYS, STEP):
        raise InputError('days and step have no meaning unless transport="plug_flow"')
    doubts: list[str] = []
    model: Model
    with located(printable_text(name)):
        data = read_bytes(Path(os.path.expanduser(name)))
        # Options refuses an encoding that Python does not know.
        text = decode_inp(data, Options(encoding=encoding).encoding, doubts.append)
        if transport == "mixed":
            flows = mean_flows(text)
            model = mixed_volumes(flows, settings.decay)
            doubts += flows.doubts
        else:
            model = plug_flow(text, settings)
            doubts += model.history.remarks.doubts
    for sentence in doubts:
        warnings.warn(f"{printable_text(Path(name).name)}: {sentence}", stacklevel=2)
    model.notes += tuple(doubts)
    return model
