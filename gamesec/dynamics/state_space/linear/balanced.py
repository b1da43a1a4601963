"""Balanced truncation of the response to one attack set.

Dropping states changes the response by at most twice the sum of their Hankel singular values, at
every frequency (Enns, CDC 1984; Glover, Int. J. Control 39, 1984). The balanced states do not
depend on those that the user chose, and leave out what the attack cannot reach.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import linalg

from gamesec.dynamics.evaluation import Evaluation, Nodes
from gamesec.dynamics.signals import Sinusoid
from gamesec.dynamics.state_space.linear.expansion import Outputs
from gamesec.dynamics.state_space.linear.realisation import Realisation
from gamesec.dynamics.state_space.reduction import Approximation, ReducedModel, Reduction
from gamesec.linalg.svd import svd
from gamesec.runtime.cache import ByteCache
from gamesec.runtime.deadline import NEVER, Deadline

Array = np.ndarray

# Hankel singular values below this fraction of the greatest are lost in rounding. A model keeps
# those just above it only if its accuracy calls for them.
ROUNDING_FLOOR = 1e-15


@dataclass(frozen=True, eq=False)
class _Balanced:
    """Nested models: the first k states have an error of `errors[k - 1]`."""

    model: ReducedModel
    errors: Array

    @property
    def nbytes(self) -> int:
        return self.model.outputs.nbytes + self.model.dynamics.nbytes


class BalancedTruncation(Reduction):
    """`inputs` has a column for each node, and `readings` a row. `outputs` are normalised, with
    the square root of the damage in units of `unit`."""

    def __init__(
        self,
        realisation: Realisation,
        inputs: Array,
        outputs: Outputs,
        readings: Array,
        threshold: Array,
        unit: float,
    ) -> None:
        self._realisation, self._inputs, self._outputs = realisation, inputs, outputs
        self._unit, self.error_weight = unit, unit / np.sqrt(threshold)
        self._threshold = threshold
        self._rows = np.vstack([readings, unit * outputs.rows[: outputs.damage_rows]])
        self._balanced: ByteCache[Nodes, _Balanced] = ByteCache(128)
        self.peak_width = min(0.3, float(np.min(-realisation.poles.real / abs(realisation.poles))))

    def orders(self, attack: Nodes, error: float, deadline: Deadline) -> tuple[int, Array]:
        deadline.check()
        balanced = self._balance(attack)
        # The bound is on the norm of all k inputs together, which a full attack makes √k. So each
        # input's share is that bound over √k.
        errors = balanced.errors / math.sqrt(len(attack))
        order = min(len(errors), 1 + int(np.count_nonzero(errors > error / len(attack))))
        # Between two equal singular values a truncation need not be stable.
        while order < len(errors) and not _stable(balanced.model.dynamics[:order, :order]):
            order += 1
        return order, np.full(len(attack), errors[order - 1])

    def model(self, attack: Nodes, orders: int) -> ReducedModel:
        """In Schur form, in which a sinusoid costs the square of the order and not its cube."""
        whole = self._balance(attack).model
        form, basis = linalg.schur(whole.dynamics[:orders, :orders])
        return ReducedModel(
            np.ascontiguousarray(form),
            basis.T @ whole.inputs[:orders],
            basis.T @ whole.outputs[:orders],
        )

    def focused(
        self, attack: Nodes, orders: int, watched: Array, root: float, share: float
    ) -> Approximation | None:
        """Balance again for the damage and these monitors alone, if rounding leaves no other way.

        The loudest output of all decides where rounding ends the common models. So they can fall
        short for a damage that is far below the usual one.
        """
        error = math.sqrt(len(attack)) * self._balance(attack).errors[orders - 1]
        relative_error = error * (1 / root + 1 / self._unit)
        if relative_error <= share:
            return None
        nodes = len(self._threshold)
        readings = self._rows[:nodes]
        limits = np.sqrt(self._threshold[watched])
        rows = np.vstack([self._rows[nodes:] / root, readings[watched] / limits[:, None]])
        outputs = self._outputs._replace(rows=rows)
        own = BalancedTruncation(
            self._realisation, self._inputs, outputs, readings, self._threshold, root
        )
        order, errors = own.orders(attack, share * root / 2, NEVER)
        if not 2 * errors.sum() / root < relative_error:
            return None
        return Approximation(
            partial(own.model, attack, order), errors, np.full(len(watched), 1 / root)
        )

    def damage(self, model: ReducedModel) -> Array:
        performance = model.outputs[:, len(self.error_weight) :]
        return performance @ performance.T

    def frequencies(self, known: Evaluation) -> Array:
        parts = known.signal() if known.signal else ()
        return np.array([0.0, *(part.frequency for part in parts if isinstance(part, Sinusoid))])

    @cached_property
    def _observed(self) -> Array:
        return self._unit * self._realisation.observability(self._outputs.rows)

    def _balance(self, attack: Nodes) -> _Balanced:
        """By the square-root method, which needs no inverse of a Gramian."""
        if (known := self._balanced.get(attack)) is not None:
            return known
        inputs = self._inputs[:, list(attack)]
        reached = self._realisation.controllability(inputs)
        left, hankel, right = svd(self._observed @ reached)
        errors = 2 * np.append(np.cumsum(hankel[::-1])[::-1][1:], 0.0)
        kept = int(np.count_nonzero(hankel > ROUNDING_FLOOR * hankel[0]))
        root = np.sqrt(hankel[:kept])
        into, out_of = (left[:, :kept] / root).T @ self._observed, reached @ right[:kept].T / root
        dynamics = into @ self._realisation.form @ out_of
        while kept > 1 and not _stable(dynamics[:kept, :kept]):
            kept -= 1
        model = ReducedModel(dynamics, into @ inputs, (self._rows @ out_of).T)
        return self._balanced.put(attack, _Balanced(model, errors[:kept]))


def _stable(dynamics: Array) -> bool:
    return bool(np.linalg.eigvals(dynamics).real.max() < 0)
