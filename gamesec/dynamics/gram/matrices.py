"""The Gram matrices of one attack set, and the energies of one attack.

Stack the doses of the attacked nodes into one vector u, node after node. Let R_m hold the samples
at node m for each unit dose, in a column each. Then the reading at m, and the damage, are

    uᵀ G_m u  with  G_m = R_mᵀ R_m / samples,        uᵀ D u  with  D = Σ_m R_mᵀ diag(taps at m) R_m.

All of these matrices are positive semidefinite, and have no negative entry.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.gram.transport import NOWHERE, Block, concentrations
from gamesec.dynamics.models.dose_model import DoseModel
from gamesec.runtime.progress import Ticker

Array = np.ndarray


class Grams(NamedTuple):
    """The matrix D of the `damage`, and G_m for each node m of `sites` in `readings`."""

    damage: Array
    sites: Array
    readings: Array


def grams_of(model: DoseModel, attack: Nodes, sites: Array) -> Grams:
    """Work out D, and the G_m of the nodes in `sites`, for an attack on the nodes `attack`."""
    order = len(attack) * model.slots
    unit_doses = np.eye(order).reshape(len(attack), model.slots, order)
    taps = model.transport.taps
    place = np.full(len(model.nodes), NOWHERE)
    place[sites] = range(len(sites))
    damage = np.zeros((order, order))
    readings = np.zeros((len(sites), order, order))
    for samples, nodes, values in _blocks(model, attack, unit_doses):
        for row in np.flatnonzero(place[nodes] != NOWHERE).tolist():
            readings[place[nodes[row]]] += values[row].T @ values[row]
        values *= np.sqrt(taps[samples, nodes].T)[:, :, None]
        weighted = values.reshape(-1, order)
        damage += weighted.T @ weighted
    return Grams(damage, sites, readings / len(taps))


def readings_of(model: DoseModel, attack: Nodes, profiles: Array) -> Array:
    """Return the mean square at every node, summed over the profiles of `Doses`."""
    readings = np.zeros(len(model.nodes))
    for _, nodes, values in _blocks(model, attack, profiles):
        readings[nodes] += np.einsum("nsp,nsp->n", values, values)
    return readings / len(model.slot_of_sample)


def greatest_readings(model: DoseModel, energy: Array, attackable: Nodes) -> Array:
    """Return the most that each output reads under a full attack on one attackable node."""
    outputs = np.arange(len(model.outputs))
    greatest = np.zeros(len(outputs))
    ticker = Ticker()
    for done, node in enumerate(attackable):
        ticker.say(f"Working out the relative thresholds: {done:,} of {len(attackable):,} nodes")
        readings = grams_of(model, (node,), outputs).readings
        reached = np.flatnonzero(readings.any(axis=(1, 2)))
        peaks = model.slots * energy[node] * np.linalg.eigvalsh(readings[reached])[:, -1]
        greatest[reached] = np.maximum(greatest[reached], peaks)
    return greatest


def _blocks(model: DoseModel, attack: Nodes, profiles: Array) -> Iterator[Block]:
    return concentrations(model.transport, model.slot_of_sample, attack, profiles)
