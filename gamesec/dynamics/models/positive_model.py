"""The paper's dynamics with a gain on each input, as a model."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np
from scipy import sparse

from gamesec.dynamics.models.graph import check_damped, laplacian_of
from gamesec.dynamics.models.linear_model import LinearModel


class PositiveModel(LinearModel):
    """`x' = -L x + diag(input_gain) ζ`. Every node is an output, and those with a gain are inputs.

    The solvers use its sparse L, so it has no limit on its size, and its dense matrices are made
    only for whoever asks for them.
    """

    adjacency: sparse.csr_array

    def __init__(
        self,
        nodes: tuple[Hashable, ...],
        adjacency: sparse.csr_array,
        self_loop: np.ndarray,
        performance_weight: np.ndarray,
        input_gain: np.ndarray,
    ) -> None:
        check_damped(nodes, adjacency, self_loop)
        self.nodes = self.outputs = nodes
        # In the order in which a stored file is read back, so that both have one hash.
        self.adjacency, self.self_loop = adjacency.sorted_indices(), self_loop
        self.performance_weight, self.input_gain = performance_weight, input_gain
        self.input_nodes = np.flatnonzero(input_gain)
        self.inputs = tuple(nodes[node] for node in self.input_nodes)

    @property
    def states(self) -> int:
        return len(self.nodes)

    @cached_property
    def A(self) -> np.ndarray:  # type: ignore[override]
        return -laplacian_of(self.adjacency, self.self_loop).toarray()

    @cached_property
    def B(self) -> np.ndarray:  # type: ignore[override]
        return np.diag(self.input_gain)[:, self.input_nodes]

    @cached_property
    def C(self) -> np.ndarray:  # type: ignore[override]
        return np.eye(self.states)

    @cached_property
    def performance(self) -> np.ndarray:  # type: ignore[override]
        return np.diag(self.performance_weight)[self.performance_weight > 0]
