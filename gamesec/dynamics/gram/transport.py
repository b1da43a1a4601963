"""From doses to concentrations: one sparse, lower triangular system with no negative entry.

A *parcel* is the water that leaves one node in one short interval. The parcels are numbered in the
order in which they are mixed, so each is made of earlier ones:

    c[p] = Σ share · c[source] + (the dose at p's node, if it has one).

A dose reaches few of the parcels, and only those are worked out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.runtime.compiled import kernel, vectorised

Array = np.ndarray

# Stands for no node, and for no place in an array.
NOWHERE = -1
# A parcel counts as clean under this share of the greatest dose. Mixing leaves traces that never
# end, and those would cost as much work as the doses themselves.
TRACE = 1e-14
# The bytes of concentrations that are handed over at a time.
_BLOCK_BYTES = 2**26


class Transport(NamedTuple):
    """The system's matrix, where doses enter it, and where it is sampled.

    Attributes
    ----------
    first, source, share : ndarray
        The matrix by rows: parcel p has the terms `first[p] : first[p + 1]`.
    read_at, dosed_at : ndarray of int
        For each parcel, the node whose sample it is, and the node whose dose it takes, or
        `NOWHERE`.
    step_starts : ndarray of int
        The parcels `step_starts[t] : step_starts[t + 1]` lead up to sample t.
    taps : ndarray, shape (samples, nodes)
        The weight of each sample in the damage. The weights add up to 1.
    last_term : ndarray of int
        The last term that uses each parcel, or `NOWHERE`.
    most_in_transit : int
        The most parcels that are still needed at any one time.
    """

    first: Array
    source: Array
    share: Array
    read_at: Array
    dosed_at: Array
    step_starts: Array
    taps: Array
    last_term: Array
    most_in_transit: int


class Block(NamedTuple):
    """The concentrations through a part of the window. They are 0 at all other nodes.

    Attributes
    ----------
    samples : slice
        That part.
    nodes : ndarray of int
        The nodes that the doses reach in it.
    values : ndarray, shape (nodes, samples, profiles)
        It is overwritten by the next block.
    """

    samples: slice
    nodes: Array
    values: Array


class InTransit(NamedTuple):
    """Room for the parcels that are still needed, each in one row of `values`.

    Attributes
    ----------
    values : ndarray
        It has a column for each profile.
    row : ndarray of int
        Each parcel's row, or `NOWHERE` if its values are all 0.
    free, free_count : ndarray of int
        The first `free_count[0]` entries of `free` are the rows that are not in use.
    """

    values: Array
    row: Array
    free: Array
    free_count: Array


def empty_transit(transport: Transport, profiles: int) -> InTransit:
    """Make room for so many `profiles`, with no parcel in it."""
    # One row is for the parcel that is being mixed.
    rows = transport.most_in_transit + 1
    return InTransit(
        # Rows are handed out from the first, and memory that is never written costs nothing.
        values=np.zeros((rows, profiles)),
        row=np.full(len(transport.read_at), NOWHERE, np.int32),
        free=np.arange(rows, dtype=np.int32)[::-1].copy(),
        free_count=np.array([rows]),
    )


def transport_of(
    first: Array,
    source: Array,
    share: Array,
    read_at: Array,
    dosed_at: Array,
    step_starts: Array,
    taps: Array,
) -> Transport:
    """Complete a `Transport` from its first fields. The `taps` may have any positive sum."""
    last_term, most_in_transit = _lifetimes(first, source)
    weights = taps / taps.sum()
    return Transport(
        first, source, share, read_at, dosed_at, step_starts, weights, last_term, most_in_transit
    )


def concentrations(
    transport: Transport, slot_of_sample: Array, attack: Nodes, profiles: Array
) -> Iterator[Block]:
    """Solve the system by forward substitution, for several dose profiles at once.

    Parameters
    ----------
    transport : Transport
    slot_of_sample : ndarray of int
        The slot of the day that leads up to each sample.
    attack : tuple of int
        The dosed nodes.
    profiles : ndarray, shape (attacked nodes, slots, profiles)
        The doses.

    Yields
    ------
    Block
        One for each part of the window, in order.
    """
    samples, nodes = transport.taps.shape
    count = profiles.shape[2]
    profiles = np.ascontiguousarray(profiles, float)
    # The entry past the last node is the one that `NOWHERE` looks up.
    place_in_attack = np.full(nodes + 1, NOWHERE)
    place_in_attack[list(attack)] = range(len(attack))
    in_transit = empty_transit(transport, count)
    trace = TRACE * abs(profiles).max()
    length = min(samples, max(1, _BLOCK_BYTES // (8 * nodes * count)))
    room = np.empty(nodes * length * count)
    for start in range(0, samples, length):
        slots = slot_of_sample[start : start + length]
        values = room[: nodes * len(slots) * count].reshape(nodes, len(slots), count)
        reached = _substitute(
            transport, start, slots, place_in_attack, profiles, trace, in_transit, values
        )
        yield Block(slice(start, start + len(slots)), reached, values[: len(reached)])


@kernel
def _lifetimes(first: Array, source: Array) -> tuple[Array, int]:
    """Return the fields `last_term` and `most_in_transit`."""
    last_term = np.full(len(first) - 1, NOWHERE, np.int32)
    for term in range(len(source)):
        last_term[source[term]] = term
    in_transit = 0
    most = 0
    for parcel in range(len(last_term)):
        for term in range(first[parcel], first[parcel + 1]):
            if last_term[source[term]] == term:
                in_transit -= 1
        if last_term[parcel] != NOWHERE:
            in_transit += 1
        most = max(most, in_transit)
    return last_term, most


@vectorised
def _substitute(  # noqa: C901 - with its loops in a subroutine it takes 1.2 times as long
    transport: Transport,
    start: int,
    slots: Array,
    place_in_attack: Array,
    profiles: Array,
    trace: float,
    in_transit: InTransit,
    values: Array,
) -> Array:
    """Fill `values` for the samples from `start` on, and return the node of each of its rows."""
    first, sources, shares, read_at, dosed_at, step_starts, _, last_term, _ = transport
    held, row_of, free, _ = in_transit
    free_count = in_transit.free_count[0]
    columns = range(profiles.shape[2])
    mixed = np.zeros(profiles.shape[2])
    place_in_block = np.full(len(values), NOWHERE)
    reached = 0
    for sample, slot in enumerate(slots):
        for parcel in range(step_starts[start + sample], step_starts[start + sample + 1]):
            # Mix the parcel. A source's row is free again after its last use.
            dosed = place_in_attack[dosed_at[parcel]]
            is_clean = dosed == NOWHERE
            for term in range(first[parcel], first[parcel + 1]):
                row = row_of[sources[term]]
                if row != NOWHERE:
                    is_clean = False
                    share = shares[term]
                    for column in columns:
                        mixed[column] += share * held[row, column]
                    if last_term[sources[term]] == term:
                        free[free_count] = row
                        free_count += 1
            if is_clean:
                continue
            if dosed != NOWHERE:
                for column in columns:
                    mixed[column] += profiles[dosed, slot, column]

            # Move it to a free row, and keep it there if it will be a part of later parcels.
            row = free[free_count - 1]
            size = 0.0
            for column in columns:
                held[row, column] = mixed[column]
                size += abs(mixed[column])
                mixed[column] = 0.0
            if size <= trace:
                continue
            if last_term[parcel] != NOWHERE:
                row_of[parcel] = row
                free_count -= 1

            # Hand it over, if it is a sample.
            node = read_at[parcel]
            if node != NOWHERE:
                if place_in_block[node] == NOWHERE:
                    place_in_block[node] = reached
                    values[reached] = 0.0
                    reached += 1
                place = place_in_block[node]
                for column in columns:
                    values[place, sample, column] = held[row, column]
    in_transit.free_count[0] = free_count
    return np.argsort(place_in_block)[len(values) - reached :]
