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


class _InTransit(NamedTuple):
    """The parcels that hold a dose and are still needed, each in one row of `values`.

    `row` gives each parcel's row, or `NOWHERE`. The first `free_count[0]` entries of `free` are
    the rows that are not in use.
    """

    values: Array
    row: Array
    free: Array
    free_count: Array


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
    place_in_attack = np.full(nodes + 1, NOWHERE)
    place_in_attack[list(attack)] = range(len(attack))
    # Rows are handed out from the first, and memory that is never written costs nothing.
    rows = transport.most_in_transit + 1
    in_transit = _InTransit(
        values=np.empty((rows, count)),
        row=np.empty(len(transport.read_at), np.int32),
        free=np.arange(rows, dtype=np.int32)[::-1].copy(),
        free_count=np.array([rows]),
    )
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
def _substitute(
    transport: Transport,
    start: int,
    slots: Array,
    place_in_attack: Array,
    profiles: Array,
    trace: float,
    in_transit: _InTransit,
    values: Array,
) -> Array:
    """Fill `values` for the samples from `start` on, and return the node of each of its rows."""
    count = profiles.shape[2]
    held = in_transit.values
    free_count = in_transit.free_count[0]
    mixed = np.zeros(count)
    reached = np.empty(len(values), np.int64)
    reached_count = 0
    place_in_block = np.full(len(values), NOWHERE)
    for sample, slot in enumerate(slots):
        step = start + sample
        for parcel in range(transport.step_starts[step], transport.step_starts[step + 1]):
            # Mix the parcel. A source's row is free again after its last use.
            is_clean = True
            for term in range(transport.first[parcel], transport.first[parcel + 1]):
                source = transport.source[term]
                row = in_transit.row[source]
                if row != NOWHERE:
                    is_clean = False
                    share = transport.share[term]
                    for profile in range(count):
                        mixed[profile] += share * held[row, profile]
                    if transport.last_term[source] == term:
                        in_transit.free[free_count] = row
                        free_count += 1
            dosed = place_in_attack[transport.dosed_at[parcel]]
            if dosed != NOWHERE:
                is_clean = False
                for profile in range(count):
                    mixed[profile] += profiles[dosed, slot, profile]
            in_transit.row[parcel] = NOWHERE
            if is_clean:
                continue
            size = 0.0
            for profile in range(count):
                size += abs(mixed[profile])

            # Keep it for the parcels that it will be a part of.
            if size > trace and transport.last_term[parcel] != NOWHERE:
                free_count -= 1
                row = in_transit.free[free_count]
                in_transit.row[parcel] = row
                for profile in range(count):
                    held[row, profile] = mixed[profile]

            # Hand it over, if it is a sample.
            node = transport.read_at[parcel]
            if size > trace and node != NOWHERE:
                if place_in_block[node] == NOWHERE:
                    place_in_block[node] = reached_count
                    reached[reached_count] = node
                    values[reached_count] = 0.0
                    reached_count += 1
                place = place_in_block[node]
                for profile in range(count):
                    values[place, sample, profile] = mixed[profile]
            for profile in range(count):
                mixed[profile] = 0.0
    in_transit.free_count[0] = free_count
    return reached[:reached_count]
