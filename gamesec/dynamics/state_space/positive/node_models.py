"""Nested models of the response to one attacked node. Those of several add up, as do their errors.

Balanced truncation orders a model's states by importance, and adds twice the dropped Hankel
singular values to its error.
"""

import operator
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gamesec.dynamics.state_space.reduction import ReducedModel
from gamesec.linalg.svd import svd

Array = np.ndarray

# Errors below this fraction of a node's gain are lost in rounding, so no step chases them.
ROUNDING_FLOOR = 1e-14


@dataclass(frozen=True, eq=False)
class NodeModels:
    """The first k states have an error of `errors[k - 1]`. The controllability Gramian is I."""

    model: ReducedModel
    errors: list[float]

    @property
    def nbytes(self) -> int:
        return self.model.outputs.nbytes + self.model.dynamics.nbytes

    def order(self, error: float) -> int:
        """The least order that is this accurate, or else the highest."""
        return min(len(self.errors), 1 + bisect_left(self.errors, -error, key=operator.neg))


def balanced(model: ReducedModel, factor: Array, error: float, wanted: float) -> NodeModels:
    """The truncations of a model with this error, down to a further one of `wanted`.

    Its controllability Gramian is I, so the observability Gramian's `factor` alone gives the Hankel
    singular values and the balancing rotation.
    """
    _, hankel, rotation = svd(factor)
    dropped = 2 * np.append(np.cumsum(hankel[::-1])[::-1][1:], 0.0)
    kept = 1 + int(np.count_nonzero(dropped > max(wanted, ROUNDING_FLOOR * hankel[0])))
    rotation = rotation[:kept]
    dynamics = rotation @ model.dynamics @ rotation.T
    rotated = ReducedModel(dynamics, rotation @ model.inputs, rotation @ model.outputs)
    return NodeModels(rotated, (error + dropped[:kept]).tolist())


def compressed(outputs: Array) -> Array:
    """A triangular C with `Cᵀ C = outputs @ outputsᵀ`. Destroys `outputs`."""
    # LAPACK's recursive QR is several times the faster on so tall a matrix.
    packed = linalg.lapack.dgeqrt(min(32, *outputs.shape), outputs.T, overwrite_a=True)[0]
    return np.triu(packed[: len(outputs)])


def shared(parts: Sequence[NodeModels], error: float) -> tuple[tuple[int, ...], list[float]]:
    """Each part's order for an equal share of this error, and its own error."""
    orders = tuple(part.order(error / len(parts)) for part in parts)
    return orders, [part.errors[k - 1] for part, k in zip(parts, orders, strict=True)]


def summed(parts: Sequence[NodeModels], orders: Sequence[int]) -> ReducedModel:
    total, start = sum(orders), 0
    dynamics, inputs = np.zeros((total, total)), np.zeros((total, len(parts)))
    outputs = np.empty((total, parts[0].model.outputs.shape[1]))
    for column, (part, order) in enumerate(zip(parts, orders, strict=True)):
        block = slice(start, start + order)
        dynamics[block, block] = part.model.dynamics[:order, :order]
        inputs[block, column] = part.model.inputs[:order]
        outputs[block] = part.model.outputs[:order]
        start += order
    return ReducedModel(dynamics, inputs, outputs)
