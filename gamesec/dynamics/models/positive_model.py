"""The paper's dynamics with a gain on each input, as a model. A water network is one."""

from collections.abc import Hashable

import numpy as np
from scipy import sparse

from gamesec.dynamics.models.graph import check_damped, laplacian_of
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.models.matrices import Matrices


class PositiveModel(LinearModel):
    """The positive system `x' = -L x + diag(input_gain) ζ`, with one state for each node.

    Every node is an output, and those with a gain are inputs. The matrices are kept sparse, and the
    solvers use them so. There is therefore no limit on the number of states.

    Parameters
    ----------
    nodes : tuple
        The labels. The arrays follow their order, and hold no number under 0.
    adjacency : sparse array
        Entry [v, u] is the weight with which u influences v.
    self_loop : ndarray
        The self-loop gains. With `adjacency` they make L, as in `laplacian_of`.
    performance_weight : ndarray
        The damage is the energy of `performance_weight * x`.
    input_gain : ndarray
        How strongly an attack on each node drives its state.

    Raises
    ------
    InputError
        If L is singular.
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
        # A stored file is read back in this order, and must then be written as the same bytes.
        self.adjacency = adjacency.sorted_indices()
        self.self_loop = self_loop
        self.performance_weight = performance_weight
        self.input_gain = input_gain
        driven = np.flatnonzero(input_gain)
        weighted = np.flatnonzero(performance_weight)
        super().__init__(
            A=-laplacian_of(self.adjacency, self_loop),
            B=sparse.diags_array(input_gain, format="csc")[:, driven],
            C=sparse.eye_array(len(nodes)),
            performance=sparse.diags_array(performance_weight, format="csr")[weighted],
            inputs=[nodes[node] for node in driven],
            outputs=nodes,
        )

    def _checked(self, given: Matrices) -> Matrices:
        """Keep the matrices sparse. They were built to fit, and need no check."""
        return given

    def _check_stable(self) -> None:
        """Check that L is non-singular. As it is an M-matrix, -L is then stable."""
        check_damped(self.nodes, self.adjacency, self.self_loop)
