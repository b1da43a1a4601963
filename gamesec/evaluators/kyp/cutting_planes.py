"""Finds the feasible multipliers with the least sum, by cutting planes with in-out separation.

By the S-procedure, the worst stealthy damage V is the least sum of multipliers γ, one for each
monitor, and ψ, one for each input, such that every attack has

    damage  <=  Σ γ_m (the energy at monitor m) + Σ ψ_a (the energy of input a).

Such a point (γ, ψ) is *feasible*, and each attack gives a linear *cut* on those points. The attacks
tried are sinusoids, and *bursts*, which grow and are then cut off. `system.py` has the scaling. The
search keeps two points:

- the *prices*, which have the least sum under the cuts so far, and give the lower bound;
- the best point that has passed the Hamiltonian test, which gives the upper bound.

Each round tests a point between the two. If that is feasible, the upper bound falls. If not, the
test gives an attack, whose cut raises the lower bound. Testing the prices themselves, as in
Kelley's method, would give no upper bound until the end. See "The matrix inequality" in
docs/theory/proofs.md.

Both bounds hold after every round. The constants here only decide how soon they meet.
"""

from typing import Any, NamedTuple

import numpy as np

from gamesec.dynamics.signals import Burst, Sinusoid
from gamesec.evaluators.kyp.bursts import Verdict, find_burst
from gamesec.evaluators.kyp.hamiltonian import decompose_hamiltonian, frequencies_to_test
from gamesec.evaluators.kyp.relaxation import Relaxation, add_cut, empty_relaxation, has_cuts
from gamesec.evaluators.kyp.replay import replay_burst
from gamesec.evaluators.kyp.sinusoids import highest_peak, worst_sinusoid
from gamesec.evaluators.kyp.system import NormalisedSystem
from gamesec.runtime.compiled import inlined, kernel, subroutine
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# Rounds for each multiplier, after which a search stops with its bounds apart.
MOST_ROUNDS = 200
# A round's work is about the cube of the number of states. This much of it, some hundredths of a
# second, is done between two looks at the clock.
WORK_PER_LOOK = 300_000

# The *step* is the share of the gap by which a trial's sum exceeds the lower bound. That bound is
# the better guess at the optimum, so the step is small. It shrinks after a feasible trial, and
# grows after a cut.
_LARGEST_STEP = 0.2
_STEP_SHRINKAGE = 5
_STEP_GROWTH = 2
# The shares of a trial's rise above the prices that go towards the feasible point, and to all
# multipliers alike. The second moves away from every cut at once, and keeps ψ above 0.
_TOWARDS_FEASIBLE = 0.7
_TO_ALL_ALIKE = 0.05

# A round has stalled if it narrows the gap by less than this share, as rounding can cause close to
# the boundary of the feasible set. After a few in a row the trials move inwards, and after the most
# the search ends.
_LEAST_PROGRESS = 1e-6
_STALLS_TO_RETREAT = 3
_MOST_STALLS = 100

# While the lower bound is under the first share of the target, trials aim at the second share.
# Their answer then serves again when the target has dropped.
_FAR_BELOW_TARGET = 0.8
_AIM = 0.94
# Rounds taken after an attack is good enough. A better attack saves its caller more than they cost.
_EXTRA_ROUNDS = 2

# `stalls` counts the rounds since the last one that narrowed the gap.
_PROGRESS = np.dtype(
    [("upper", float), ("step", float), ("stalls", np.int64), ("extra_rounds", np.int64)]
)


class Stop(NamedTuple):
    """The ways in which a search may end. Each is a float, and any one of them is sufficient.

    Attributes
    ----------
    target : float
        The upper bound is at most this.
    give_up : float
        The lower bound exceeds this.
    enough : float
        The lower bound has exceeded this for a few rounds.
    width : float
        The bounds agree to this share of the upper one.
    """

    target: float
    give_up: float
    enough: float
    width: float


class _State(NamedTuple):
    """What the kernels update in place."""

    relaxation: Relaxation
    feasible: Array
    progress: Any


class SinusoidPart(NamedTuple):
    """The worst sinusoid at `frequency` for `point`, with its energies multiplied by `amount`."""

    amount: float
    point: Array
    frequency: float

    def signal(self, system: NormalisedSystem) -> Sinusoid:
        """Find the input again, before `amount`. Too few are asked for to keep them all."""
        amplitude = worst_sinusoid(system, self.point, self.frequency).amplitude
        return Sinusoid(self.frequency, amplitude)


class BurstPart(NamedTuple):
    """The burst that violates `point`, with its energies multiplied by `amount`.

    If it was found on a coarser model, it is kept as `inherited`.
    """

    amount: float
    point: Array
    inherited: Burst | None

    def signal(self, system: NormalisedSystem) -> Burst:
        """Find the input again, before `amount`."""
        if self.inherited is not None:
            return self.inherited
        _, found = find_burst(system, self.point, decompose_hamiltonian(system, self.point))
        assert found is not None, "the same arithmetic has found this burst before"
        return Burst(found.generator, found.output, found.start)


class Search:
    """The search on one system.

    Parameters
    ----------
    system : NormalisedSystem
    feasible : ndarray
        Multipliers that are known to be feasible. The search updates this array.

    Attributes
    ----------
    feasible : ndarray
        The feasible multipliers with the least sum so far.
    relaxation : Relaxation
        The cuts so far.

    Examples
    --------
    For `z' = -z + u` with the damage `z²`, and a monitor that reads `2 z`, V is 1/4:

    >>> one = np.ones((1, 1))
    >>> system = NormalisedSystem(-one, one, one, 2 * one, 0.3, True)
    >>> search = Search(system, feasible=np.array([0.0, 2.0]))
    >>> search.run(Stop(target=0.0, give_up=np.inf, enough=np.inf, width=1e-6), Deadline())
    >>> print(f"{search.lower:.5f} {search.upper:.5f}")
    0.25000 0.25000
    """

    def __init__(self, system: NormalisedSystem, feasible: Array) -> None:
        self.system = system
        self.feasible = feasible
        self.relaxation = empty_relaxation(len(feasible), len(system.dynamics))
        progress = np.array((sum(feasible.tolist()), _LARGEST_STEP, 0, _EXTRA_ROUNDS), _PROGRESS)
        self._state = _State(self.relaxation, feasible, progress[()])
        # By the bytes of the point that each was found at.
        self._inherited_bursts: dict[bytes, Burst] = {}

    @property
    def lower(self) -> float:
        """The damage of the best stealthy combination of the attacks so far."""
        return float(self.relaxation.status["lower"])

    @property
    def upper(self) -> float:
        """The sum of `feasible`."""
        return float(self._state.progress["upper"])

    def inherit(self, coarser: "Search") -> None:
        """Start from the attacks that ended the search on a coarser model of the same plant.

        Their combination is wrong only to second order here, so the first step is as small as the
        gap that was left there.
        """
        for part in coarser.parts():
            if isinstance(part, SinusoidPart):
                _add_sinusoid(self.system, self.relaxation, part.point, part.frequency)
            else:
                burst = part.signal(coarser.system)
                self._inherited_bursts[part.point.tobytes()] = burst
                gramian, cut = replay_burst(self.system, burst)
                _add_burst(self.relaxation, cut, gramian, part.point)
        gap_left = coarser.upper - coarser.lower
        gap = self.upper - self.lower
        if 0 <= gap_left < _LARGEST_STEP * gap:
            self._state.progress["step"] = gap_left / gap

    def run(self, stop: Stop, deadline: Deadline) -> None:
        """Take rounds until `stop` is met, or they run out or stall. A search is run once.

        Raises
        ------
        OutOfTime
            At the deadline. The bounds hold all the same.
        FloatingPointError
            If rounding has broken a test. They hold then too.
        """
        rounds = max(1, WORK_PER_LOOK // len(self.system.dynamics) ** 3)
        for _ in range(0, MOST_ROUNDS * len(self.feasible), rounds):
            deadline.check()
            if _advance(self.system, self._state, stop, rounds):
                return

    def parts(self) -> list[SinusoidPart | BurstPart]:
        """List the attacks in the combination that does the damage `lower`."""
        relaxation = self.relaxation
        parts: list[SinusoidPart | BurstPart] = []
        for row, amount in zip(relaxation.basis.tolist(), relaxation.amounts.tolist(), strict=True):
            is_slack = row < len(relaxation.basis)
            if is_slack or not amount > 0:
                continue
            is_burst, frequency, scale = relaxation.origins.item(row)
            point = relaxation.points[row].copy()
            if is_burst:
                inherited = self._inherited_bursts.get(point.tobytes())
                parts.append(BurstPart(amount / scale, point, inherited))
            else:
                parts.append(SinusoidPart(amount / scale, point, frequency))
        return parts


@kernel
def _advance(system: NormalisedSystem, state: _State, stop: Stop, rounds: int) -> bool:
    """Take up to this many rounds, and say whether the search has ended."""
    progress = state.progress
    while rounds:
        lower, upper = _bounds(state)
        gap = upper - lower
        if upper <= stop.target or lower > stop.give_up or gap <= stop.width * upper:
            return True
        if not has_cuts(state.relaxation):
            # The worst constant attack gives the first prices.
            _add_sinusoid(system, state.relaxation, _trial_point(state, stop, upper), 0.0)
            continue
        if lower > stop.enough:
            progress["extra_rounds"] -= 1
        if progress["extra_rounds"] < 0 or progress["stalls"] > _MOST_STALLS:
            return True
        total = _next_sum(state, stop)
        is_feasible = _separate(system, state, _trial_point(state, stop, total))
        _adapt(state, is_feasible, (total - lower) / gap, gap)
        rounds -= 1
    return False


@inlined
def _separate(system: NormalisedSystem, state: _State, point: Array) -> bool:
    """Test `point`, the cheapest way first, and say whether it is feasible.

    If it is, it may become the best point. If an attack violates it, that attack's cut is added.
    """
    # A constant needs its own test. Rounding can turn the eigenvalues of a crossing near 0 real.
    if _cut_near(system, state.relaxation, point, np.zeros(1)):
        return False
    hamiltonian = decompose_hamiltonian(system, point)
    if _cut_near(system, state.relaxation, point, frequencies_to_test(hamiltonian)):
        return False
    if system.finite_horizon:
        verdict, burst = find_burst(system, point, hamiltonian)
        if burst is not None:
            _add_burst(state.relaxation, burst.cut, burst.gramian, point)
        if verdict != Verdict.FEASIBLE:
            return False
    total = point.sum()
    if total < state.progress["upper"]:
        state.progress["upper"] = total
        for i in range(len(point)):
            state.feasible[i] = point[i]
    return True


@subroutine
def _next_sum(state: _State, stop: Stop) -> float:
    """Choose the sum of the next round's trial."""
    lower, upper = _bounds(state)
    gap = upper - lower
    # No sum is tried that is much nearer to the lower bound than the search has to get.
    total = max(lower + state.progress["step"] * gap, lower * (1 + 0.9 * stop.width))
    retreat = state.progress["stalls"] - _STALLS_TO_RETREAT
    if retreat > 0:
        total = max(total, upper - gap / (1.0 + 0.3 * retreat))
    return total


@subroutine
def _trial_point(state: _State, stop: Stop, total: float) -> Array:
    """Return a point between the prices and the feasible one, whose sum is `total`.

    A sum much below the target is raised, as the target would do.
    """
    lower, upper = _bounds(state)
    # The rescaling below must not round the sum up past the target.
    aim = _AIM if lower < _FAR_BELOW_TARGET * stop.target else 1 - 1e-12
    total = max(total, aim * stop.target)
    prices = state.relaxation.prices
    rise = total - lower
    towards_feasible = _TOWARDS_FEASIBLE * rise / (upper - lower)
    # A search that has stalled cycles through eight directions, so as not to repeat itself.
    to_each = _TO_ALL_ALIKE * (1 + state.progress["stalls"] % 8) * rise / len(prices)
    point = np.empty(len(prices))
    for i in range(len(point)):
        point[i] = prices[i] + towards_feasible * (state.feasible[i] - prices[i]) + to_each
    rescaling = total / point.sum()
    for i in range(len(point)):
        point[i] *= rescaling
    return point


@subroutine
def _adapt(state: _State, was_feasible: bool, step: float, old_gap: float) -> None:
    """Count a stall, and choose the next step, after a round that took the step `step`."""
    progress = state.progress
    lower, upper = _bounds(state)
    has_narrowed = upper - lower < old_gap * (1 - _LEAST_PROGRESS)
    progress["stalls"] = 0 if has_narrowed else progress["stalls"] + 1
    next_step = step / _STEP_SHRINKAGE if was_feasible else step * _STEP_GROWTH
    progress["step"] = min(_LARGEST_STEP, next_step)


@inlined
def _cut_near(
    system: NormalisedSystem, relaxation: Relaxation, point: Array, frequencies: Array
) -> bool:
    """Add the cut of a sinusoid near one of `frequencies` that violates `point`, if any does."""
    peak = highest_peak(system, point, frequencies)
    if peak.ratio > 1:
        _add_sinusoid(system, relaxation, point, peak.frequency)
    return peak.ratio > 1


@kernel
def _add_sinusoid(
    system: NormalisedSystem, relaxation: Relaxation, point: Array, frequency: float
) -> None:
    """Add the cut of the sinusoid at `frequency` that is worst for `point`."""
    sinusoid = worst_sinusoid(system, point, frequency)
    z = sinusoid.state
    gramian = np.empty((len(z), len(z)))
    for i in range(len(z)):
        for j in range(len(z)):
            gramian[i, j] = z[i].real * z[j].real + z[i].imag * z[j].imag
    origin = relaxation.origins[add_cut(relaxation, sinusoid.cut, gramian, point)]
    origin["is_burst"] = False
    origin["frequency"] = frequency


@subroutine
def _add_burst(relaxation: Relaxation, cut: Array, gramian: Array, point: Array) -> None:
    row = add_cut(relaxation, cut, gramian, point)
    relaxation.origins[row]["is_burst"] = True


@subroutine
def _bounds(state: _State) -> tuple[float, float]:
    return state.relaxation.status["lower"], state.progress["upper"]
