"""A frequency response as piecewise polynomials, in the Bernstein form in which it is bounded.

A polynomial lies in the convex hull of its Bernstein coefficients, so bounds on those hold at every
frequency of a cell. See "Tables of the frequency response" in docs/theory/proofs.md.

Everything is scaled so that each threshold and each input's energy is 1. With Z the response of
the performance output, the table keeps `H = Zᴴ Z` in its place. A Hermitian matrix is *packed* into
a real one, as the sum of its real part, which is symmetric, and its imaginary part, which is skew.
"""

import math
from typing import NamedTuple

import numpy as np

from gamesec.linalg.polynomials import subdivision
from gamesec.runtime.compiled import vectorised

Array = np.ndarray


class Table(NamedTuple):
    """The response to some inputs, in flat arrays that a kernel can take.

    Attributes
    ----------
    edges : ndarray
        The lowest and the highest frequency of each cell. The cells are in no order, and beyond
        the highest the response counts as 0.
    terms : ndarray of int
        The number of coefficients of a reading on each cell. H has `2·terms - 1`.
    damage, readings : ndarray
        The blocks of `damage_block` and of `reading_block`, cell after cell.
    damage_starts, reading_starts : ndarray of int
        Where each cell's block begins, and then where the last one ends.
    peaks : ndarray
        `peaks[a, b, c]` bounds `|H[a, b]|` on cell c.
    highest : ndarray
        `highest[a, b]` bounds it on all cells.
    errors : ndarray
        For each input, a bound at all frequencies on the error of Z's norm and of each reading.
    """

    edges: Array
    terms: Array
    damage: Array
    readings: Array
    damage_starts: Array
    reading_starts: Array
    peaks: Array
    highest: Array
    errors: Array

    def damage_block(self, cell: int) -> Array:
        """Return a view of the packed H on a cell, as inputs × inputs × coefficients."""
        block = self.damage[self.damage_starts[cell] : self.damage_starts[cell + 1]]
        return block.reshape(len(self.errors), len(self.errors), -1)

    def reading_block(self, cell: int) -> Array:
        """Return a view of the readings on a cell, as outputs × inputs × coefficients."""
        block = self.readings[self.reading_starts[cell] : self.reading_starts[cell + 1]]
        return block.reshape(-1, len(self.errors), self.terms[cell])


class MonitoredTable(NamedTuple):
    """A `table`, and the `rows` of its readings that some monitors see."""

    table: Table
    rows: Array


def entry_bounds(packed: Array) -> Array:
    """Bound the entries of a Hermitian polynomial over a cell.

    Parameters
    ----------
    packed : ndarray
        Inputs × inputs × Bernstein coefficients.

    Returns
    -------
    ndarray
        Upper bounds on its diagonal entries, and on the others' moduli.
    """
    inputs, _, terms = packed.shape
    # Halving the cell draws the convex hull in.
    halved = packed.reshape(-1, terms) @ subdivision(terms, 1).T
    return _greatest_coefficients(halved.reshape(inputs, inputs, -1))


@vectorised
def _greatest_coefficients(packed: Array) -> Array:
    bounds = np.empty(packed.shape[:2])
    for a in range(len(packed)):
        for b in range(a):
            # The two packed entries are `real ± imaginary`, so their squares add to 2 |entry|².
            square = 0.0
            for k in range(packed.shape[2]):
                square = max(square, packed[a, b, k] ** 2 + packed[b, a, k] ** 2)
            bounds[a, b] = bounds[b, a] = math.sqrt(square / 2)
        bounds[a, a] = packed[a, a, 0]
        for k in range(packed.shape[2]):
            bounds[a, a] = max(bounds[a, a], packed[a, a, k])
    return bounds
