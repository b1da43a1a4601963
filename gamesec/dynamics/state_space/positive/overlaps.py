"""Bounds on the diagonal of Ĥ and on each row's greatest entries, without forming the matrix.

`Ĥ[a, b] = √(E_a E_b) (Gᵀ W² G)[a, b]` is the *overlap* of full constant attacks on a and b: with no
monitors, an attack set's damage is the sum of Ĥ over its pairs. Two sparse solves give one row.

Where N rows take too long, probing bounds them all with 2√N products. The nodes are dealt at random
onto a square grid, and each line of the grid is one probe. As Ĥ >= 0, the response at a to a line
is at least each `Ĥ[a, b]` on it. So a's own two lines bound `Ĥ[a, a]`, and every other node lies on
a line without a. See "Positive plants" in docs/theory/proofs.md.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gamesec.runtime.compiled import kernel
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# How many of a row's greatest entries are kept. With one, IEEE 118 with α = 5 takes 40% longer.
KEPT_ENTRIES = 4
# Above this many nodes × entries of the LU, which is some seconds, probes are used.
# With them, the lattice of 200 × 200 is solved in 8 s. Without them, it has no bound after 12 s.
MOST_WORK = 3e9
# Right sides are solved for together, up to so many and up to so many numbers in all. Wider blocks
# fall out of the processor's cache, and delay the look at the clock.
BLOCK_WIDTH = 64
BLOCK_NUMBERS = 300_000


class Overlaps(NamedTuple):
    """Upper bounds on entries of Ĥ.

    Attributes
    ----------
    diagonal : ndarray
        On each `Ĥ[a, a]`.
    greatest : ndarray
        `greatest[k, a]` is one on the entry of rank k, from 0, among the others of row a.
    """

    diagonal: Array
    greatest: Array


class OverlapFinder:
    """Works out the `Overlaps` of one network. Each call goes on where an earlier one stopped.

    Parameters
    ----------
    multiply : callable
        Gives Ĥ times a block of columns.
    size : int
        The number of nodes.
    factor_entries : int
        The number of entries in the factors of L, as a measure of a solve's cost.

    Attributes
    ----------
    found : Overlaps
        The work so far. It holds true bounds once `bounds` or `exact` has returned it.
    """

    def __init__(self, multiply: Callable[[Array], Array], size: int, factor_entries: int) -> None:
        self._multiply = multiply
        self._size = size
        self._needs_probes = size * factor_entries > MOST_WORK
        self.found = Overlaps(np.full(size, math.inf), np.zeros((KEPT_ENTRIES, size)))
        self._is_exact = np.zeros(size, bool)
        self._lines_probed = 0
        self._width = min(BLOCK_WIDTH, max(1, BLOCK_NUMBERS // size))

    def bounds(self, deadline: Deadline) -> Overlaps | None:
        """Return the entries, or bounds from probes on a large network. None if time runs out."""
        return self._probe(deadline) if self._needs_probes else self.exact(deadline)

    def exact(self, deadline: Deadline) -> Overlaps | None:
        """Return the entries themselves, or None if time runs out."""
        left = np.flatnonzero(~self._is_exact)
        for first in range(0, len(left), self._width):
            if deadline.expired:
                return None
            nodes = left[first : first + self._width]
            own_entries = (nodes, np.arange(len(nodes)))
            units = np.zeros((self._size, len(nodes)))
            units[own_entries] = 1
            block = self._multiply(units)
            self.found.diagonal[nodes] = block[own_entries]
            block[own_entries] = 0
            self.found.greatest[:, nodes] = _greatest(np.ascontiguousarray(block))
            self._is_exact[nodes] = True
        return self.found

    def _probe(self, deadline: Deadline) -> Overlaps | None:
        """Probe the grid's rows and then its columns."""
        side = math.isqrt(self._size - 1) + 1
        if self._lines_probed == 2 * side:
            return self.found
        diagonal, greatest = self.found
        row, column = np.divmod(np.random.default_rng(0).permutation(self._size), side)
        for first in range(self._lines_probed, 2 * side, self._width):
            if deadline.expired:
                return None
            lines = np.arange(first, min(2 * side, first + self._width))
            on_line = (row[:, None] == lines) | (side + column[:, None] == lines)
            response = self._multiply(on_line.astype(float))
            diagonal[:] = np.minimum(diagonal, np.where(on_line, response, math.inf).min(axis=1))
            greatest[:] = np.maximum(greatest[0], np.where(on_line, 0, response).max(axis=1))
            self._lines_probed = first + len(lines)
        return self.found


@kernel
def _greatest(block: Array) -> Array:
    """Return each column's greatest entries in falling order, by insertion.

    With `np.partition` in its place, the Polish grid of 2,383 buses takes 30% longer.
    """
    greatest = np.zeros((KEPT_ENTRIES, block.shape[1]))
    for i in range(len(block)):
        for j in range(block.shape[1]):
            value = block[i, j]
            if value > greatest[KEPT_ENTRIES - 1, j]:
                for k in range(KEPT_ENTRIES):
                    if value > greatest[k, j]:
                        value, greatest[k, j] = greatest[k, j], value
    return greatest
