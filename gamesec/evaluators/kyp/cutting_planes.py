"""Minimises the sum of feasible multipliers on one small model, by cutting planes.

Each attack that `hamiltonian` finds is a linear cut. The best mix of the attacks so far is a
lower bound, and its prices are where the cuts put the optimum. Each round tests a point between
those prices and the best feasible point, so that it moves one bound or the other.
"""

import math
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.signals import Burst, Sinusoid
from gamesec.evaluators.kyp import hamiltonian
from gamesec.evaluators.kyp.hamiltonian import NormalisedSystem
from gamesec.evaluators.kyp.replay import burst_cut
from gamesec.linalg.simplex import best_mix
from gamesec.runtime.compiled import inlined, kernel
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# Rounds for each unknown, after which a search stops with its bounds apart.
MOST_ROUNDS = 200
# After this many rounds that move neither bound, a search changes course, and then gives up.
PATIENCE, MOST_STALLED_ROUNDS = 3, 100
# Rounds that try a grid of sinusoids, which is far cheaper than a full test.
SCAN_ROUNDS = 4
# A round costs about order³. This much of it, some hundredths of a second, runs between looks
# at the clock.
SLICE = 300_000

# No test lies further than this share of the gap above the lower bound, which is the better guess.
MOST_STEP_FRACTION = 0.2

# A test that only has to reach a distant target aims at this fraction of it, so that its answer
# serves again when the target has dropped.
AIM = 0.94
# Rounds taken after an attack is good enough. A better attack saves its caller more than they cost.
EXTRA_ROUNDS = 2

# The entries of `_State.numbers`. `STEP_FRACTION` is the share of the gap at which the next test
# lies. `STALLED_ROUNDS` counts the tests since the last one that moved a bound.
LOWER, UPPER, STEP_FRACTION, CUTS, SPARE_ROUNDS, STALLED_ROUNDS = range(6)
# In place of a sinusoid's frequency, this marks a burst.
BURST = -1.0


class _State(NamedTuple):
    """Row j of `cuts`, `origins` and `gramians` is one attack, and the first rows are slacks.

    An origin is the attack's frequency, the size that its cut was divided by, and the point that
    it answered.
    """

    numbers: Array
    feasible: Array
    cuts: Array
    origins: Array
    gramians: Array
    basis: Array
    amounts: Array
    prices: Array
    peaks: Array


class Part(NamedTuple):
    """One attack of a mix, with the factor on its energies and the point that it answered."""

    frequency: float
    amount: float
    point: Array
    replayed: Burst | None

    def signal(self, model: NormalisedSystem) -> Sinusoid | Burst:
        """The input before that factor. It is found again, as few are ever asked for."""
        if self.frequency != BURST:
            amplitude = hamiltonian.sinusoid(model, self.point, self.frequency)[1]
            return Sinusoid(self.frequency, amplitude)
        if self.replayed is not None:
            return self.replayed
        _, *schur = hamiltonian.hamiltonian_schur(model, self.point)
        _, generator, output, start, _, _ = hamiltonian.burst(model, self.point, *schur)
        return Burst(generator.T, output, start)


class Search:
    """`lower <= min <= upper = sum(feasible)`. It starts from a point known to be feasible."""

    def __init__(self, model: NormalisedSystem, feasible: Array) -> None:
        self.model = model
        self._state = _new_state(feasible, len(model.dynamics))
        self._replayed: dict[bytes, Burst] = {}

    def inherit(self, coarser: "Search") -> None:
        """Replay on this model the attacks that settled a coarser one.

        Their mix is then wrong only to second order, so the next tests are bold.
        """
        for part in coarser.parts():
            if part.frequency != BURST:
                _add_sinusoid(self.model, self._state, part.point, part.frequency)
            elif isinstance(burst := part.signal(coarser.model), Burst):
                self._replayed[part.point.tobytes()] = burst
                _add(self._state, BURST, part.point, *burst_cut(self.model, burst))
        left, gap = coarser.upper - coarser.lower, self.upper - self.lower
        if 0 <= left < MOST_STEP_FRACTION * gap:
            self._state.numbers[STEP_FRACTION] = left / gap

    @property
    def lower(self) -> float:
        return float(self._state.numbers[LOWER])

    @property
    def upper(self) -> float:
        return float(self._state.numbers[UPPER])

    @property
    def feasible(self) -> Array:
        return self._state.feasible

    def run(
        self, target: float, give_up: float, plenty: float, width: float, deadline: Deadline
    ) -> None:
        """Until `upper <= target`, `lower > give_up`, the bounds agree to `width`, or a few rounds
        after `lower > plenty`. Raises `OutOfTime`, and the bounds hold all the same."""
        rounds = max(1, SLICE // len(self.model.dynamics) ** 3)
        for done in range(0, MOST_ROUNDS * len(self.feasible), rounds):
            deadline.check()
            goal = (target, give_up, plenty, width)
            scans = 0 if done or self.lower or (target and plenty >= self.upper) else SCAN_ROUNDS
            if _advance(self.model, self._state, goal, scans, rounds):
                return

    def mix(self) -> tuple[Array, Array]:
        """The Gramian of the attack behind `lower`, and its energy at each monitor and input."""
        return _mix(self._state)

    def parts(self) -> list[Part]:
        """The attacks in that mix."""
        state, parts = self._state, []
        for row, amount in zip(state.basis.tolist(), state.amounts.tolist(), strict=True):
            if row >= len(state.basis) and amount > 0:
                frequency, size = state.origins[row, :2].tolist()
                point = state.origins[row, 2:].copy()
                parts.append(
                    Part(frequency, amount / size, point, self._replayed.get(point.tobytes()))
                )
        return parts


def _new_state(feasible: Array, order: int) -> _State:
    size = len(feasible)
    rows = 6 * size + 24
    return _State(
        np.array([0.0, sum(feasible.tolist()), MOST_STEP_FRACTION, size, EXTRA_ROUNDS, 0]),
        feasible,
        np.eye(rows, size + 1, 1),
        np.empty((rows, size + 2)),
        np.empty((rows, order, order)),
        np.arange(size),
        np.zeros(size),
        np.zeros(size),
        np.zeros(4),
    )


@kernel
def _advance(
    model: NormalisedSystem,
    s: _State,
    goal: tuple[float, float, float, float],
    scans: int,
    rounds: int,
) -> bool:
    """Take up to `scans` cheap rounds and `rounds` full ones, and say if the search is done."""
    target, give_up, plenty, width = goal
    size, numbers = len(s.basis), s.numbers
    point = np.empty(size)
    while rounds:
        lower, upper = numbers[LOWER], numbers[UPPER]
        gap = upper - lower
        if upper <= target or lower > give_up or gap <= width * upper:
            return True
        total = max(lower + numbers[STEP_FRACTION] * gap, lower * (1 + 0.9 * width))
        frequency, full = BURST, False
        if numbers[CUTS] == size:
            total, frequency = upper, 0.0
        elif scans and lower > 0:
            # A scan tests just above the lower bound, which is 0 if a constant does no damage.
            total, scans = lower + min(0.01 * lower, gap / 2), scans - 1
        else:
            full, rounds = True, rounds - 1
            numbers[SPARE_ROUNDS] -= lower > plenty
            if numbers[SPARE_ROUNDS] < 0 or numbers[STALLED_ROUNDS] > MOST_STALLED_ROUNDS:
                return True
            if numbers[STALLED_ROUNDS] > PATIENCE:
                # Rounding has stalled the search close to the boundary, so it tries further in.
                total = max(total, upper - gap / (1.0 + 0.3 * (numbers[STALLED_ROUNDS] - PATIENCE)))
        # No sum much below the target is tried, as the target would be enough.
        _between(s, max(total, target * (AIM if lower < 0.8 * target else 1 - 1e-12)), point)
        if frequency == BURST and not full:
            frequency = hamiltonian.worst_frequency(model, point, model.frequencies)
            if frequency == BURST:
                scans = 0
                continue
        passed = _test(model, s, point, frequency)
        if full:
            moved = numbers[UPPER] - numbers[LOWER] < gap * (1 - 1e-6)
            numbers[STALLED_ROUNDS] = 0 if moved else numbers[STALLED_ROUNDS] + 1
            step_fraction = (total - lower) / gap
            numbers[STEP_FRACTION] = min(
                MOST_STEP_FRACTION, step_fraction / 5 if passed else 2 * step_fraction
            )
    return False


@kernel
def _between(s: _State, total: float, point: Array) -> None:
    """A point with this sum. Most of its rise above the prices leans towards the feasible point,
    and the rest moves away from every cut at once. A constant keeps ψ above 0, where it may end."""
    rise = total - s.numbers[LOWER]
    lean, found = 0.7 * rise / (s.numbers[UPPER] - s.numbers[LOWER]), 0.0
    constant = 0.05 * (1 + s.numbers[STALLED_ROUNDS] % 8) * rise / len(point)
    for i in range(len(point)):
        point[i] = s.prices[i] + lean * (s.feasible[i] - s.prices[i]) + constant
        found += point[i]
    for i in range(len(point)):
        point[i] *= total / found


@inlined
def _test(model: NormalisedSystem, s: _State, point: Array, frequency: float) -> bool:
    """Cut with the sinusoid at `frequency`, or else test the point and cut if it is infeasible."""
    if frequency == BURST:
        known = 1
        while known < len(s.peaks) and s.peaks[known] > 0:
            known += 1
        frequency = hamiltonian.worst_frequency(model, point, s.peaks[:known])
    if frequency == BURST:
        between, form, vectors, parts, balance = hamiltonian.hamiltonian_schur(model, point)
        frequency = hamiltonian.worst_frequency(model, point, between)
        if frequency == BURST and model.finite_horizon:
            verdict, _, _, _, gramian, cut = hamiltonian.burst(
                model, point, form, vectors, parts, balance
            )
            if verdict == hamiltonian.VIOLATED:
                _add(s, BURST, point, gramian, cut)
            if verdict != hamiltonian.FEASIBLE:
                return False
    if frequency == BURST:
        total = 0.0
        for value in point:
            total += value
        if total < s.numbers[UPPER]:
            s.numbers[UPPER] = total
            for i in range(len(point)):
                s.feasible[i] = point[i]
        return True
    _add_sinusoid(model, s, point, frequency)
    return False


@kernel
def _add_sinusoid(model: NormalisedSystem, s: _State, point: Array, frequency: float) -> None:
    _, _, state, cut = hamiltonian.sinusoid(model, point, frequency)
    gramian = np.empty((len(state), len(state)))
    for i in range(len(state)):
        for j in range(len(state)):
            gramian[i, j] = state[i].real * state[j].real + state[i].imag * state[j].imag
    _add(s, frequency, point, gramian, cut)
    if frequency > 0:
        # `peaks[0]` stays 0. A new peak goes next, in the place of one close by or the oldest.
        place = 1
        while place < len(s.peaks) - 1 and (
            not s.peaks[place] or abs(math.log(s.peaks[place] / frequency)) > model.peak_width
        ):
            place += 1
        for k in range(place, 1, -1):
            s.peaks[k] = s.peaks[k - 1]
        s.peaks[1] = frequency


@kernel
def _add(s: _State, frequency: float, point: Array, gramian: Array, cut: Array) -> None:
    """Store a cut, over the oldest unused one once all rows are full, and solve the LP again."""
    size, taken, row, scale = len(s.basis), True, 0, 0.0
    while taken:
        row = size + (int(s.numbers[CUTS]) - size) % (len(s.cuts) - size)
        s.numbers[CUTS] += 1
        taken = False
        for used in s.basis:
            taken = taken or used == row
    for i in range(size):
        s.origins[row, 2 + i], scale = point[i], max(scale, cut[1 + i])
    if not 0 < scale < np.inf:
        raise FloatingPointError("an attack's energies are out of range")
    s.origins[row, 0], s.origins[row, 1] = frequency, scale
    for i in range(size + 1):
        s.cuts[row, i] = cut[i] / scale
    for i in range(len(gramian)):
        for j in range(len(gramian)):
            s.gramians[row, i, j] = gramian[i, j] / scale
    s.numbers[LOWER] = best_mix(s.cuts[: int(s.numbers[CUTS])], s.basis, s.amounts, s.prices)


@kernel
def _mix(s: _State) -> tuple[Array, Array]:
    size, order = len(s.basis), s.gramians.shape[1]
    gramian, usage = np.zeros((order, order)), np.zeros(size)
    for k in range(size):
        if s.basis[k] >= size:
            for i in range(size):
                usage[i] += s.amounts[k] * s.cuts[s.basis[k], 1 + i]
            for i in range(order):
                for j in range(order):
                    gramian[i, j] += s.amounts[k] * s.gramians[s.basis[k], i, j]
    return gramian, usage
