"""What a table says about single monitors and single inputs, for inspection and for pictures."""

import numpy as np

from gamesec.dynamics.state_space.linear.table import Table
from gamesec.linalg.polynomials import subdivision

Array = np.ndarray


def can_fire(table: Table, sites: Array, size: int) -> tuple[int, int]:
    """Inputs add up in amplitude at one frequency, and never to more than their own peaks."""
    reached, peaks = np.zeros(len(sites)), np.zeros((len(sites), len(table.errors)))
    for cell, terms in enumerate(table.terms.tolist()):
        hull = abs(table.reading_block(cell)[sites] @ subdivision(terms, 3).T)
        peaks = np.maximum(peaks, hull.max(axis=2))
        values = np.sort(hull[:, :, :: max(1, terms - 1)], axis=1)[:, -size:]
        reached = np.maximum(reached, values.sum(axis=1).max(axis=1))
    error = size * table.errors.max()
    surely = reached - error > 1
    maybe = np.sort(peaks, axis=1)[:, -size:].sum(axis=1) + error > 1
    return int(surely.sum()), int(np.count_nonzero(maybe & ~surely))


def single_inputs(table: Table, monitors: Array, halvings: int = 4) -> Array:
    """Frequencies, and the most damage of one input at each, without the monitors and with them."""
    pieces = []
    for cell in np.argsort(table.edges[:, 0]).tolist():
        damage = np.einsum("aak->ak", table.damage_block(cell)) @ _ends(
            2 * table.terms[cell] - 1, halvings
        )
        readings = (
            abs(table.reading_block(cell)[monitors] @ _ends(table.terms[cell], halvings)) ** 2
        )
        stealthy = damage / readings.max(axis=0, initial=1.0)
        frequencies = np.linspace(table.edges[cell, 0], table.edges[cell, 1], 2**halvings + 1)
        pieces.append([frequencies, damage.max(axis=0), stealthy.max(axis=0)])
    return np.hstack(pieces).clip(0)


def _ends(terms: int, halvings: int) -> Array:
    """From a row of Bernstein coefficients to the values at the ends of equal pieces."""
    return subdivision(int(terms), halvings)[(terms - 1) * np.arange(2**halvings + 1)].T
