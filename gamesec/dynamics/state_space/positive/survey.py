"""Each node's own damage, and its greatest overlaps with others: the diagonal and the rows of Ĥ."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from gamesec.runtime.compiled import kernel
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# How many of a row's greatest entries are kept.
OVERLAPS = 4
# Above this many nodes × entries of the LU, which is some seconds, a survey starts from probes.
MOST_WORK = 3e9
# After probes, a node gets its own solves while its bound is above this share of the worst node's
# damage, up to so many nodes.
DOUBTFUL, MOST_DOUBTFUL = 0.4, 500


class Survey:
    """`table[0]` bounds Ĥ's diagonal, and `table[k]` each row's k-th greatest other entry.

    Two solves give one row. Where N rows take too long, the nodes are dealt at random onto a square
    grid, and each line of the grid is one probe. As Ĥ >= 0, the response at a to a line is at least
    each `Ĥ[a, b]` on it, and every other node lies on a line that a is not on.
    """

    def __init__(self, times: Callable[[Array], Array], size: int, entries: int) -> None:
        self._times, self._size = times, size
        self._probing = size * entries > MOST_WORK
        self._table = np.zeros((1 + OVERLAPS, size))
        self._table[0] = math.inf
        self._exact = np.zeros(size, bool)
        self._probed, self._side = 0, math.isqrt(size - 1) + 1
        # Wider blocks fall out of the processor's cache, and delay the look at the clock.
        self._width = min(64, max(1, 300_000 // size))

    @property
    def diagonal(self) -> Array:
        return self._table[0]

    def bounds(self, deadline: Deadline) -> Array | None:
        """None if time runs out. A later call goes on where an earlier one stopped."""
        if not self._probing:
            return self.exact(deadline)
        return (
            self._table
            if self._probe(deadline) and self._solve(self._doubtful(), deadline)
            else None
        )

    def exact(self, deadline: Deadline) -> Array | None:
        left = np.flatnonzero(~self._exact)
        blocks = (left[first : first + self._width] for first in range(0, len(left), self._width))
        return self._table if self._solve(blocks, deadline) else None

    def _probe(self, deadline: Deadline) -> bool:
        if self._probed == 2 * self._side:
            return True
        row, column = np.divmod(np.random.default_rng(0).permutation(self._size), self._side)
        while self._probed < 2 * self._side:
            if deadline.expired:
                return False
            lines = np.arange(self._probed, min(2 * self._side, self._probed + self._width))
            member = (row[:, None] == lines) | (self._side + column[:, None] == lines)
            response = self._times(member.astype(float))
            own = np.minimum(self._table[0], np.where(member, response, math.inf).min(axis=1))
            other = np.maximum(self._table[1], np.where(member, 0, response).max(axis=1))
            self._table[0], self._table[1:], self._probed = own, other, lines[-1] + 1
        return True

    def _doubtful(self) -> Iterator[Array]:
        while self._exact.sum() < MOST_DOUBTFUL:
            level = DOUBTFUL * self._table[0, self._exact].max(initial=0.0)
            left = np.flatnonzero(~self._exact & (self._table[0] > level))
            if not len(left):
                return
            yield left[np.argsort(-self._table[0, left], kind="stable")[: self._width]]

    def _solve(self, blocks: Iterator[Array], deadline: Deadline) -> bool:
        for nodes in blocks:
            if deadline.expired:
                return False
            diagonal = (nodes, np.arange(len(nodes)))
            units = np.zeros((self._size, len(nodes)))
            units[diagonal] = 1
            block = self._times(units)
            self._table[0, nodes], block[diagonal] = block[diagonal], 0
            self._table[1:, nodes] = _greatest(np.ascontiguousarray(block))
            self._exact[nodes] = True
        return True


@kernel
def _greatest(block: Array) -> Array:
    greatest = np.zeros((OVERLAPS, block.shape[1]))
    for i in range(len(block)):
        for j in range(block.shape[1]):
            value = block[i, j]
            for k in range(OVERLAPS if value > greatest[OVERLAPS - 1, j] else 0):
                if value > greatest[k, j]:
                    value, greatest[k, j] = greatest[k, j], value
    return greatest
