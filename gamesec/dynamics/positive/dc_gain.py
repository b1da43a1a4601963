"""Steady-state gains `G = L⁻¹` and `H = Gᵀ W² G`, a few rows or columns at a time."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from gamesec.dynamics.positive.factor import ShiftedFactors
from gamesec.runtime.cache import ByteCache
from gamesec.runtime.deadline import Deadline


class DcGain:
    """Built on one LU of L. Both G and H are entrywise non-negative.

    `amplitude` is each node's √E, and `Ĥ = diag(√E) H diag(√E)` is H for full attacks.
    """

    def __init__(
        self, laplacian: sparse.csc_array, weight: np.ndarray, amplitude: np.ndarray
    ) -> None:
        self.size = len(weight)
        self.squared_weight, self.amplitude = weight**2, amplitude
        self.factors = ShiftedFactors(laplacian)
        self._lu = self.factors[0.0]
        self._columns: ByteCache[int, np.ndarray] = ByteCache(64)
        self._rows: ByteCache[int, np.ndarray] = ByteCache(32)
        self._damage_rows: ByteCache[int, np.ndarray] = ByteCache(128)
        self._extremes = np.empty((2, self.size))
        self._done = 0

    def solve(self, inputs: np.ndarray, transposed: bool = False) -> np.ndarray:
        """`G @ inputs`, or `Gᵀ @ inputs`."""
        return self._lu.solve(inputs, "T" if transposed else "N")

    def columns(self, nodes: Sequence[int]) -> np.ndarray:
        """`G[:, nodes]ᵀ`: row i is the steady state under a unit input at `nodes[i]`."""
        return self._stack([self._vector(self._columns, node, self.solve) for node in nodes])

    def rows(self, nodes: Sequence[int]) -> np.ndarray:
        """`G[nodes, :]`."""
        solve = partial(self.solve, transposed=True)
        return self._stack([self._vector(self._rows, node, solve) for node in nodes])

    def damage_row(self, node: int) -> np.ndarray:
        """`H[node, :]`, which the caller must not change."""
        return self._vector(self._damage_rows, node, self._times_damage)

    def damage_rows(self, nodes: Sequence[int]) -> np.ndarray:
        return self._stack([self.damage_row(node) for node in nodes])

    @cached_property
    def damage_row_sums(self) -> np.ndarray:
        """`Ĥ·1`. An attack set's V is at most the sum of its entries."""
        return self.amplitude * self._times_damage(self.amplitude)

    def diagonal_and_row_max(self, deadline: Deadline) -> np.ndarray | None:
        """Ĥ's diagonal, and each row's greatest other entry, or None if time runs out.

        This takes 2N solves. A later call goes on where an earlier one stopped.
        """
        # Wider blocks fall out of the processor's cache, and delay the look at the clock.
        width = min(64, max(1, 300_000 // self.size))
        while self._done < self.size:
            if deadline.expired:
                return None
            nodes = np.arange(self._done, min(self.size, self._done + width))
            diagonal = (nodes, np.arange(len(nodes)))
            units = np.zeros((self.size, len(nodes)))
            units[diagonal] = self.amplitude[nodes]
            block = self._times_damage(units)
            block *= self.amplitude[:, None]
            self._extremes[0, nodes] = block[diagonal]
            block[diagonal] = 0
            self._extremes[1, nodes] = block.max(axis=0)
            self._done += len(nodes)
        return self._extremes

    def _times_damage(self, inputs: np.ndarray) -> np.ndarray:
        return self.solve((self.squared_weight * self.solve(inputs).T).T, True)

    def _stack(self, vectors: list[np.ndarray]) -> np.ndarray:
        return np.array(vectors) if vectors else np.empty((0, self.size))

    def _vector(
        self,
        cache: ByteCache[int, np.ndarray],
        node: int,
        times: Callable[[np.ndarray], np.ndarray],
    ) -> np.ndarray:
        if (vector := cache.get(node)) is None:
            unit = np.zeros(self.size)
            unit[node] = 1
            vector = cache.put(node, times(unit))
        return vector
