"""The Gram matrices of one attack set.

Stack the doses of the attacked nodes into one vector u, node after node. Let R_m hold the samples
at node m for each unit dose, in a column each. Then the reading at m, and the damage, are

    uᵀ G_m u  with  G_m = R_mᵀ R_m / samples,        uᵀ D u  with  D = Σ_m R_mᵀ diag(taps at m) R_m.

All of these matrices are positive semidefinite, and have no negative entry.
"""

from typing import NamedTuple

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.gram.model import DoseModel
from gamesec.dynamics.gram.transport import concentrations
from gamesec.runtime.progress import Ticker

Array = np.ndarray

# So many nodes' samples stay in the processor's cache from one product to the next.
_NODES_AT_ONCE = 12


class Grams(NamedTuple):
    """The matrices of one attack set.

    Attributes
    ----------
    damage : ndarray
        D.
    reached : ndarray of int
        The outputs that some dose reaches.
    readings : ndarray
        G_m for each of those.
    row_sums : ndarray
        For each of those, the row sums of its own term of D.
    """

    damage: Array
    reached: Array
    readings: Array
    row_sums: Array


def grams_of(model: DoseModel, attack: Nodes) -> Grams:
    """Work out the matrices of an attack on these nodes. Every other G_m is 0."""
    order = len(attack) * model.slots
    unit_doses = np.eye(order).reshape(len(attack), model.slots, order)
    taps = model.transport.taps
    # Memory that is never written costs nothing, and most doses reach few nodes.
    readings = np.zeros((len(model.nodes), order, order))
    damage = np.zeros((order, order))
    row_sums = np.zeros((len(model.nodes), order))
    is_reached = np.zeros(len(model.nodes), bool)
    for block in concentrations(model.transport, model.slot_of_sample, attack, unit_doses):
        is_reached[block.nodes] = True
        weights = np.sqrt(taps[block.samples, block.nodes].T)
        for start in range(0, len(block.nodes), _NODES_AT_ONCE):
            batch = slice(start, start + _NODES_AT_ONCE)
            nodes = block.nodes[batch]
            values = block.values[batch]
            readings[nodes] += values.swapaxes(1, 2) @ values
            values *= weights[batch, :, None]
            terms = values.swapaxes(1, 2) @ values
            damage += terms.sum(axis=0)
            row_sums[nodes] += terms.sum(axis=1)
    reached = np.flatnonzero(is_reached[: len(model.outputs)])
    return Grams(damage, reached, readings[reached] / len(taps), row_sums[reached])


def greatest_readings(model: DoseModel, energy: Array, attackable: Nodes) -> Array:
    """Return the most that each output reads under a full attack on one attackable node."""
    greatest = np.zeros(len(model.outputs))
    ticker = Ticker()
    for done, node in enumerate(attackable):
        ticker.say(f"Working out the relative thresholds: {done:,} of {len(attackable):,} nodes")
        _, reached, readings, _ = grams_of(model, (node,))
        peaks = model.slots * energy[node] * np.linalg.eigvalsh(readings)[:, -1]
        greatest[reached] = np.maximum(greatest[reached], peaks)
    return greatest
