"""Truncates node models once more, for the damage and a few monitors alone.

A node's own models are accurate wherever a monitor could stand. With tight thresholds or many
nodes, that takes up to twice the states, and a Hamiltonian test costs the cube of their number.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.positive.node_models import NodeModels, balanced, compressed
from gamesec.dynamics.state_space.reduction import ReducedModel
from gamesec.linalg.lyapunov import observability_factor
from gamesec.runtime.cache import ByteCache

Array = np.ndarray


@dataclass(frozen=True, eq=False)
class _Triangular:
    """A model's dynamics as `basis @ form @ basisᴴ`, and its damage's outputs in that basis."""

    form: Array
    basis: Array
    damage: Array

    @property
    def nbytes(self) -> int:
        return 3 * self.form.nbytes


class Focus:
    """`source` gives a node's models, whose errors bound the norm of `error_weight * (x - x̂)`."""

    def __init__(
        self, source: Callable[[int], NodeModels], weight: Array, error_weight: Array
    ) -> None:
        self._source, self._weight, self._error_weight = source, weight, error_weight
        self._triangular: ByteCache[int, _Triangular] = ByteCache(32)
        self._models: ByteCache[tuple[int, Nodes, bytes], NodeModels] = ByteCache(128)

    def models(self, node: int, watched: Nodes, scales: Array) -> NodeModels:
        """An error bounds that of `W x`, and that of each of these readings times its scale."""
        key = node, watched, scales.tobytes()
        return self._models.get(key) or self._models.put(key, self._cut(node, watched, scales))

    def _cut(self, node: int, watched: Nodes, scales: Array) -> NodeModels:
        whole, places = self._source(node), list(watched)
        own = self._triangular.get(node) or self._triangular.put(node, self._schur(whole.model))
        readings = (whole.model.outputs[:, places] * scales).T @ own.basis
        factor = observability_factor(own.form, np.vstack([own.damage, readings]))
        factor = factor @ own.basis.conj().T
        error = whole.errors[-1] * (scales / self._error_weight[places]).max(initial=1.0)
        return balanced(whole.model, np.vstack([factor.real, factor.imag]), error, error)

    def _schur(self, model: ReducedModel) -> _Triangular:
        form, basis = linalg.schur(model.dynamics, "complex")
        return _Triangular(form, basis, compressed(model.outputs * self._weight) @ basis)
