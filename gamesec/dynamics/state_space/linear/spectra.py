"""What a table says about single monitors and single inputs, for inspection and for pictures.

The search uses none of this. In a table every threshold and every energy limit is 1.
"""

import numpy as np

from gamesec.dynamics.state_space.linear.table import Table
from gamesec.linalg.polynomials import subdivision

Array = np.ndarray

# How often each cell is halved: to draw the convex hull in, and to make a curve look smooth.
HULL_HALVINGS = 3
CURVE_HALVINGS = 4


def can_fire(table: Table, sites: Array, size: int) -> tuple[int, int]:
    """Count the `sites`, which are rows of the table, that an attack on `size` inputs can set off.

    Returns
    -------
    firing : int
        Those at which the amplitudes of that many inputs add up to over 1 at one frequency.
    undecided : int
        The others at which their peaks do, wherever those lie.
    """
    reached = np.zeros(len(sites))
    peaks = np.zeros((len(sites), len(table.errors)))
    for cell, terms in enumerate(table.terms.tolist()):
        hull = abs(table.reading_block(cell)[sites] @ subdivision(terms, HULL_HALVINGS).T)
        peaks = np.maximum(peaks, hull.max(axis=2))
        # The coefficients at the ends of the pieces are values of the polynomial.
        values = hull[:, :, :: max(1, terms - 1)]
        reached = np.maximum(reached, _greatest_sum(values, size).max(axis=1))
    error = size * table.errors.max()
    surely = reached - error > 1
    maybe = _greatest_sum(peaks, size) + error > 1
    return int(surely.sum()), int(np.count_nonzero(maybe & ~surely))


def _greatest_sum(amplitudes: Array, size: int) -> Array:
    """Add up the `size` greatest along the second axis, which is that of the inputs."""
    return np.sort(amplitudes, axis=1)[:, -size:].sum(axis=1)


def single_input_damage(table: Table, monitors: Array) -> Array:
    """Tabulate the most damage of a sinusoid at one input, by frequency.

    Returns
    -------
    ndarray
        Three rows: the frequencies, the damage with no monitors, and that of a sinusoid which is
        scaled down until it is stealthy at the table's rows `monitors`.
    """
    pieces = []
    for cell in np.argsort(table.edges[:, 0]).tolist():
        damage = _values(np.einsum("aak->ak", table.damage_block(cell)))
        energies = abs(_values(table.reading_block(cell)[monitors])) ** 2
        stealthy = damage / energies.max(axis=0, initial=1.0)
        low, high = table.edges[cell]
        frequencies = np.linspace(low, high, 2**CURVE_HALVINGS + 1)
        pieces.append([frequencies, damage.max(axis=0), stealthy.max(axis=0)])
    return np.hstack(pieces).clip(0)


def _values(coefficients: Array) -> Array:
    """Turn Bernstein coefficients, along the last axis, into values at equally spaced points."""
    terms = coefficients.shape[-1]
    ends_of_pieces = (terms - 1) * np.arange(2**CURVE_HALVINGS + 1)
    return coefficients @ subdivision(terms, CURVE_HALVINGS)[ends_of_pieces].T
