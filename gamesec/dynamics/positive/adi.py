"""Small models of the network's response to one attacked node, each with an error bound.

The ADI iteration expands `(sI + L)⁻¹ e_a` in orthonormal rational functions with real poles. What
it leaves out is an all-pass factor times `(sI + L)⁻¹ r`, for a known residual r, and as L is an
M-matrix that is at most `L⁻¹ |r|`, entry by entry, at every frequency. Balanced truncation then
orders the expansion's states by importance, and adds twice the dropped Hankel singular values to
the error. A model of several attacked nodes is the sum of theirs, and so is its error.
"""

import math
import operator
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from gamesec import tolerances
from gamesec.dynamics.evaluation import Evaluation
from gamesec.dynamics.positive.dc_gain import DcGain
from gamesec.dynamics.reduction import ReducedModel, Reduction
from gamesec.linalg.lyapunov import observability_factor
from gamesec.linalg.svd import svd
from gamesec.runtime.cache import ByteCache
from gamesec.runtime.deadline import NEVER, Deadline

# Up to this many nodes, the network itself is as quick to work on as a model of it. Past the
# second figure, it is too slow to fall back on when no model is accurate enough.
SMALL_NETWORK, LARGE_NETWORK = 14, 600
# The errors to which a node's response is expanded, relative to the smallest signal that matters.
# Most nodes only ever need the first. The second leaves room for several attacked nodes, and for
# the factors between an error in x and one in V. The last serves a V far below that signal, as
# where the nodes that count lie far from the attack.
DEPTHS = (1e-4, tolerances.VALUE / 500, 0.0)
# Neighbouring poles differ by at most this factor. Each needs its own LU, and closer ones save
# few steps.
POLE_RATIO = 4.0
# Errors below this fraction of a node's gain are lost in rounding, so no step chases them.
ROUNDING_FLOOR = 1e-14
# The expansion stops at this many terms or stored numbers, and its error bound then says so.
MOST_TERMS, MOST_NUMBERS = 1500, 50_000_000


@dataclass(frozen=True, eq=False)
class NodeModels:
    """Nested models for one input: the first k states have an error of `errors[k - 1]`."""

    model: ReducedModel
    errors: list[float]

    @property
    def nbytes(self) -> int:
        return self.model.outputs.nbytes + self.model.dynamics.nbytes

    def order(self, error: float) -> int:
        """The least order that is this accurate, or else the highest."""
        return min(len(self.errors), 1 + bisect_left(self.errors, -error, key=operator.neg))


# Which of `DEPTHS`, and each attacked node's order. None stands for the network itself.
Orders = tuple[int, tuple[int, ...]] | None


class AdiReduction(Reduction):
    """Builds and keeps the models of one network.

    An error bounds the norm of `error_weight * (x - x̂)` under any input of energy E. The weights
    are the performance weights, raised at nodes whose thresholds are unusually tight.
    """

    peak_width = 0.3

    def __init__(self, laplacian: sparse.csc_array, dc_gain: DcGain, threshold: np.ndarray) -> None:
        self._laplacian, self._dc_gain = laplacian, dc_gain
        self._weight = np.sqrt(dc_gain.squared_weight)
        self._nodes: list[ByteCache[int, NodeModels]] = [ByteCache(size) for size in (192, 64, 64)]
        amplitude_limit = np.sqrt(threshold)
        # A binding monitor m makes √V at least about w_m·√δ_m, which sets the error that matters.
        signals = (self._weight * amplitude_limit)[self._weight > 0]
        self.error_weight = np.maximum(self._weight, float(np.median(signals)) / amplitude_limit)
        self._wanted = [depth * float(signals.min()) for depth in DEPTHS]
        self._settling = dc_gain.solve(np.ones(dc_gain.size))
        # No mode of the network decays more slowly than this.
        self.slowest = 1 / float(self._settling.max())
        self._frequencies = np.append(0.0, self.slowest * 4.0 ** np.arange(5))

    def frequencies(self, known: Evaluation) -> np.ndarray:
        return self._frequencies

    def damage(self, model: ReducedModel) -> np.ndarray:
        weighted = model.outputs * self._weight
        return weighted @ weighted.T

    @cached_property
    def _poles(self) -> list[float]:
        """Log-spaced between bounds on the spectrum of L."""
        spread = 2 * float(self._laplacian.diagonal().max()) / self.slowest
        count = math.ceil(math.log(spread, POLE_RATIO))
        return (self.slowest * spread ** ((np.arange(count) + 0.5) / count)).tolist()

    @cached_property
    def _whole(self) -> tuple[np.ndarray, np.ndarray]:
        """-L in coordinates in which the network loses energy at every instant, and their scale."""
        scale = np.sqrt(self._dc_gain.solve(np.ones(self._dc_gain.size), True) / self._settling)
        return np.ascontiguousarray(-self._laplacian.toarray() * scale[:, None] / scale), scale

    def orders(
        self, attack: tuple[int, ...], error: float, deadline: Deadline
    ) -> tuple[Orders, np.ndarray]:
        """Each attacked node's order for this total error, and each one's own error.

        The orders are None where the network itself serves better. Raises `OutOfTime`.
        """
        size = self._dc_gain.size
        first = int(error / len(attack) < 2 * self._wanted[0])
        for depth in range(first, len(DEPTHS)) if size > SMALL_NETWORK else ():
            parts = [self._node(node, depth, deadline) for node in attack]
            orders = tuple(part.order(error / len(attack)) for part in parts)
            errors = [part.errors[k - 1] for part, k in zip(parts, orders, strict=True)]
            if sum(orders) < size and (sum(errors) <= error or depth + 1 == len(DEPTHS)):
                return (depth, orders), np.array(errors)
            if sum(orders) >= size or size <= LARGE_NETWORK:
                break
        return None, np.zeros(len(attack))

    def model(self, attack: tuple[int, ...], orders: Orders) -> ReducedModel:
        """The sum of each node's model of the given order, or the network itself."""
        if orders is None:
            dynamics, scale = self._whole
            inputs = np.zeros((len(scale), len(attack)))
            for column, node in enumerate(attack):
                inputs[node, column] = scale[node] * self._dc_gain.amplitude[node]
            return ReducedModel(dynamics, inputs, np.diag(1 / scale))
        (depth, sizes), start = orders, 0
        total = sum(sizes)
        dynamics, inputs = np.zeros((total, total)), np.zeros((total, len(attack)))
        outputs = np.empty((total, self._dc_gain.size))
        for column, (node, order) in enumerate(zip(attack, sizes, strict=True)):
            part, block = self._node(node, depth, NEVER).model, slice(start, start + order)
            dynamics[block, block] = part.dynamics[:order, :order]
            inputs[block, column] = part.inputs[:order]
            outputs[block] = part.outputs[:order]
            start += order
        return ReducedModel(dynamics, inputs, outputs)

    def _node(self, node: int, depth: int, deadline: Deadline) -> NodeModels:
        cache, wanted = self._nodes[depth], self._wanted[depth]
        return cache.get(node) or cache.put(node, self._reduce(node, wanted, deadline))

    def _expand(
        self, node: int, wanted: float, deadline: Deadline
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """The expansion's poles and terms, and the bound on what it leaves out."""
        size = self._dc_gain.size
        residual = np.zeros(size)
        residual[node] = self._dc_gain.amplitude[node]
        poles: list[float] = []
        terms: list[np.ndarray] = []
        left_out = gain = self._left_out(residual)
        while not terms or left_out > max(wanted, ROUNDING_FLOOR * gain):
            if terms and len(terms) >= min(MOST_TERMS, MOST_NUMBERS // size):
                break
            for pole in self._poles:
                deadline.check()
                step = self._dc_gain.factors[pole].solve(residual)
                residual -= 2 * pole * step
                terms.append(math.sqrt(2 * pole) * step)
            poles += self._poles
            left_out = self._left_out(residual)
        return np.array(poles[::-1]), np.array(terms[::-1]), left_out

    def _left_out(self, residual: np.ndarray) -> float:
        return float(np.linalg.norm(self.error_weight * self._dc_gain.solve(np.abs(residual))))

    def _reduce(self, node: int, wanted: float, deadline: Deadline) -> NodeModels:
        poles, terms, left_out = self._expand(node, wanted, deadline)
        # In this realisation the controllability Gramian is the identity, so the observability
        # Gramian's factor alone gives the Hankel singular values and the balancing rotation.
        inputs = np.sqrt(2 * poles)
        dynamics = -np.triu(np.outer(inputs, inputs), 1) - np.diag(poles)
        # LAPACK's recursive QR is several times the faster on so tall a matrix.
        tall = (terms * self.error_weight).T
        packed = linalg.lapack.dgeqrt(min(32, *tall.shape), tall, overwrite_a=True)[0]
        seen = np.triu(packed[: len(poles)])
        factor = observability_factor(dynamics, seen)
        _, hankel, rotation = svd(factor)
        dropped = 2 * np.append(np.cumsum(hankel[::-1])[::-1][1:], 0.0)
        kept = 1 + int(np.count_nonzero(dropped > max(wanted, ROUNDING_FLOOR * hankel[0])))
        rotation = rotation[:kept]
        model = ReducedModel(rotation @ dynamics @ rotation.T, rotation @ inputs, rotation @ terms)
        return NodeModels(model, (left_out + dropped[:kept]).tolist())
