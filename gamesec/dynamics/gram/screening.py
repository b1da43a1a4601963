"""An upper bound on the unmonitored damage of every node, with no Gram matrix.

D has no negative entry, so its greatest eigenvalue is at most its greatest row sum. The row sums
`D 1` need only a constant dose. Dosing other nodes at the same time can only raise them, so one
profile bounds a whole group of nodes.
"""

import numpy as np

from gamesec.dynamics.gram.adjoint import damage_times
from gamesec.dynamics.gram.model import DoseModel
from gamesec.runtime.progress import Ticker

Array = np.ndarray

# The most groups, and how many of them are worked on at a time.
_GROUPS = 192
_AT_ONCE = 24


def unguarded_bounds(model: DoseModel, nodes: Array) -> Array:
    """Bound the damage of an attack with the energy 1 on each of `nodes` alone."""
    # Neighbours in the file are often on one main, so they go to different groups.
    group = np.arange(len(nodes)) % _GROUPS
    groups = min(len(nodes), _GROUPS)
    bounds = np.empty(len(nodes))
    ticker = Ticker()
    for first in range(0, groups, _AT_ONCE):
        ticker.say(f"Bounding each node's damage: {first / groups:.0%} done")
        members = np.flatnonzero((first <= group) & (group < first + _AT_ONCE))
        profile = group[members] - first
        doses = np.zeros((len(members), model.slots, profile.max() + 1))
        doses[np.arange(len(members)), :, profile] = 1
        row_sums = damage_times(model, tuple(nodes[members].tolist()), doses)
        # An energy of 1 is a mean square, so ‖u‖² is the number of slots.
        bounds[members] = model.slots * row_sums[nodes[members], :, profile].max(axis=1)
    return bounds
