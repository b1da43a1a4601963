"""A basis for outputs that are combinations of a few.

A grid's bus frequencies are combinations of its machines' speeds, which are far fewer. A table then
holds the response of a basis alone, and a monitor's reading is mixed from that when it is needed.
Without that, the table of Great Britain's grid, with 2,224 outputs, would be refused as too large.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import linalg

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.linear.table import MonitoredTable, Table
from gamesec.linalg.resolvent import real_times
from gamesec.runtime.cache import ByteCache

Array = np.ndarray

# Fewer outputs than this are tabulated as they are.
MANY_OUTPUTS = 600
# A row this close to the span of others lies in it, to rounding.
DEPENDENT = 1e-13


class OutputBasis(NamedTuple):
    """The outputs are `mixing @ rows`, or the `rows` themselves if `mixing` is None.

    No row of `mixing` sums to over 1 in modulus, so a bound on the errors of `rows` holds for all.
    """

    rows: Array
    mixing: Array | None


def output_basis(outputs: Array) -> OutputBasis:
    """Choose a basis among the rows `outputs` by pivoted QR, if that halves their number."""
    if len(outputs) < MANY_OUTPUTS:
        return OutputBasis(outputs, None)
    norms = np.linalg.norm(outputs, axis=1)
    units = outputs / np.where(norms > 0, norms, 1)[:, None]
    triangle, order = linalg.qr(units.T, mode="r", pivoting=True)
    rank = np.count_nonzero(abs(triangle.diagonal()) > DEPENDENT)
    if not 0 < rank < len(outputs) / 2:
        return OutputBasis(outputs, None)
    chosen = order[:rank]
    mixing = np.empty((len(outputs), rank))
    mixing[order] = linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank]).T
    mixing *= norms[:, None] / norms[chosen]
    scale = abs(mixing).sum(axis=1).max()
    return OutputBasis(scale * outputs[chosen], mixing / scale)


class BasisTable:
    """A `table` of the rows of an `OutputBasis`, from which `mixing` makes any reading."""

    def __init__(self, table: Table, mixing: Array | None) -> None:
        self.table = table
        self._mixing = mixing
        self._readings: ByteCache[int, Array] = ByteCache(512)
        # A search asks for the same monitors many times in a row.
        self._last: dict[Nodes, Table] = {}

    @property
    def nbytes(self) -> int:
        """The memory that the table takes, for `ByteCache`."""
        return sum(part.nbytes for part in self.table)

    def seen_by(self, monitors: Nodes) -> MonitoredTable:
        """Return a table that holds the readings of these monitors."""
        if self._mixing is None or not monitors:
            # Outputs lead in the list of nodes, so a monitor's position is its row.
            return MonitoredTable(self.table, np.array(monitors, dtype=np.intp))
        if monitors not in self._last:
            self._last = {monitors: self._mixed(self._mixing, monitors)}
        return MonitoredTable(self._last[monitors], np.arange(len(monitors)))

    def _mixed(self, mixing: Array, monitors: Nodes) -> Table:
        """Return the table with the monitors' readings in place of those of the basis."""
        table = self.table
        rank = mixing.shape[1]
        # Each monitor's reading is one flat array, of cell after cell.
        cached = ((node, self._readings.get(node)) for node in monitors)
        readings = {node: reading for node, reading in cached if reading is not None}
        new = [node for node in monitors if node not in readings]
        if new:
            blocks = (table.reading_block(c).reshape(rank, -1) for c in range(len(table.terms)))
            mixed = np.hstack([real_times(mixing[new], block) for block in blocks])
            for node, reading in zip(new, mixed, strict=True):
                readings[node] = self._readings.put(node, reading.copy())
        starts = table.reading_starts // rank
        parts = [readings[node][low:high] for low, high in pairwise(starts) for node in monitors]
        return table._replace(reading_starts=starts * len(monitors), readings=np.concatenate(parts))
