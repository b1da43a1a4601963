"""The steady-state gains of `x' = -L x + u`, a few rows or columns at a time.

A constant input u leads to the state `G u`, with `G = L⁻¹`, and to the damage `uᵀ H u`, with
`H = Gᵀ W² G`. L is an M-matrix, so neither has a negative entry. `Ĥ = diag(√E) H diag(√E)` is H for
full attacks. All three are dense, so none is ever formed.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from gamesec.dynamics.state_space.positive.factor import ShiftedFactors
from gamesec.dynamics.state_space.positive.inverse_diagonal import inverse_diagonal
from gamesec.dynamics.state_space.positive.overlaps import OverlapFinder
from gamesec.runtime.cache import ByteCache

Array = np.ndarray


class DcGain:
    """G and H of one network, from one LU factorisation of L.

    Parameters
    ----------
    laplacian : csc_array
        L.
    weight : ndarray
        The diagonal of W.
    amplitude : ndarray
        √E for each node.

    Attributes
    ----------
    size : int
        The number of nodes.
    squared_weight : ndarray
        The diagonal of W².
    factors : ShiftedFactors
        The factors of L, and of its shifts.
    overlaps : OverlapFinder
        Bounds the diagonal and the greatest entries of Ĥ.
    """

    def __init__(self, laplacian: sparse.csc_array, weight: Array, amplitude: Array) -> None:
        self._laplacian = laplacian
        self.size = len(weight)
        self.squared_weight = weight**2
        self.amplitude = amplitude
        self.factors = ShiftedFactors(laplacian)
        self._lu = self.factors[0.0]
        self._columns: ByteCache[int, Array] = ByteCache(64)
        self._rows: ByteCache[int, Array] = ByteCache(32)
        self._damage_rows: ByteCache[int, Array] = ByteCache(128)
        self.overlaps = OverlapFinder(self._times_full_damage, self.size, self._lu.nnz)

    def solve(self, inputs: Array, transposed: bool = False) -> Array:
        """Return `G @ inputs`, or `Gᵀ @ inputs`."""
        return self._lu.solve(inputs, "T" if transposed else "N")

    def columns(self, nodes: Sequence[int]) -> Array:
        """Return `G[:, nodes]ᵀ`, whose row i is the steady state under a unit input at node i."""
        return self._stack([self._vector(self._columns, node, self.solve) for node in nodes])

    def rows(self, nodes: Sequence[int]) -> Array:
        """Return `G[nodes, :]`."""
        solve = partial(self.solve, transposed=True)
        return self._stack([self._vector(self._rows, node, solve) for node in nodes])

    def damage_row(self, node: int) -> Array:
        """Return `H[node, :]`, which the caller must not change."""
        return self._vector(self._damage_rows, node, self._times_damage)

    def damage_rows(self, nodes: Sequence[int]) -> Array:
        """Return `H[nodes, :]`."""
        return self._stack([self.damage_row(node) for node in nodes])

    @cached_property
    def diagonal(self) -> Array:
        """The diagonal of G."""
        return inverse_diagonal(self._laplacian)

    @cached_property
    def damage_row_sums(self) -> Array:
        """`Ĥ·1`. An attack set's V is at most the sum of its nodes' entries."""
        return self.amplitude * self._times_damage(self.amplitude)

    def _times_full_damage(self, inputs: Array) -> Array:
        """Return `Ĥ @ inputs`, for a block of columns."""
        amplitude = self.amplitude[:, None]
        return amplitude * self._times_damage(amplitude * inputs)

    def _times_damage(self, inputs: Array) -> Array:
        """Return `H @ inputs`, for a vector or a block of columns."""
        weighted = (self.squared_weight * self.solve(inputs).T).T
        return self.solve(weighted, transposed=True)

    def _stack(self, vectors: list[Array]) -> Array:
        return np.array(vectors) if vectors else np.empty((0, self.size))

    def _vector(
        self, cache: ByteCache[int, Array], node: int, multiply: Callable[[Array], Array]
    ) -> Array:
        """Return `multiply` of the node's unit vector, from the cache if it is there."""
        vector = cache.get(node)
        if vector is None:
            unit = np.zeros(self.size)
            unit[node] = 1
            vector = cache.put(node, multiply(unit))
        return vector
