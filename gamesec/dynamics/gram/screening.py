"""An upper bound on the unmonitored damage of every node, with no Gram matrix.

D has no negative entry, so its greatest eigenvalue is at most its greatest row sum. The row sums
`D 1` need only a constant dose: one forward substitution gives its concentrations, and one backward
substitution takes their weighted sum back to each slot. Dosing other nodes at the same time can
only raise those sums, so one such pass bounds a whole group of nodes.
"""

import numpy as np

from gamesec.dynamics.gram.transport import NOWHERE, Transport, concentrations
from gamesec.dynamics.models.dose_model import DoseModel
from gamesec.runtime.compiled import vectorised

Array = np.ndarray

# The most groups. With more, ky4 spends longer here than the tighter bounds save.
_GROUPS = 128
# The bytes for the groups that go through one pass together.
_PASS_BYTES = 2**27


def unguarded_bounds(model: DoseModel, nodes: Array) -> Array:
    """Bound the damage of an attack with the energy 1 on each of `nodes` alone."""
    transport = model.transport
    # Neighbours in the file are often on one main, so they go to different groups.
    group = np.arange(len(nodes)) % _GROUPS
    at_once = max(1, _PASS_BYTES // (8 * len(transport.read_at)))
    bounds = np.empty(len(nodes))
    for first in range(0, min(len(nodes), _GROUPS), at_once):
        members = np.flatnonzero((first <= group) & (group < first + at_once))
        sums = _row_sums(model, nodes[members], group[members] - first)
        # An energy of 1 is a mean square, so ‖u‖² is the number of slots.
        bounds[members] = model.slots * sums.max(axis=1)
    return bounds


def _row_sums(model: DoseModel, nodes: Array, group: Array) -> Array:
    """Return `D 1` by node and slot, where D is that of each node's whole group."""
    transport = model.transport
    groups = group.max() + 1
    doses = np.zeros((len(nodes), model.slots, groups))
    doses[np.arange(len(nodes)), :, group] = 1
    weighted = np.zeros((*transport.taps.shape, groups))
    attack = tuple(nodes.tolist())
    for samples, reached, values in concentrations(transport, model.slot_of_sample, attack, doses):
        taps = transport.taps[samples, reached, None]
        weighted[samples, reached] = taps * values.swapaxes(0, 1)
    sums = np.zeros((len(model.nodes), model.slots, groups))
    _substitute_backward(transport, model.slot_of_sample, weighted, sums)
    return sums[nodes, :, group]


@vectorised
def _substitute_backward(
    transport: Transport, slot_of_sample: Array, weights: Array, sums: Array
) -> None:
    """Add to `sums[node, slot]` what a unit dose there adds to `Σ weights[sample, node] · c`."""
    groups = weights.shape[2]
    worth = np.zeros((len(transport.read_at), groups))
    for sample in range(len(slot_of_sample) - 1, -1, -1):
        slot = slot_of_sample[sample]
        last = transport.step_starts[sample + 1] - 1
        for parcel in range(last, transport.step_starts[sample] - 1, -1):
            node = transport.read_at[parcel]
            if node != NOWHERE:
                for group in range(groups):
                    worth[parcel, group] += weights[sample, node, group]
            node = transport.dosed_at[parcel]
            if node != NOWHERE:
                for group in range(groups):
                    sums[node, slot, group] += worth[parcel, group]
            for term in range(transport.first[parcel], transport.first[parcel + 1]):
                source = transport.source[term]
                for group in range(groups):
                    worth[source, group] += transport.share[term] * worth[parcel, group]
