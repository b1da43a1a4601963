"""`x' = -L x + diag(input_gain) ζ`, with L a non-singular M-matrix, as a `Dynamics`.

`G = L⁻¹` is non-negative, and bounds the response at every frequency entry by entry. So without
monitors the worst attack is constant, and steady states say most of what there is to know.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from gamesec import tolerances
from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import STORAGES, Evaluation, Nodes, at_most
from gamesec.dynamics.signals import Part, Sinusoid, SteadyState
from gamesec.dynamics.state_space.interface import Matrices, StateSpaceDynamics
from gamesec.dynamics.state_space.positive import obstacle
from gamesec.dynamics.state_space.positive.adi import AdiReduction
from gamesec.dynamics.state_space.positive.attack_bounds import PositiveBounds
from gamesec.dynamics.state_space.positive.clusters import ClusterBound
from gamesec.dynamics.state_space.positive.dc_gain import DcGain
from gamesec.dynamics.state_space.positive.obstacle_bounds import ObstacleBounds
from gamesec.dynamics.state_space.positive.stand_ins import StandInBound
from gamesec.errors import InputError, SolverError
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# Each site that `can_fire` leaves open costs one solve. This caps nodes × solves at some seconds.
MOST_WORK = 100_000_000
# Random vectors behind an estimate of every node's exposure.
PROBES = 64


class PositiveDynamics(StateSpaceDynamics):
    kind = "positive"
    storages = STORAGES
    default_storage = "psd"

    def __init__(
        self,
        labels: Sequence[Hashable],
        laplacian: sparse.csc_array,
        weight: Array,
        input_gain: Array,
        threshold: Array,
        energy: Array,
        attackable: Nodes,
    ) -> None:
        super().__init__(input_gain > 0, np.ones(len(weight), bool), threshold, energy, attackable)
        self._labels = labels
        self._laplacian, self._weight, self._input_gain = laplacian, weight, input_gain
        # Below this class, an input's gain is a part of its √E.
        self._amplitude, self._amplitude_limit = input_gain * np.sqrt(energy), np.sqrt(threshold)

    @cached_property
    def dc_gain(self) -> DcGain:
        """Rounding each diagonal entry of L by ε changes G's rows by about `ε·G·diag(L)` of
        themselves, and V by twice that."""
        dc_gain = DcGain(self._laplacian, self._weight, self._amplitude)
        condition = np.nan_to_num(abs(dc_gain.solve(self._laplacian.diagonal())), nan=math.inf)
        if condition.max() * np.finfo(float).eps > tolerances.VALUE:
            raise InputError(
                f"rounding would spoil the answer: node {self._labels[condition.argmax()]!r} is "
                f"tied to its neighbours about {condition.max():.0g} times as strongly as to any "
                "self_loop or decay; raise that, or the weight of the links that lead to it"
            )
        return dc_gain

    @cached_property
    def matrices(self) -> Matrices:
        identity = sparse.eye_array(len(self._weight), format="csr")
        performance = sparse.diags_array(self._weight, format="csr")[self._weight > 0]
        inputs = sparse.diags_array(self._input_gain, format="csc")
        return Matrices(-self._laplacian, inputs, identity, performance)

    @cached_property
    def least_threshold(self) -> Array:
        """A stealthy reading is what cancellation leaves of a full attack's steady one."""
        full_attack = np.zeros(len(self._amplitude))
        full_attack[self.attackable] = self._amplitude[self.attackable]
        noise = np.finfo(float).eps * self.dc_gain.solve(full_attack)
        return (noise / tolerances.VALUE) ** 2

    @cached_property
    def reduction(self) -> AdiReduction:
        # No monitor may stand where this raises a threshold, but the models cover those nodes too.
        threshold = np.maximum(self.threshold, self.least_threshold)
        return AdiReduction(self._laplacian, self.dc_gain, threshold)

    def first_bounds(
        self, monitors: Nodes, attack: Nodes, storage: str
    ) -> tuple[Evaluation, Array]:
        """The obstacle problem, which is V for storage "diagonal", and a constant attack."""
        dc_gain, count, involved = self.dc_gain, len(monitors), (*monitors, *attack)
        nodes = np.array(involved, dtype=np.intp)
        try:
            value, reached, (inputs, real, multipliers, excess) = obstacle.solve(
                dc_gain.columns(involved),
                nodes,
                dc_gain.squared_weight,
                self._amplitude_limit[nodes[:count]],
                self._amplitude[nodes],
            )
        except FloatingPointError as error:
            raise SolverError(f"the obstacle problem failed: {error}") from None
        if not 0 < value < math.inf and (value != 0 or self._weight[list(attack)].any()):
            raise SolverError(f"V came out as {value}: the scenario's numbers are out of range")
        diagonal, gain = storage == "diagonal", self._input_gain[nodes[count:]]

        def signal() -> tuple[Part, ...]:
            driven = inputs if diagonal else real
            amplitude, clamped = driven[count:] / gain, np.flatnonzero(driven[:count])
            if len(clamped):
                return (SteadyState(amplitude, tuple(nodes[clamped].tolist()), -driven[clamped]),)
            return (Sinusoid(0.0, amplitude + 0j),)

        found = Evaluation(
            attack,
            value if diagonal else at_most(reached, value),
            value,
            multipliers[:count],
            multipliers[count:] * gain**2,
            lambda: ((inputs if diagonal else real) @ dc_gain.columns(involved)) ** 2,
            signal,
        )
        return found, (excess > 0).nonzero()[0]

    def greatest_energies(self, attack: Nodes) -> Array:
        return (self._amplitude[list(attack)] @ self.dc_gain.columns(attack)) ** 2

    def crude_bound(self, size: int) -> tuple[Nodes, float]:
        sums = self.dc_gain.damage_row_sums[self.attackable]
        top = np.argsort(-sums, kind="stable")[:size]
        return tuple(sorted(self.attackable[top].tolist())), float(sums[top].sum())

    def obstacle_bounds(self, monitors: Nodes, deadline: Deadline) -> ObstacleBounds | None:
        extremes = self.dc_gain.survey.bounds(deadline)
        if extremes is None:
            return None
        return ObstacleBounds(self.dc_gain, self.threshold, monitors, extremes)

    def attack_bounds(
        self, monitors: Nodes, storage: str, evaluate: Callable[..., Evaluation], deadline: Deadline
    ) -> AttackBounds | None:
        if (bounds := self.obstacle_bounds(monitors, deadline)) is None:
            return None
        if storage == "diagonal" or not monitors:
            return PositiveBounds(bounds)
        state = partial(self._state, monitors)
        stand_ins = StandInBound(
            evaluate, state, self.dc_gain, monitors, self.threshold, self.energy, self.attackable
        )
        return PositiveBounds(bounds, ClusterBound(evaluate, bounds, monitors), stand_ins)

    def overlaps(self, monitors: Nodes) -> Array:
        """The obstacle solution x is subadditive, so `V(M, A) <= ‖W Σ_a x({a})‖²`."""
        states = [self._checked_state(monitors, (node,)) for node in self.attackable.tolist()]
        weighted = np.array(states) * self._weight
        return weighted @ weighted.T

    def checked_bound(self, monitors: Nodes, attack: Nodes) -> float:
        return float(self._weight**2 @ self._checked_state(monitors, attack) ** 2)

    def _state(self, monitors: Nodes, attack: Nodes) -> Array:
        """The greatest x with `L x <= √E·1_A` and `x_m <= √δ_m` on M."""
        return np.sqrt(self.first_bounds(monitors, attack, "diagonal")[0].energies())

    def _checked_state(self, monitors: Nodes, attack: Nodes) -> Array:
        """It is the greatest if at each node one of the two limits is met and neither is broken."""
        state = self._state(monitors, attack)
        watched, inputs = list(monitors), np.zeros(len(state))
        inputs[list(attack)] = self._amplitude[list(attack)]
        slack = (inputs - self._laplacian @ state) / inputs.max()
        headroom = 1 - state[watched] / self._amplitude_limit[watched]
        slack[watched] = np.minimum(slack[watched], headroom)
        if not abs(slack).max() <= tolerances.VALUE:
            raise SolverError("the obstacle problem's solution does not meet its own conditions")
        return state

    def exposure(
        self, monitors: Nodes, storage: str, deadline: Deadline
    ) -> tuple[Array, Array | None]:
        if (extremes := self.dc_gain.survey.exact(deadline)) is not None:
            bounds = ObstacleBounds(self.dc_gain, self.threshold, monitors, extremes)
            return extremes[0, self.attackable], bounds.alone[self.attackable]
        # The squares of `Gᵀ W r`, for random r, estimate the diagonal of H up to a common factor.
        noise = np.random.default_rng(0).normal(size=(PROBES, len(self._weight)))
        probed = self.dc_gain.solve((noise * self._weight).T, transposed=True)
        return (self._amplitude**2 * np.sum(probed**2, axis=1))[self.attackable], None

    def can_fire(self, sites: Array, size: int) -> tuple[int, int]:
        """The constant attack on A gives node m its greatest energy, `(Σ √E_a·G[m, a])²`."""
        nodes, limit = len(self._weight), self._amplitude_limit
        inputs = np.zeros(nodes)
        inputs[self.attackable] = self._amplitude[self.attackable]
        surely = (inputs * self.dc_gain.diagonal > limit)[sites]
        maybe = sites[~surely & (self.dc_gain.solve(inputs) > limit)[sites]]
        tried, firing = maybe[: MOST_WORK // nodes], int(surely.sum())
        for node in tried.tolist():
            row = self.dc_gain.rows([node])[0] * inputs
            firing += bool(np.partition(row, -size)[-size:].sum() > limit[node])
        return firing, len(maybe) - len(tried)

    def weakest_input(self) -> int:
        """The one with the weakest ties, if every node counts."""
        if not self._weight.all():
            return self.crude_bound(1)[0][0]
        return int(self.attackable[self._laplacian.diagonal()[self.attackable].argmin()])

    def scales(self, attack: Nodes) -> tuple[Array, float]:
        state = self._amplitude[list(attack)] @ self.dc_gain.columns(attack)
        return state, float(np.exp(np.log(self._laplacian.diagonal()[self.reached(attack)]).mean()))

    def sample_frequencies(self) -> Array:
        fastest = 2 * self._laplacian.diagonal().max()
        return np.append(0.0, np.geomspace(self.reduction.slowest / 2, fastest, 16))
