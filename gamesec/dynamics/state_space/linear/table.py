"""The response to some inputs, in the Bernstein form in which it is bounded.

Everything is normalised, so that each threshold and each input's energy is 1. With Z the response
of the performance output, `H = Zᴴ Z` is kept in its place. A Hermitian matrix is packed into a
real one, as the sum of its real and its imaginary part.
"""

import math
import mmap
from contextlib import suppress
from copy import copy
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.state_space.linear.expansion import Cell, Expansion
from gamesec.errors import SolverError
from gamesec.linalg import polynomials
from gamesec.linalg.resolvent import real_times
from gamesec.runtime.compiled import vectorised
from gamesec.runtime.deadline import Deadline, OutOfTime

Array = np.ndarray


class Table(NamedTuple):
    """Cell c covers the frequencies `edges[c]`, with polynomials of `terms[c]` coefficients.

    Its blocks in the flat arrays `damage` and `readings` begin at `starts[c]`. `peaks[a, b, c]`
    bounds `|H[a, b]|` on it, and `highest[a, b]` on all. `errors[a]` bounds, for input a, the error
    in Z and in each reading.
    """

    edges: Array
    terms: Array
    starts: Array
    damage: Array
    readings: Array
    peaks: Array
    highest: Array
    errors: Array

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for part in self)

    def damage_block(self, cell: int) -> Array:
        """H, as inputs × inputs × coefficients."""
        block = self.damage[self.starts[cell, 0] : self.starts[cell + 1, 0]]
        return block.reshape(len(self.errors), len(self.errors), -1)

    def reading_block(self, cell: int) -> Array:
        """The readings, as outputs × inputs × coefficients."""
        block = self.readings[self.starts[cell, 1] : self.starts[cell + 1, 1]]
        return block.reshape(-1, len(self.errors), self.terms[cell])


class _Block(NamedTuple):
    edges: tuple[float, float]
    damage: Array
    readings: Array
    peaks: Array


class TableBuilder:
    """A later call goes on where a deadline or Ctrl-C stopped an earlier one."""

    def __init__(self, expansion: Expansion, damage_rows: int) -> None:
        self._progress: tuple[Expansion, list[_Block]] = expansion, []
        self._damage_rows = damage_rows
        self._unfilled: Table | None = None
        self.table: Table | None = None

    def build(self, deadline: Deadline) -> Table | None:
        with suppress(OutOfTime):
            while self.table is None:
                deadline.check()
                self._step(deadline)
        return self.table

    def _step(self, deadline: Deadline) -> None:
        expansion, blocks = self._progress
        if expansion.pending:
            expansion = copy(expansion)
            expansion.pending = expansion.pending.copy()
            self._progress = expansion, [*blocks, *map(self._block, expansion.advance(deadline))]
        elif (table := self._unfilled) is None:
            self._unfilled = _laid_out(blocks, expansion.errors)
        elif blocks:
            # Each block is freed once it is copied, so that the table is never in memory twice.
            block, cell = blocks[-1], len(blocks) - 1
            table.damage_block(cell)[:] = block.damage
            table.reading_block(cell).reshape(block.readings.shape)[:] = block.readings
            blocks.pop()
        else:
            self.table = table

    def _block(self, cell: Cell) -> _Block:
        terms, _, inputs = cell.series.shape
        points = 2 * terms - 1
        series = np.ascontiguousarray(cell.series[:, : self._damage_rows]).reshape(terms, -1)
        z = real_times(polynomials.chebyshev_values(terms, points), series)
        z = z.reshape(points, -1, inputs)
        left = np.concatenate([z.real, z.imag], axis=1)
        right = np.concatenate([z.imag + z.real, z.imag - z.real], axis=1)
        values = (left.transpose(0, 2, 1) @ right).reshape(points, -1)
        # In two steps: as one matrix, this change of basis would magnify rounding.
        damage = values.T @ polynomials.chebyshev_fit(points).T
        damage = damage @ polynomials.chebyshev_to_bernstein(points).T
        damage = damage.reshape(inputs, inputs, points)
        readings = cell.series[:, self._damage_rows :].reshape(terms, -1).T
        readings = readings @ polynomials.chebyshev_to_bernstein(terms).T
        return _Block((cell.low, cell.high), _mapped(damage), _mapped(readings), peaks_of(damage))


def _mapped(block: Array) -> Array:
    """A large block in pages of its own. The allocator would keep them once it was freed."""
    if block.nbytes < 1 << 20:
        return block
    own = np.frombuffer(mmap.mmap(-1, block.nbytes), block.dtype).reshape(block.shape)
    own[:] = block
    return own


def peaks_of(packed: Array) -> Array:
    """Upper bounds over a cell on a Hermitian polynomial's diagonal, and on its other moduli."""
    inputs, _, terms = packed.shape
    finer = packed.reshape(-1, terms) @ polynomials.subdivision(terms, 1).T
    return _hull(finer.reshape(inputs, inputs, -1))


@vectorised
def _hull(packed: Array) -> Array:
    peaks = np.empty(packed.shape[:2])
    for a in range(len(packed)):
        for b in range(a):
            square = 0.0
            for k in range(packed.shape[2]):
                square = max(square, packed[a, b, k] ** 2 + packed[b, a, k] ** 2)
            peaks[a, b] = peaks[b, a] = math.sqrt(square / 2)
        peaks[a, a] = packed[a, a, 0]
        for k in range(packed.shape[2]):
            peaks[a, a] = max(peaks[a, a], packed[a, a, k])
    return peaks


def _laid_out(blocks: list[_Block], errors: Array) -> Table:
    """The table, with room for the blocks' damage and readings."""
    sizes = [(block.damage.size, block.readings.size) for block in blocks]
    starts = np.cumsum([(0, 0), *sizes], axis=0)
    peaks = np.stack([block.peaks for block in blocks], axis=2)
    table = Table(
        np.array([block.edges for block in blocks]),
        np.array([block.readings.shape[1] for block in blocks]),
        starts,
        np.empty(starts[-1, 0]),
        np.empty(starts[-1, 1], complex),
        peaks,
        peaks.max(axis=2),
        errors,
    )
    if not (np.isfinite(table.peaks).all() and np.isfinite(errors).all()):
        raise SolverError("the frequency response overflowed: the model's numbers are out of range")
    return table
