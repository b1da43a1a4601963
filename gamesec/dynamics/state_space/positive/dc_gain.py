"""Steady-state gains `G = L⁻¹` and `H = Gᵀ W² G`, a few rows or columns at a time."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from gamesec.dynamics.state_space.positive.factor import ShiftedFactors
from gamesec.dynamics.state_space.positive.inverse_diagonal import inverse_diagonal
from gamesec.dynamics.state_space.positive.survey import Survey
from gamesec.runtime.cache import ByteCache


class DcGain:
    """Built on one LU of L. Both G and H are entrywise non-negative.

    `amplitude` is each node's √E, and `Ĥ = diag(√E) H diag(√E)` is H for full attacks.
    """

    def __init__(
        self, laplacian: sparse.csc_array, weight: np.ndarray, amplitude: np.ndarray
    ) -> None:
        self.size, self._laplacian = len(weight), laplacian
        self.squared_weight, self.amplitude = weight**2, amplitude
        self.factors = ShiftedFactors(laplacian)
        self._lu = self.factors[0.0]
        self._columns: ByteCache[int, np.ndarray] = ByteCache(64)
        self._rows: ByteCache[int, np.ndarray] = ByteCache(32)
        self._damage_rows: ByteCache[int, np.ndarray] = ByteCache(128)
        self.survey = Survey(self._times_full_damage, self.size, getattr(self._lu, "nnz", 0))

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
    def diagonal(self) -> np.ndarray:
        """That of G."""
        return inverse_diagonal(self._laplacian)

    @cached_property
    def damage_row_sums(self) -> np.ndarray:
        """`Ĥ·1`. An attack set's V is at most the sum of its entries."""
        return self.amplitude * self._times_damage(self.amplitude)

    def _times_full_damage(self, inputs: np.ndarray) -> np.ndarray:
        amplitude = self.amplitude[:, None]
        return amplitude * self._times_damage(amplitude * inputs)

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
