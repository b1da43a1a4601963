"""The damage matrix D between some doses and those at every node, by the adjoint system.

Forward substitution gives the concentrations c of the doses u. Backward substitution then takes
`taps · c` back against the flow, and finds what a unit dose at each node and slot would add to
`Σ taps · c · c'`, where c' are its own concentrations. That is `D u`, for every node at once.
"""

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.gram.model import DoseModel
from gamesec.dynamics.gram.transport import (
    NOWHERE,
    InTransit,
    Transport,
    concentrations,
    empty_transit,
)
from gamesec.runtime.compiled import vectorised

Array = np.ndarray

# The bytes of concentrations that are kept from a forward pass for its backward pass.
_PASS_BYTES = 400_000_000


def damage_times(model: DoseModel, attack: Nodes, profiles: Array) -> Array:
    """Return `D u` by node, slot and profile, for `profiles` u as `concentrations` takes them."""
    at_once = max(1, _PASS_BYTES // model.transport.taps.nbytes)
    batches = range(0, profiles.shape[2], at_once)
    return np.dstack([_one_pass(model, attack, profiles[:, :, b : b + at_once]) for b in batches])


def _one_pass(model: DoseModel, attack: Nodes, profiles: Array) -> Array:
    transport = model.transport
    slots = model.slot_of_sample
    blocks = [
        block._replace(values=block.values.copy())
        for block in concentrations(transport, slots, attack, profiles)
    ]
    in_transit = empty_transit(transport, profiles.shape[2])
    products = np.zeros((len(model.nodes), model.slots, profiles.shape[2]))
    for samples, reached, values in reversed(blocks):
        # The entry past the last node is the one that `NOWHERE` looks up.
        place = np.full(len(model.nodes) + 1, NOWHERE)
        place[reached] = range(len(reached))
        _substitute_backward(
            transport, samples.start, slots[samples], place, values, in_transit, products
        )
    return products


@vectorised
def _substitute_backward(
    transport: Transport,
    start: int,
    slots: Array,
    place_in_block: Array,
    values: Array,
    in_transit: InTransit,
    products: Array,
) -> None:
    """Go back through one block, whose samples begin at `start`, and add to the `products`.

    A parcel's row in transit holds its *worth*: what a unit of concentration in it adds to the sum.
    """
    first, sources, shares, read_at, dosed_at, step_starts, taps, _, _ = transport
    worth, row_of, free, _ = in_transit
    free_count = in_transit.free_count[0]
    columns = range(values.shape[2])
    own = np.zeros(values.shape[2])
    for sample in range(len(slots) - 1, -1, -1):
        step = start + sample
        slot = slots[sample]
        for parcel in range(step_starts[step + 1] - 1, step_starts[step] - 1, -1):
            # Its worth is that of the later parcels that it is a part of, and that at its own tap.
            row = row_of[parcel]
            node = read_at[parcel]
            place = place_in_block[node]
            tap = 0.0 if place == NOWHERE else taps[step, node]
            if row == NOWHERE and tap == 0:
                continue
            for column in columns:
                own[column] = tap * values[place, sample, column] if tap > 0 else 0.0
            if row != NOWHERE:
                for column in columns:
                    own[column] += worth[row, column]
                    worth[row, column] = 0.0
                free[free_count] = row
                free_count += 1

            # Pass it on to its dose, and to the parcels that it is made of.
            dosed = dosed_at[parcel]
            if dosed != NOWHERE:
                for column in columns:
                    products[dosed, slot, column] += own[column]
            for term in range(first[parcel], first[parcel + 1]):
                if row_of[sources[term]] == NOWHERE:
                    free_count -= 1
                    row_of[sources[term]] = free[free_count]
                row = row_of[sources[term]]
                share = shares[term]
                for column in columns:
                    worth[row, column] += share * own[column]
    in_transit.free_count[0] = free_count
