"""`x' = -L x + diag(input_gain) ζ`, with L a non-singular M-matrix, as a `Dynamics`.

`G = L⁻¹` is non-negative, and bounds the response at every frequency entry by entry. So without
monitors the worst attack is constant, and steady states say most of what there is to know. Each
node's reading is its own state, and the damage is `‖W x‖²` for a diagonal W. See "Positive plants"
in docs/theory/proofs.md.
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
from gamesec.dynamics.state_space.positive.dc_gain import DcGain
from gamesec.dynamics.state_space.positive.dominating_inputs import DominatingInputBound
from gamesec.dynamics.state_space.positive.obstacle_bounds import ObstacleBounds
from gamesec.dynamics.state_space.positive.prefix_bound import PrefixBound
from gamesec.errors import InputError, SolverError
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# Each site that `can_fire` leaves open costs one solve. This caps nodes × solves at some seconds.
MOST_WORK = 100_000_000
# The number of random vectors behind an estimate of every node's exposure.
EXPOSURE_SAMPLES = 64
# `verify` tests multipliers at 0 and at so many frequencies across the spectrum of L.
SAMPLED_FREQUENCIES = 16


class PositiveDynamics(StateSpaceDynamics):
    """The game on a positive network. `Dynamics` and `StateSpaceDynamics` describe each method.

    Parameters
    ----------
    labels : sequence
        The nodes' names, for error messages.
    laplacian : csc_array
        L.
    weight : ndarray
        The diagonal of W.
    input_gain : ndarray
        The diagonal of B, which is 0 where no attack can enter.
    threshold, energy, attackable
        As in `Dynamics`.
    """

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
        self._laplacian = laplacian
        self._weight = weight
        self._input_gain = input_gain
        # In the rest of this package, an input's gain is a part of its √E.
        self._amplitude = input_gain * np.sqrt(energy)
        self._amplitude_limit = np.sqrt(threshold)

    @cached_property
    def dc_gain(self) -> DcGain:
        """The steady gains. Reading this raises `InputError` if rounding would spoil them."""
        dc_gain = DcGain(self._laplacian, self._weight, self._amplitude)
        # Rounding each diagonal entry of L by ε changes G's rows by about `ε·G·diag(L)` of
        # themselves, and V by twice that.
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
        """The full plant. Its performance output leaves out the nodes of weight 0."""
        identity = sparse.eye_array(len(self._weight), format="csr")
        performance = sparse.diags_array(self._weight, format="csr")[self._weight > 0]
        inputs = sparse.diags_array(self._input_gain, format="csc")
        return Matrices(-self._laplacian, inputs, identity, performance)

    @cached_property
    def least_threshold(self) -> Array:
        """Thresholds that stand clear of the last digit of a full attack's steady reading.

        A stealthy reading is what cancellation leaves of that.
        """
        noise = np.finfo(float).eps * self.dc_gain.solve(self._full_attack(self.attackable))
        return (noise / tolerances.VALUE) ** 2

    @cached_property
    def reduction(self) -> AdiReduction:
        """Reduced models from the ADI iteration."""
        # No monitor may stand where this raises a threshold, but the models cover those nodes too.
        threshold = np.maximum(self.threshold, self.least_threshold)
        return AdiReduction(self._laplacian, self.dc_gain, threshold)

    def first_bounds(
        self, monitors: Nodes, attack: Nodes, storage: str
    ) -> tuple[Evaluation, Array]:
        """Bound V by the obstacle problem, which is exact for "diagonal", and a constant attack."""
        dc_gain = self.dc_gain
        involved = (*monitors, *attack)
        count = len(monitors)
        solution = self._solve_obstacle(monitors, attack)
        if storage == "diagonal":
            lower = solution.value
            inputs = solution.inputs
        else:
            lower = at_most(solution.attack_damage, solution.value)
            inputs = solution.attack_inputs
        gain = self._input_gain[list(attack)]

        def signal() -> tuple[Part, ...]:
            amplitude = inputs[count:] / gain
            clamped = np.flatnonzero(inputs[:count])
            if len(clamped):
                sinks = tuple(int(monitors[m]) for m in clamped)
                return (SteadyState(amplitude, sinks, -inputs[clamped]),)
            return (Sinusoid(0.0, amplitude + 0j),)

        found = Evaluation(
            attack,
            lower=lower,
            upper=solution.value,
            gamma=solution.multipliers[:count],
            psi=solution.multipliers[count:] * gain**2,
            energies=lambda: (inputs @ dc_gain.columns(involved)) ** 2,
            signal=signal,
        )
        return found, (solution.excess > 0).nonzero()[0]

    def greatest_energies(self, attack: Nodes) -> Array:
        """Return the energies under the full constant attack, which no signal exceeds."""
        return self._steady_state(attack) ** 2

    def crude_bound(self, size: int) -> tuple[Nodes, float]:
        """Take the nodes with the greatest row sums of Ĥ, and the total of those."""
        sums = self.dc_gain.damage_row_sums[self.attackable]
        top = np.argsort(-sums, kind="stable")[:size]
        return tuple(sorted(self.attackable[top].tolist())), float(sums[top].sum())

    def obstacle_bounds(self, monitors: Nodes, deadline: Deadline) -> ObstacleBounds | None:
        """Prepare the obstacle problem's bounds alone, or return None if time runs out."""
        overlaps = self.dc_gain.overlaps.bounds(deadline)
        if overlaps is None:
            return None
        return ObstacleBounds(self.dc_gain, self.threshold, monitors, overlaps)

    def attack_bounds(
        self, monitors: Nodes, storage: str, evaluate: Callable[..., Evaluation], deadline: Deadline
    ) -> AttackBounds | None:
        """Prepare the obstacle problem's bounds, and tighter ones unless its value is V itself."""
        bounds = self.obstacle_bounds(monitors, deadline)
        if bounds is None or storage == "diagonal" or not monitors:
            return bounds
        evaluate = partial(evaluate, monitors)
        dominating = DominatingInputBound(
            evaluate,
            partial(self._obstacle_state, monitors),
            self.dc_gain,
            monitors,
            self.threshold,
            self.energy,
            self.attackable,
        )
        return PositiveBounds(bounds, PrefixBound(evaluate, bounds), dominating)

    def overlaps(self, monitors: Nodes) -> Array:
        """Expand `V(M, A) <= ‖W Σ_a x({a})‖²`, as the obstacle solution x is subadditive."""
        states = [self._checked_state(monitors, (node,)) for node in self.attackable.tolist()]
        weighted = np.array(states) * self._weight
        return weighted @ weighted.T

    def checked_bound(self, monitors: Nodes, attack: Nodes) -> float:
        """Return the obstacle problem's value, once its solution has been checked against L."""
        return float(self._weight**2 @ self._checked_state(monitors, attack) ** 2)

    def exposure(
        self, monitors: Nodes, storage: str, deadline: Deadline
    ) -> tuple[Array, Array | None]:
        """Return each node's own constant damage and obstacle value, or estimate the former."""
        overlaps = self.dc_gain.overlaps.exact(deadline)
        if overlaps is not None:
            bounds = ObstacleBounds(self.dc_gain, self.threshold, monitors, overlaps)
            return overlaps.diagonal[self.attackable], bounds.alone.values[self.attackable]
        # The squares of `Gᵀ W r`, for random r, estimate the diagonal of H up to a common factor.
        noise = np.random.default_rng(0).normal(size=(EXPOSURE_SAMPLES, len(self._weight)))
        sampled = self.dc_gain.solve((noise * self._weight).T, transposed=True)
        return (self._amplitude**2 * np.sum(sampled**2, axis=1))[self.attackable], None

    def can_fire(self, sites: Array, size: int) -> tuple[int, int]:
        """Count by constant attacks, which give node m its greatest energy `(Σ √E_a G[m, a])²`."""
        limit = self._amplitude_limit
        inputs = self._full_attack(self.attackable)
        # A site surely fires if an attack on itself is enough, and cannot if one on all is not.
        surely = (inputs * self.dc_gain.diagonal > limit)[sites]
        in_doubt = sites[~surely & (self.dc_gain.solve(inputs) > limit)[sites]]
        tried = in_doubt[: MOST_WORK // len(inputs)]
        firing = int(surely.sum())
        for node in tried.tolist():
            row = self.dc_gain.rows([node])[0] * inputs
            firing += bool(np.partition(row, -size)[-size:].sum() > limit[node])
        return firing, len(in_doubt) - len(tried)

    def weakest_input(self) -> int:
        """Return the attackable node with the weakest ties, if every node has some weight."""
        if not self._weight.all():
            return super().weakest_input()
        return int(self.attackable[self._laplacian.diagonal()[self.attackable].argmin()])

    def scales(self, attack: Nodes) -> tuple[Array, float]:
        """Return the steady state, and the geometric mean of the rates of the nodes reached."""
        rates = self._laplacian.diagonal()[self.reached(attack)]
        return self._steady_state(attack), float(np.exp(np.log(rates).mean()))

    def sample_frequencies(self) -> Array:
        """List 0, and frequencies that are spaced logarithmically across the spectrum of L."""
        fastest = 2 * self._laplacian.diagonal().max()
        slowest = self.reduction.slowest / 2
        return np.append(0.0, np.geomspace(slowest, fastest, SAMPLED_FREQUENCIES))

    def _full_attack(self, attack: Nodes | Array) -> Array:
        """Return `√E·1_A`."""
        inputs = np.zeros(len(self._amplitude))
        inputs[list(attack)] = self._amplitude[list(attack)]
        return inputs

    def _steady_state(self, attack: Nodes) -> Array:
        """Return `G √E·1_A`."""
        return self._amplitude[list(attack)] @ self.dc_gain.columns(attack)

    def _solve_obstacle(self, monitors: Nodes, attack: Nodes) -> obstacle.Solution:
        """Call `obstacle.solve`, and raise `SolverError` if its numbers fail."""
        involved = (*monitors, *attack)
        nodes = np.array(involved, dtype=np.intp)
        try:
            solution = obstacle.solve(
                self.dc_gain.columns(involved),
                nodes,
                self.dc_gain.squared_weight,
                self._amplitude_limit[nodes[: len(monitors)]],
                self._amplitude[nodes],
            )
        except FloatingPointError as error:
            raise SolverError(f"the obstacle problem failed: {error}") from None
        value = solution.value
        # Only an attack on nodes of no weight can do no damage. Any other 0 is an underflow.
        harmless = value == 0 and not self._weight[list(attack)].any()
        if not (0 < value < math.inf or harmless):
            raise SolverError(f"V came out as {value}: the scenario's numbers are out of range")
        return solution

    def _obstacle_state(self, monitors: Nodes, attack: Nodes) -> Array:
        """Return the greatest x with `L x <= √E·1_A`, and `x_m <= √δ_m` on M."""
        inputs = self._solve_obstacle(monitors, attack).inputs
        return abs(inputs @ self.dc_gain.columns((*monitors, *attack)))

    def _checked_state(self, monitors: Nodes, attack: Nodes) -> Array:
        """Return the obstacle solution, or raise `SolverError` if it is not one.

        It is one if, at each node, one of the two limits is met and neither is broken.
        """
        state = self._obstacle_state(monitors, attack)
        inputs = self._full_attack(attack)
        watched = list(monitors)
        slack = (inputs - self._laplacian @ state) / inputs.max()
        headroom = 1 - state[watched] / self._amplitude_limit[watched]
        slack[watched] = np.minimum(slack[watched], headroom)
        if not abs(slack).max() <= tolerances.VALUE:
            raise SolverError("the obstacle problem's solution does not meet its own conditions")
        return state
