"""``load_water``: how a contaminant spreads through a water network."""

import os
import warnings
from pathlib import Path

import numpy as np
from scipy import sparse

from gamesec import checks
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.models.physical import Physical
from gamesec.dynamics.models.positive_model import PositiveModel
from gamesec.errors import InputError
from gamesec.io.reading.messages import listing, located, path_text, printable_path
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import read_bytes
from gamesec.io.water.engine import text_of
from gamesec.plants.water.hydraulics import Hydraulics, simulate

DECAY = 0.02
# A mean flow under this share of the greatest is what EPANET's iteration leaves in a dead end.
LEAST_FLOW = 1e-6
# In hours: a node between two pumps or valves has no volume, and holds its water for a second.
LEAST_RESIDENCE = 1 / 3600


def load_water(
    path: str | os.PathLike[str], decay: float = DECAY, *, encoding: str | None = None
) -> LinearModel:
    """A contaminant's concentration c in an EPANET network, with time in hours:

        V_i c_i' = Σ_j q_ji (c_j - c_i) - decay · V_i c_i + (Σ_j q_ji) ζ_i

    The flows q are averaged over the file's own simulation. V is half of each adjoining pipe, plus
    a tank's mean volume. Reservoirs supply clean water, and are not nodes. Every junction and tank
    is an output, and each that water flows into is an input: ζ is the concentration added to that
    flow. Damage is the mean of c², weighted by demand.

    `decay` is per hour, and `encoding` is the code page of a file that is not Unicode.
    """
    name, rate = path_text(path, "the network"), checks.number(decay, "decay", zero=True)
    doubts: list[str] = []
    with located(printable_path(name)):
        data = read_bytes(Path(os.path.expanduser(name)))
        text = text_of(data, Options(encoding=encoding).encoding, doubts.append)
        model = _mixed_volumes(simulate(text), rate)
    for sentence in doubts:
        warnings.warn(f"{printable_path(Path(name).name)}: {sentence}", stacklevel=2)
    model.notes += tuple(doubts)
    return model


def _mixed_volumes(network: Hydraulics, decay: float) -> PositiveModel:
    size, kept = len(network.labels), np.flatnonzero(~network.reservoirs)
    labels = tuple(network.labels[node] for node in kept)
    flows = (network.flows * (network.flows > LEAST_FLOW * network.flows.max())).ravel()
    into = sparse.csr_array(
        (flows, (network.ends[::-1].ravel(), network.ends.ravel())), (size, size)
    )
    into.eliminate_zeros()
    clean = (into @ network.reservoirs + network.supply)[kept]
    into, demand = into[kept][:, kept], network.demand[kept]
    inflow = into.sum(axis=1) + clean
    if not demand @ inflow:
        raise InputError("no water reaches a junction with a demand, so nothing can be harmed")
    # Where no water enters, c stays 0 whatever the volume and the rate.
    still = inflow == 0
    volume = np.maximum(network.volume[kept], LEAST_RESIDENCE * inflow) + still
    try:
        model = PositiveModel(
            labels,
            sparse.csr_array(sparse.diags_array(1 / volume) @ into),
            np.where(still, decay or 1.0, decay + clean / volume),
            np.sqrt(demand / demand.sum()),
            inflow / volume,
        )
    except InputError:
        raise InputError(
            "some water circulates with no clean supply, so a contaminant would build up without "
            "bound: give a decay above 0"
        ) from None
    model.notes = (*network.notes, f"The contaminant decays at {decay:g} an hour.")
    if still.any():
        names = listing([label for label, dry in zip(labels, still, strict=True) if dry])
        model.notes += (f"No water flows into these nodes, so they cannot be attacked: {names}.",)
    places = {label: network.coordinates[label] for label in labels if label in network.coordinates}
    model.physical = Physical("water_quality", coordinates=places)
    return model
