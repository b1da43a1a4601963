"""Turns an `Expansion` into a `Table`, in steps that a deadline or Ctrl-C may stop at any point."""

import mmap
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.state_space.linear.expansion import Cell, Expansion
from gamesec.dynamics.state_space.linear.table import Table, entry_bounds
from gamesec.errors import SolverError
from gamesec.linalg import polynomials
from gamesec.linalg.resolvent import real_times
from gamesec.runtime.deadline import Deadline, OutOfTime

Array = np.ndarray

# A block of this many bytes gets pages of its own, which go back to the system once it is freed.
# The allocator would keep them, which raises the peak memory on the WECC grid by 85 MiB.
LARGE_BLOCK = 1 << 20


class _Block(NamedTuple):
    """One cell's part of a `Table`. `readings` has a row for each pair of output and input."""

    edges: tuple[float, float]
    damage: Array
    readings: Array
    peaks: Array


class TableBuilder:
    """Builds the table of an expansion. Each call of `build` goes on where the last stopped."""

    def __init__(self, expansion: Expansion) -> None:
        # One attribute, so that no interrupt can fall between the updates of the two.
        self._progress: tuple[Expansion, list[_Block]] = (expansion, [])
        self._table: Table | None = None

    def build(self, deadline: Deadline) -> Table | None:
        """Return the table, or None if the deadline passes first.

        Raises
        ------
        SolverError
            If the response overflows.
        """
        with suppress(OutOfTime):
            self._expand(deadline)
            return self._fill(deadline)
        return None

    def _expand(self, deadline: Deadline) -> None:
        """Make a block of every cell."""
        expansion, blocks = self._progress
        while expansion.pending:
            deadline.check()
            # A step that is stopped spoils its expansion, so it works on a copy.
            expansion = expansion.copy()
            cells = expansion.advance(deadline)
            blocks = blocks + [_block(cell, expansion.outputs.damage_rows) for cell in cells]
            self._progress = (expansion, blocks)

    def _fill(self, deadline: Deadline) -> Table:
        """Move the blocks into the table one by one, so that it is never in memory twice."""
        expansion, blocks = self._progress
        if self._table is None:
            self._table = _unfilled_table(blocks, expansion.errors)
        while blocks:
            deadline.check()
            cell = len(blocks) - 1
            block = blocks[cell]
            self._table.damage_block(cell)[:] = block.damage
            self._table.reading_block(cell).reshape(block.readings.shape)[:] = block.readings
            blocks.pop()
        return self._table


def _block(cell: Cell, damage_rows: int) -> _Block:
    """Change a cell's Chebyshev series into the Bernstein coefficients of H and of the readings."""
    terms = len(cell.series)
    damage = _damage_form(cell.series[:, :damage_rows])
    readings = cell.series[:, damage_rows:].reshape(terms, -1).T
    readings = readings @ polynomials.chebyshev_to_bernstein(terms).T
    edges = (cell.low, cell.high)
    return _Block(edges, _in_own_pages(damage), _in_own_pages(readings), entry_bounds(damage))


def _damage_form(series: Array) -> Array:
    """Return the packed `H = Zᴴ Z` from Z's Chebyshev series, by way of its values at points."""
    terms, _, inputs = series.shape
    points = 2 * terms - 1
    flat = np.ascontiguousarray(series).reshape(terms, -1)
    z = real_times(polynomials.chebyshev_values(terms, points), flat).reshape(points, -1, inputs)
    # One real product gives the real part of Zᴴ Z plus its imaginary part.
    left = np.concatenate([z.real, z.imag], axis=1)
    right = np.concatenate([z.imag + z.real, z.imag - z.real], axis=1)
    values = (left.transpose(0, 2, 1) @ right).reshape(points, -1)
    # In two steps: as one matrix, this change of basis would magnify rounding.
    chebyshev = values.T @ polynomials.chebyshev_fit(points).T
    bernstein = chebyshev @ polynomials.chebyshev_to_bernstein(points).T
    return bernstein.reshape(inputs, inputs, points)


def _in_own_pages(block: Array) -> Array:
    if block.nbytes < LARGE_BLOCK:
        return block
    own = np.frombuffer(mmap.mmap(-1, block.nbytes), block.dtype).reshape(block.shape)
    own[:] = block
    return own


def _unfilled_table(blocks: list[_Block], errors: Array) -> Table:
    """Return the table, with room for the blocks' damage and readings."""
    peaks = np.stack([block.peaks for block in blocks], axis=2)
    if not (np.isfinite(peaks).all() and np.isfinite(errors).all()):
        raise SolverError("the frequency response overflowed: the model's numbers are out of range")
    damage_starts = np.cumsum([0, *(block.damage.size for block in blocks)])
    reading_starts = np.cumsum([0, *(block.readings.size for block in blocks)])
    return Table(
        edges=np.array([block.edges for block in blocks]),
        terms=np.array([block.readings.shape[1] for block in blocks]),
        damage=np.empty(damage_starts[-1]),
        readings=np.empty(reading_starts[-1], complex),
        damage_starts=damage_starts,
        reading_starts=reading_starts,
        peaks=peaks,
        highest=peaks.max(axis=2),
        errors=errors,
    )
