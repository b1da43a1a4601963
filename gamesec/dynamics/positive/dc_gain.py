"""DcGain-state gains `G = L⁻¹` and `H = Gᵀ W² G`, a few rows or columns at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from gamesec.dynamics.positive.factor import ShiftedFactors
from gamesec.runtime.cache import ByteCache
from gamesec.runtime.deadline import Deadline

if TYPE_CHECKING:
    from gamesec.game.scenario import Scenario

_shared: WeakKeyDictionary[Scenario, DcGain] = WeakKeyDictionary()


class DcGain:
    """Built on one LU of L. Both G and H are entrywise non-negative."""

    def __init__(self, scenario: Scenario) -> None:
        self.size = len(scenario.nodes)
        self.squared_weight = scenario.performance_weight**2
        self.factors = ShiftedFactors(scenario.laplacian)
        self._lu = self.factors[0.0]
        self._columns: ByteCache[np.ndarray] = ByteCache(64)
        self._rows: ByteCache[np.ndarray] = ByteCache(32)
        self._damage_rows: ByteCache[np.ndarray] = ByteCache(128)
        self._survey = np.empty((2, self.size))
        self._surveyed = 0

    @classmethod
    def of(cls, scenario: Scenario) -> DcGain:
        """The scenario's own instance, which lives as long as the scenario."""
        if scenario not in _shared:
            _shared[scenario] = cls(scenario)
        return _shared[scenario]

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
        """`H·1`. An attack set's V is at most E times the sum of its entries."""
        return self._times_damage(np.ones(self.size))

    def survey(self, deadline: Deadline) -> np.ndarray | None:
        """H's diagonal, and each row's greatest other entry, or None if time runs out.

        This takes 2N solves. A later call goes on where an earlier one stopped.
        """
        # Wider blocks fall out of the processor's cache, and delay the look at the clock.
        width = min(64, max(1, 300_000 // self.size))
        while self._surveyed < self.size:
            if deadline.expired:
                return None
            nodes = np.arange(self._surveyed, min(self.size, self._surveyed + width))
            diagonal = (nodes, np.arange(len(nodes)))
            units = np.zeros((self.size, len(nodes)))
            units[diagonal] = 1
            block = self._times_damage(units)
            self._survey[0, nodes] = block[diagonal]
            block[diagonal] = 0
            self._survey[1, nodes] = block.max(axis=0)
            self._surveyed += len(nodes)
        return self._survey

    def _times_damage(self, inputs: np.ndarray) -> np.ndarray:
        return self.solve((self.squared_weight * self.solve(inputs).T).T, True)

    def _stack(self, vectors: list[np.ndarray]) -> np.ndarray:
        return np.array(vectors) if vectors else np.empty((0, self.size))

    def _vector(
        self, cache: ByteCache[np.ndarray], node: int, times: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        if (vector := cache.get(node)) is None:
            unit = np.zeros(self.size)
            unit[node] = 1
            vector = cache.put(node, times(unit))
        return vector
