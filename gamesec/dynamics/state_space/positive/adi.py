"""Reduced models of a positive network by the low-rank ADI iteration, each with an error bound.

The iteration expands `(sI + L)⁻¹ e_a` in orthonormal rational functions with real poles p. Each
term takes one sparse solve, from the residual `r = √E_a e_a` on:

    w = (L + pI)⁻¹ r,    term = √(2p) w,    r ← r - 2p w.

What the terms leave out is an all-pass factor times `(sI + L)⁻¹ r`. As L is an M-matrix, that is at
most `L⁻¹ |r|`, entry by entry, at every frequency. The expansion is then balanced and truncated.
See "The error of an approximation" in docs/theory/proofs.md.
"""

import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gamesec import tolerances
from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.positive.dc_gain import DcGain
from gamesec.dynamics.state_space.positive.monitor_models import MonitorModels
from gamesec.dynamics.state_space.positive.node_models import (
    ROUNDING_FLOOR,
    balanced,
    share_error,
    summed,
)
from gamesec.dynamics.state_space.reduction import (
    WIDEST_PEAK,
    Approximation,
    ReducedModel,
    Reduction,
    Truncations,
)
from gamesec.linalg.lyapunov import observability_factor
from gamesec.runtime.cache import ByteCache
from gamesec.runtime.deadline import NEVER, Deadline

Array = np.ndarray

# Up to this many nodes, the network itself is as quick to work on as a model of it, and exact.
SMALL_NETWORK = 14
# Past this many, it is too slow to fall back on when no model is accurate enough.
LARGE_NETWORK = 600
# The errors to which a node's response is expanded, relative to the smallest signal that matters.
# Most nodes only ever need the first, without which the Polish grid takes 20% to 50% longer. The
# second leaves room for several attacked nodes, and for the factors between an error in x and one
# in V. The last serves a V far below that signal, as where the nodes that count lie far from the
# attack.
DEPTHS = (1e-4, tolerances.VALUE / 500, 0.0)
# The memory for the models of each depth, in MiB.
CACHE_SIZES = (192, 64, 64)
# Neighbouring poles differ by at most this factor. Each needs its own LU, and closer ones save
# few steps.
POLE_RATIO = 4.0
# Models of this many states are truncated again for the monitors at hand.
LARGE_ORDER = 24
# The expansion stops at this many terms or stored numbers, and its error bound then says so.
MOST_TERMS = 1500
MOST_NUMBERS = 50_000_000


class Orders(NamedTuple):
    """The place in `DEPTHS` of the attacked nodes' models, and how many `states` each keeps."""

    depth: int
    states: tuple[int, ...]


class AdiReduction(Reduction):
    """Builds and keeps the models of one network. `Reduction` describes each method.

    A model's error bounds the norm of `error_weight * (x - x̂)` under a full attack. Those weights
    are the performance weights, raised at nodes whose thresholds are unusually tight.

    Parameters
    ----------
    laplacian : csc_array
        L.
    dc_gain : DcGain
        Its steady gains and its factors.
    threshold : ndarray
        δ for each node.

    Attributes
    ----------
    slowest : float
        No mode of the network decays at a lower rate.
    """

    peak_width = WIDEST_PEAK

    def __init__(self, laplacian: sparse.csc_array, dc_gain: DcGain, threshold: Array) -> None:
        self._laplacian = laplacian
        self._dc_gain = dc_gain
        self._weight = np.sqrt(dc_gain.squared_weight)
        self._amplitude_limit = np.sqrt(threshold)
        # A binding monitor m makes √V at least about w_m·√δ_m, which sets the error that matters.
        signals = (self._weight * self._amplitude_limit)[self._weight > 0]
        typical = float(np.median(signals))
        self.error_weight = np.maximum(self._weight, typical / self._amplitude_limit)
        self._wanted = [depth * float(signals.min()) for depth in DEPTHS]
        self._caches: list[ByteCache[int, Truncations]] = [ByteCache(mib) for mib in CACHE_SIZES]
        self._monitor_models = [
            MonitorModels(partial(self._node_model, depth=depth), self._weight, self.error_weight)
            for depth in range(len(DEPTHS))
        ]
        self._row_sums = dc_gain.solve(np.ones(dc_gain.size))
        # The greatest row sum of G bounds its spectral radius.
        self.slowest = 1 / float(self._row_sums.max())

    def orders(
        self, attack: Nodes, error: float, deadline: Deadline
    ) -> tuple[Orders | None, Array]:
        """Give each attacked node an equal share of the error, at the first depth that allows it.

        The orders are None where the network itself serves better. It has no error.
        """
        size = self._dc_gain.size
        whole_network = (None, np.zeros(len(attack)))
        if size <= SMALL_NETWORK:
            return whole_network
        # A depth's expansion and its truncation may each use up the error that it aims at.
        first = 1 if error / len(attack) < 2 * self._wanted[0] else 0
        for depth in range(first, len(DEPTHS)):
            parts = [self._node_model(node, depth, deadline) for node in attack]
            states, errors = share_error(parts, error)
            if sum(states) >= size:
                break
            if sum(errors) <= error or depth == len(DEPTHS) - 1:
                return Orders(depth, states), np.array(errors)
            if size <= LARGE_NETWORK:
                break
        return whole_network

    def model(self, attack: Nodes, orders: Orders | None) -> ReducedModel:
        """Sum the attacked nodes' models, or for no orders return the network itself."""
        if orders is not None:
            return summed([self._node_model(node, orders.depth) for node in attack], orders.states)
        dynamics, scale = self._dissipative_form
        inputs = np.zeros((len(scale), len(attack)))
        for column, node in enumerate(attack):
            inputs[node, column] = scale[node] * self._dc_gain.amplitude[node]
        return ReducedModel(dynamics, inputs, np.diag(1 / scale))

    def for_monitors(
        self,
        attack: Nodes,
        orders: Orders | None,
        monitors: Array,
        root_damage: float,
        share: float,
    ) -> Approximation | None:
        """Truncate a large model again, if that is accurate enough and saves states."""
        if orders is None or sum(orders.states) < LARGE_ORDER:
            return None
        # A power of 2 lets evaluations of about the same size share their models.
        unit = 2.0 ** round(math.log2(root_damage))
        scales = unit / self._amplitude_limit[monitors]
        watched = tuple(monitors.tolist())
        models = self._monitor_models[orders.depth]

        def parts() -> list[Truncations]:
            return [models.truncations(node, watched, scales) for node in attack]

        error = share / (1 / root_damage + 1 / unit)
        states, errors = share_error(parts(), error)
        if sum(errors) > error or sum(states) >= sum(orders.states):
            return None
        sensitivity = np.full(len(monitors), 1 / unit)
        return Approximation(lambda: summed(parts(), states), np.array(errors), sensitivity)

    def damage(self, model: ReducedModel) -> Array:
        """Return the Q of the damage `zᵀ Q z`, from the weighted readings."""
        weighted = model.outputs * self._weight
        return weighted @ weighted.T

    @cached_property
    def _poles(self) -> list[float]:
        """One cycle of poles, spaced logarithmically between bounds on the spectrum of L."""
        spread = 2 * float(self._laplacian.diagonal().max()) / self.slowest
        count = math.ceil(math.log(spread, POLE_RATIO))
        return (self.slowest * spread ** ((np.arange(count) + 0.5) / count)).tolist()

    @cached_property
    def _dissipative_form(self) -> tuple[Array, Array]:
        """-L for the states `scale * x`, whose norm falls at every instant, and that scale."""
        column_sums = self._dc_gain.solve(np.ones(self._dc_gain.size), transposed=True)
        scale = np.sqrt(column_sums / self._row_sums)
        return np.ascontiguousarray(-self._laplacian.toarray() * scale[:, None] / scale), scale

    def _node_model(self, node: int, depth: int, deadline: Deadline = NEVER) -> Truncations:
        cache = self._caches[depth]
        return cache.get(node) or cache.put(node, self._reduce(node, self._wanted[depth], deadline))

    def _reduce(self, node: int, wanted: float, deadline: Deadline) -> Truncations:
        """Expand the response to a node, realise the expansion, and balance it."""
        poles, terms, error = self._expand(node, wanted, deadline)
        # A chain of all-pass sections, whose controllability Gramian is the identity.
        inputs = np.sqrt(2 * poles)
        dynamics = -np.triu(np.outer(inputs, inputs), 1) - np.diag(poles)
        # QR leaves as many outputs as there are states, with the same norm.
        outputs = np.asarray(np.linalg.qr((terms * self.error_weight).T, "r"))
        observability = observability_factor(dynamics, outputs)
        return balanced(ReducedModel(dynamics, inputs, terms), observability, error, wanted)

    def _expand(self, node: int, wanted: float, deadline: Deadline) -> tuple[Array, Array, float]:
        """Run the iteration. Return its poles and its terms, last first, and its error bound."""
        size = self._dc_gain.size
        residual = np.zeros(size)
        residual[node] = self._dc_gain.amplitude[node]
        wanted = max(wanted, ROUNDING_FLOOR * self._error_bound(residual))
        most_terms = min(MOST_TERMS, MOST_NUMBERS // size)
        poles: list[float] = []
        terms = []
        while True:
            for pole in self._poles:
                deadline.check()
                step = self._dc_gain.factors[pole].solve(residual)
                residual -= 2 * pole * step
                terms.append(math.sqrt(2 * pole) * step)
            poles += self._poles
            error = self._error_bound(residual)
            if not error > wanted or len(terms) >= most_terms:
                return np.array(poles[::-1]), np.array(terms[::-1]), error

    def _error_bound(self, residual: Array) -> float:
        """Return the weighted norm of `L⁻¹ |r|`."""
        return float(np.linalg.norm(self.error_weight * self._dc_gain.solve(np.abs(residual))))
