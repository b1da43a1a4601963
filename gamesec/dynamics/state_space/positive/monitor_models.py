"""A second balanced truncation of a node's model, for the damage and a few monitors alone.

A node's own model is accurate wherever a monitor could stand. With tight thresholds or many nodes
that takes up to twice the states, and a Hamiltonian test costs the cube of their number. The errors
of the two truncations add. See "The error of an approximation" in docs/theory/proofs.md.

Without this step, IEEE 118 with thresholds of 0.001 takes 35% longer.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.positive.node_models import balanced
from gamesec.dynamics.state_space.reduction import ReducedModel, Truncations
from gamesec.linalg.lyapunov import observability_factor
from gamesec.runtime.cache import ByteCache

Array = np.ndarray


@dataclass(frozen=True, eq=False)
class _Triangular:
    """A model's dynamics as `basis @ form @ basisᴴ`, and the rows of its damage in that basis."""

    form: Array
    basis: Array
    damage: Array

    @property
    def nbytes(self) -> int:
        return 3 * self.form.nbytes


class MonitorModels:
    """Builds and keeps the second truncations.

    Parameters
    ----------
    node_model : callable
        Gives a node's own truncations, whose errors bound the norm of `error_weight * (x - x̂)`.
    weight : ndarray
        The diagonal of W.
    error_weight : ndarray
        For each node, at least its `weight`.
    """

    def __init__(
        self, node_model: Callable[[int], Truncations], weight: Array, error_weight: Array
    ) -> None:
        self._node_model = node_model
        self._weight = weight
        self._error_weight = error_weight
        self._triangular: ByteCache[int, _Triangular] = ByteCache(32)
        self._cache: ByteCache[tuple[int, Nodes, bytes], Truncations] = ByteCache(128)

    def truncations(self, node: int, monitors: Nodes, scales: Array) -> Truncations:
        """Return models of the response to `node`.

        Their errors bound that of `W x`, and that of each monitor's reading times its scale.
        """
        key = (node, monitors, scales.tobytes())
        return self._cache.get(key) or self._cache.put(key, self._balance(node, monitors, scales))

    def _balance(self, node: int, monitors: Nodes, scales: Array) -> Truncations:
        whole = self._node_model(node)
        places = list(monitors)
        schur = self._triangular.get(node) or self._triangular.put(node, self._schur(whole.model))
        readings = (whole.model.outputs[:, places] * scales).T @ schur.basis
        factor = observability_factor(schur.form, np.vstack([schur.damage, readings]))
        factor = factor @ schur.basis.conj().T
        # The first truncation's error, in the new scales.
        error = whole.errors[-1] * (scales / self._error_weight[places]).max(initial=1.0)
        return balanced(whole.model, np.vstack([factor.real, factor.imag]), error, wanted=error)

    def _schur(self, model: ReducedModel) -> _Triangular:
        form, basis = linalg.schur(model.dynamics, "complex")
        damage = np.linalg.qr((model.outputs * self._weight).T, "r")
        return _Triangular(form, basis, damage @ basis)
