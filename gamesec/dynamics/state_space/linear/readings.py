"""Outputs that are mixes of a few, as a grid's bus frequencies are of its machines' speeds."""

from itertools import pairwise

import numpy as np
from scipy import linalg

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.linear.table import Table
from gamesec.linalg.resolvent import real_times
from gamesec.runtime.cache import ByteCache

Array = np.ndarray

# Fewer outputs than this are tabulated as they are.
MANY_OUTPUTS = 600
# A row this close to the span of others lies in it, to rounding.
DEPENDENT = 1e-13


def spanning(rows: Array) -> tuple[Array, Array | None]:
    """A basis, and a matrix that mixes it into the rows. Or else the rows, and None.

    No row of that matrix sums to over 1 in modulus, so a bound on the basis's errors holds for all.
    """
    if len(rows) < MANY_OUTPUTS:
        return rows, None
    norms = np.linalg.norm(rows, axis=1)
    units = rows / np.where(norms > 0, norms, 1)[:, None]
    triangle, order = linalg.qr(units.T, mode="r", pivoting=True)
    rank = np.count_nonzero(abs(triangle.diagonal()) > DEPENDENT)
    if not 0 < rank < len(rows) / 2:
        return rows, None
    mixing = np.empty((len(rows), rank))
    mixing[order] = linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank]).T
    mixing *= norms[:, None] / norms[order[:rank]]
    scale = abs(mixing).sum(axis=1).max()
    return scale * rows[order[:rank]], mixing / scale


class Readings:
    """Gives a table of a basis the readings of some monitors in its place."""

    def __init__(self, table: Table, mixing: Array | None) -> None:
        self.table, self._mixing = table, mixing
        self._rows: ByteCache[int, Array] = ByteCache(512)
        self._last: tuple[Nodes, Table] | None = None

    def of(self, monitors: Nodes) -> tuple[Table, Array]:
        """A table, and the monitors' rows in it."""
        if self._mixing is None or not monitors:
            # Outputs lead in the list of nodes, so a monitor's position is its row.
            return self.table, np.array(monitors, dtype=np.intp)
        if self._last is None or self._last[0] != monitors:
            self._last = monitors, self._mixed(self._mixing, monitors)
        return self._last[1], np.arange(len(monitors))

    def _mixed(self, mixing: Array, monitors: Nodes) -> Table:
        table, rank = self.table, mixing.shape[1]
        rows = {node: row for node in monitors if (row := self._rows.get(node)) is not None}
        if new := [node for node in monitors if node not in rows]:
            blocks = (table.reading_block(c).reshape(rank, -1) for c in range(len(table.terms)))
            mixed = np.hstack([real_times(mixing[new], block) for block in blocks])
            rows |= {n: self._rows.put(n, row.copy()) for n, row in zip(new, mixed, strict=True)}
        starts = table.starts.copy()
        edges = starts[:, 1] // rank
        starts[:, 1] = edges * len(monitors)
        parts = [rows[node][low:high] for low, high in pairwise(edges) for node in monitors]
        return table._replace(starts=starts, readings=np.concatenate(parts))
