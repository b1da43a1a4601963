"""Small models of the network's response to one attacked node, each with an error bound.

The ADI iteration expands `(sI + L)⁻¹ e_a` in orthonormal rational functions with real poles. What
it leaves out is an all-pass factor times `(sI + L)⁻¹ r`, for a known residual r, and as L is an
M-matrix that is at most `L⁻¹ |r|`, entry by entry, at every frequency. The expansion is then
balanced and truncated.
"""

import math
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from gamesec import tolerances
from gamesec.dynamics.evaluation import Evaluation
from gamesec.dynamics.state_space.positive.dc_gain import DcGain
from gamesec.dynamics.state_space.positive.focus import Focus
from gamesec.dynamics.state_space.positive.node_models import (
    ROUNDING_FLOOR,
    NodeModels,
    balanced,
    compressed,
    shared,
    summed,
)
from gamesec.dynamics.state_space.reduction import Approximation, ReducedModel, Reduction
from gamesec.linalg.lyapunov import observability_factor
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
# Models of this many states are cut down for the monitors at hand.
FOCUS_ORDER = 24
# The expansion stops at this many terms or stored numbers, and its error bound then says so.
MOST_TERMS, MOST_NUMBERS = 1500, 50_000_000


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
        self._amplitude_limit = amplitude_limit = np.sqrt(threshold)
        # A binding monitor m makes √V at least about w_m·√δ_m, which sets the error that matters.
        signals = (self._weight * amplitude_limit)[self._weight > 0]
        self.error_weight = np.maximum(self._weight, float(np.median(signals)) / amplitude_limit)
        self._wanted = [depth * float(signals.min()) for depth in DEPTHS]
        self._focus = [
            Focus(partial(self._node, depth=depth, deadline=NEVER), self._weight, self.error_weight)
            for depth in range(len(DEPTHS))
        ]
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
            orders, errors = shared([self._node(node, depth, deadline) for node in attack], error)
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
        return summed([self._node(node, orders[0], NEVER) for node in attack], orders[1])

    def focused(
        self,
        attack: tuple[int, ...],
        orders: Orders,
        watched: np.ndarray,
        root: float,
        share: float,
    ) -> Approximation | None:
        if orders is None or sum(orders[1]) < FOCUS_ORDER:
            return None
        # A power of 2 lets evaluations of about the same size share their models.
        unit, focus = 2.0 ** round(math.log2(root)), self._focus[orders[0]]
        given = tuple(watched.tolist()), unit / self._amplitude_limit[watched]
        error = share / (1 / root + 1 / unit)
        sizes, errors = shared([focus.models(node, *given) for node in attack], error)
        if sum(errors) > error or sum(sizes) >= sum(orders[1]):
            return None
        return Approximation(
            lambda: summed([focus.models(node, *given) for node in attack], sizes),
            np.array(errors),
            np.full(len(watched), 1 / unit),
        )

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
        # In this realisation the controllability Gramian is the identity.
        inputs = np.sqrt(2 * poles)
        dynamics = -np.triu(np.outer(inputs, inputs), 1) - np.diag(poles)
        factor = observability_factor(dynamics, compressed(terms * self.error_weight))
        return balanced(ReducedModel(dynamics, inputs, terms), factor, left_out, wanted)
