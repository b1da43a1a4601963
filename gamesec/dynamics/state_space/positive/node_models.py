"""Reduced models of the response to one attacked node, and their sum over an attack set.

A node's model is built once, and serves every set that holds the node. The models of a set add up,
and so do their errors. Each has one input, kept as a vector, and its controllability Gramian is I.
See "The error of an approximation" in docs/theory/proofs.md.
"""

from collections.abc import Sequence

import numpy as np

from gamesec.dynamics.state_space.reduction import ReducedModel, Truncations, truncation_errors
from gamesec.linalg.svd import svd

Array = np.ndarray

# Errors below this fraction of a node's gain are lost in rounding, so no step chases them.
ROUNDING_FLOOR = 1e-14


def balanced(model: ReducedModel, observability: Array, error: float, wanted: float) -> Truncations:
    """Order a node's states by their Hankel singular values.

    As the controllability Gramian is I, that takes only a rotation, which keeps it so.

    Parameters
    ----------
    model : ReducedModel
        The response to one node.
    observability : ndarray
        A K for which `Kᵀ K` is its observability Gramian.
    error : float
        The error that `model` has already. Each truncation's own is added to it.
    wanted : float
        States are dropped for good as long as they add at most this.
    """
    _, hankel, rotation = svd(observability)
    dropped = truncation_errors(hankel)
    kept = 1 + int(np.count_nonzero(dropped > max(wanted, ROUNDING_FLOOR * hankel[0])))
    rotation = rotation[:kept]
    dynamics = rotation @ model.dynamics @ rotation.T
    rotated = ReducedModel(dynamics, rotation @ model.inputs, rotation @ model.outputs)
    return Truncations(rotated, (error + dropped[:kept]).tolist())


def share_error(parts: Sequence[Truncations], error: float) -> tuple[tuple[int, ...], list[float]]:
    """Return each part's order for an equal share of `error`, and the error of that order."""
    orders = tuple(part.order(error / len(parts)) for part in parts)
    return orders, [part.errors[order - 1] for part, order in zip(parts, orders, strict=True)]


def summed(parts: Sequence[Truncations], orders: Sequence[int]) -> ReducedModel:
    """Connect the parts' truncations in parallel, with one input for each."""
    states = sum(orders)
    dynamics = np.zeros((states, states))
    inputs = np.zeros((states, len(parts)))
    outputs = np.empty((states, parts[0].model.outputs.shape[1]))
    start = 0
    for column, (part, order) in enumerate(zip(parts, orders, strict=True)):
        block = slice(start, start + order)
        dynamics[block, block] = part.model.dynamics[:order, :order]
        inputs[block, column] = part.model.inputs[:order]
        outputs[block] = part.model.outputs[:order]
        start += order
    return ReducedModel(dynamics, inputs, outputs)
