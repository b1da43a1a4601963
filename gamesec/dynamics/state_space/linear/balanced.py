"""Balanced truncation of a linear model's response to one attack set.

Dropping states changes the response by at most twice the sum of their Hankel singular values, at
every frequency (Enns, CDC 1984; Glover, Int. J. Control 39, 1984). The balanced states do not
depend on those that the user chose, and leave out what the attack cannot reach. See "The error of
an approximation" in docs/theory/proofs.md.
"""

import math
from functools import cached_property, partial

import numpy as np
from scipy import linalg

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.linear.expansion import Outputs
from gamesec.dynamics.state_space.linear.realisation import Realisation
from gamesec.dynamics.state_space.reduction import (
    WIDEST_PEAK,
    Approximation,
    ReducedModel,
    Reduction,
    Truncations,
    truncation_errors,
)
from gamesec.linalg.svd import svd
from gamesec.runtime.cache import ByteCache
from gamesec.runtime.deadline import NEVER, Deadline

Array = np.ndarray

# Hankel singular values below this fraction of the greatest are lost in rounding. A model keeps
# those just above it only if its accuracy calls for them.
LEAST_HANKEL = 1e-15


class BalancedTruncation(Reduction):
    """Reduced models of any stable linear plant. Every matrix is in Schur coordinates.

    Parameters
    ----------
    realisation : Realisation
        The plant.
    inputs : ndarray
        For each node, the column through which a full attack enters.
    outputs : Outputs
        The scaled rows in which the error is measured.
    readings : ndarray
        For each node, the row that a monitor there reads.
    threshold : ndarray
        δ for each node.
    unit : float
        The root of damage that counts as 1 in `outputs`.
    """

    def __init__(
        self,
        realisation: Realisation,
        inputs: Array,
        outputs: Outputs,
        readings: Array,
        threshold: Array,
        unit: float,
    ) -> None:
        self._realisation = realisation
        self._inputs = inputs
        self._outputs = outputs
        self._threshold = threshold
        self._unit = unit
        # A reduced model's outputs: each node's reading, and then the performance output.
        self._rows = np.vstack([readings, unit * outputs.rows[: outputs.damage_rows]])
        self._cache: ByteCache[Nodes, Truncations] = ByteCache(128)
        self.error_weight = unit / np.sqrt(threshold)
        damping_ratios = -realisation.poles.real / abs(realisation.poles)
        self.peak_width = min(WIDEST_PEAK, float(damping_ratios.min()))

    def orders(self, attack: Nodes, error: float, deadline: Deadline) -> tuple[int, Array]:
        """Choose the least stable truncation that is accurate enough. See `Reduction.orders`."""
        deadline.check()
        balanced = self._balanced(attack)
        # The H∞ bound is for a unit norm of all k inputs together, and a full attack has the norm
        # √k. So the error is √k times that bound, and each input's share is the bound over √k.
        attack_norm = math.sqrt(len(attack))
        order = balanced.order(error / attack_norm)
        # Between two equal singular values a truncation need not be stable.
        while order < len(balanced.errors) and not _is_stable(balanced.model.dynamics, order):
            order += 1
        return order, np.full(len(attack), balanced.errors[order - 1] / attack_norm)

    def model(self, attack: Nodes, orders: int) -> ReducedModel:
        """Build the truncation in Schur form, where a sinusoid costs the order squared."""
        whole = self._balanced(attack).model
        form, basis = linalg.schur(whole.dynamics[:orders, :orders])
        return ReducedModel(
            np.ascontiguousarray(form),
            basis.T @ whole.inputs[:orders],
            basis.T @ whole.outputs[:orders],
        )

    def for_monitors(
        self, attack: Nodes, orders: int, monitors: Array, root_damage: float, share: float
    ) -> Approximation | None:
        """Balance again for the damage and these monitors alone, if rounding leaves no other way.

        The loudest output of all decides where rounding ends the common models. So they can fall
        short for a damage that is far below the usual one. See `Reduction.for_monitors`.
        """
        error = math.sqrt(len(attack)) * self._balanced(attack).errors[orders - 1]
        relative_error = error * (1 / root_damage + 1 / self._unit)
        if relative_error <= share:
            return None
        readings, performance = np.split(self._rows, [len(self._threshold)])
        limits = np.sqrt(self._threshold[monitors])
        rows = np.vstack([performance / root_damage, readings[monitors] / limits[:, None]])
        outputs = self._outputs._replace(rows=rows)
        own = BalancedTruncation(
            self._realisation, self._inputs, outputs, readings, self._threshold, root_damage
        )
        # Its relative error counts twice: in the damage, and in a reading.
        order, errors = own.orders(attack, share * root_damage / 2, NEVER)
        if not 2 * errors.sum() / root_damage < relative_error:
            return None
        sensitivity = np.full(len(monitors), 1 / root_damage)
        return Approximation(partial(own.model, attack, order), errors, sensitivity)

    def damage(self, model: ReducedModel) -> Array:
        """Return the Q of the damage `zᵀ Q z`, from the outputs that follow the readings."""
        performance = model.outputs[:, len(self._threshold) :]
        return performance @ performance.T

    @cached_property
    def _observability(self) -> Array:
        """A factor of the observability Gramian, in units of the root of the damage."""
        return self._unit * self._realisation.observability(self._outputs.rows)

    def _balanced(self, attack: Nodes) -> Truncations:
        return self._cache.get(attack) or self._cache.put(attack, self._balance(attack))

    def _balance(self, attack: Nodes) -> Truncations:
        """Balance by the square-root method, which needs no inverse of a Gramian."""
        inputs = self._inputs[:, list(attack)]
        controllability = self._realisation.controllability(inputs)
        left, hankel, right = svd(self._observability @ controllability)
        kept = int(np.count_nonzero(hankel > LEAST_HANKEL * hankel[0]))
        root = np.sqrt(hankel[:kept])
        to_balanced = (left[:, :kept] / root).T @ self._observability
        from_balanced = controllability @ right[:kept].T / root
        dynamics = to_balanced @ self._realisation.form @ from_balanced
        model = ReducedModel(dynamics, to_balanced @ inputs, (self._rows @ from_balanced).T)
        # Rounding can leave the last states unstable. No truncation that holds them is offered.
        while kept > 1 and not _is_stable(dynamics, kept):
            kept -= 1
        return Truncations(model, truncation_errors(hankel)[:kept].tolist())


def _is_stable(dynamics: Array, order: int) -> bool:
    """Whether the first `order` states make a stable model."""
    return bool(np.linalg.eigvals(dynamics[:order, :order]).real.max() < 0)
