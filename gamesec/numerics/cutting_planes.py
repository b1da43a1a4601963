"""Minimises the sum of feasible multipliers on one small model, by cutting planes.

Each attack that `hamiltonian` finds is a linear cut. The best mix of the attacks so far is a
lower bound, and its prices are where the cuts put the optimum. Each round tests a point between
those prices and the best feasible point, so that it moves one bound or the other.
"""

import math
from typing import NamedTuple

import numpy as np

from gamesec.deadline import Deadline
from gamesec.numerics import hamiltonian
from gamesec.numerics.compiled import kernel
from gamesec.numerics.hamiltonian import Scaled
from gamesec.numerics.simplex import best_mix
from gamesec.signals import Burst, Sinusoid

Array = np.ndarray

# Rounds for each unknown, after which a search stops with its bounds apart.
MOST_ROUNDS = 200
# After this many rounds that move neither bound, a search changes course, and then gives up.
PATIENCE, MOST_DOUBTS = 3, 100
# Rounds that try a grid of sinusoids, which is far cheaper than a full test.
SCAN_ROUNDS = 4
# A round costs about order³. This much of it, some hundredths of a second, runs between looks
# at the clock.
SLICE = 300_000

# The entries of `_State.numbers`. `CAUTION` is the share of the gap at which the next test lies.
# `DOUBTS` counts the tests since the last one that moved a bound.
LOWER, UPPER, CAUTION, CUTS, SPARE_ROUNDS, DOUBTS = range(6)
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


class Search:
    """`lower <= min <= upper = sum(feasible)`. It starts from a point known to be feasible."""

    def __init__(self, model: Scaled, feasible: Array, coarser: "Search | None") -> None:
        """The questions whose answers settled a `coarser` model are asked of this one first."""
        self.model = model
        self._state = _new_state(feasible, len(model.dynamics))
        self._questions = np.empty((0, len(feasible) + 2)) if coarser is None else coarser.origins()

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
            if _advance(self.model, self._state, self._questions, not done, goal, rounds, PARAMS["scan"] if plenty < self.upper or not target else PARAMS.get("pscan", 0)):
                return

    def mix(self) -> tuple[Array, Array]:
        """The Gramian of the attack behind `lower`, and its energy at each monitor and input."""
        return _mix(self._state)

    def origins(self) -> Array:
        """The mix's attacks: frequency, factor on the energies, and the point answered."""
        state = self._state
        used = (state.basis >= len(state.basis)) & (state.amounts > 0)
        origins = state.origins[state.basis[used]]
        origins[:, 1] = state.amounts[used] / origins[:, 1]
        return origins


def signal_of(model: Scaled, origin: Array, scale: float) -> Sinusoid | Burst:
    """The input behind one row of `Search.origins`, found again, times `scale`."""
    frequency, scale, point = float(origin[0]), scale * math.sqrt(origin[1]), origin[2:].copy()
    if frequency != BURST:
        return Sinusoid(frequency, scale * hamiltonian.sinusoid(model, point, frequency)[1])
    _, *schur = hamiltonian.spectrum(model, point)
    _, generator, output, start, _, _ = hamiltonian.burst(model, point, *schur)
    return Burst(generator.T, output, scale * start)


def _new_state(feasible: Array, order: int) -> _State:
    size = len(feasible)
    rows = 6 * size + 24
    return _State(
        np.array([0.0, feasible.sum(), 0.2, size, PARAMS["extra"], 0]),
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
    model: Scaled,
    s: _State,
    questions: Array,
    first: bool,
    goal: tuple[float, float, float, float],
    rounds: int,
    scans: int,
) -> bool:
    """Take up to `rounds` rounds, and say whether the search is done."""
    target, give_up, plenty, width = goal
    size, numbers = len(s.basis), s.numbers
    point, grid = np.empty(size), np.zeros(6)
    for k in range(1, len(grid)):
        grid[k] = model.slowest * 4.0 ** (k - 1)
    # The opening moves: a constant attack, the inherited questions, and else a scan.
    opening = 1 + (len(questions) or scans) if first else 0
    turn = -1
    while turn + 1 < opening + rounds:
        turn += 1
        lower, upper = numbers[LOWER], numbers[UPPER]
        gap = upper - lower
        if upper <= target or lower > give_up or gap <= width * upper:
            return True
        frequency, scanning = BURST, turn < opening and not len(questions)
        if turn == 0 and first:
            frequency = 0.0
            for i in range(size):
                point[i] = s.feasible[i] + 1e-3 * upper / size
        elif turn < opening and not scanning:
            frequency = questions[turn - 1, 0]
            for i in range(size):
                point[i] = questions[turn - 1, 2 + i]
        else:
            if lower > plenty and not scanning:
                numbers[SPARE_ROUNDS] -= 1
                if numbers[SPARE_ROUNDS] < 0:
                    return True
            total = max(lower + numbers[CAUTION] * gap, lower * (1 + 0.9 * width))
            if scanning:
                total = lower + min(0.01 * lower, gap / 2)
            # No sum much below the target is tried, as the target would be enough. Aiming a little
            # lower at first lets the answer serve again when the target has dropped.
            total = max(total, target * (0.97 if lower < 0.8 * target else 1 - 1e-12))
            if numbers[DOUBTS] > PATIENCE:
                # Rounding has stalled the search close to the boundary, so it tries further in.
                total = max(total, upper - gap / (1.0 + 0.3 * (numbers[DOUBTS] - PATIENCE)))
            _between(s, total, point)
        if scanning and turn:
            frequency = hamiltonian.worst_frequency(model, point, grid)
            if frequency == BURST:
                turn = opening - 1
                continue
        passed = _test(model, s, point, frequency)
        if turn >= opening:
            moved = numbers[UPPER] - numbers[LOWER] < gap * (1 - 1e-6)
            numbers[DOUBTS] = 0 if moved else numbers[DOUBTS] + 1
            if numbers[DOUBTS] > MOST_DOUBTS:
                return True
            numbers[CAUTION] = numbers[CAUTION] / 5 if passed else min(0.2, 2 * numbers[CAUTION])
    return False


@kernel
def _between(s: _State, total: float, point: Array) -> None:
    """A point with this sum. Most of its rise above the prices leans towards the feasible point,
    and the rest moves away from every cut at once. A constant keeps ψ above 0, where it may end."""
    rise = total - s.numbers[LOWER]
    lean, found = 0.7 * rise / (s.numbers[UPPER] - s.numbers[LOWER]), 0.0
    constant = 0.05 * (1 + s.numbers[DOUBTS] % 8) * rise / len(point)
    for i in range(len(point)):
        point[i] = s.prices[i] + lean * (s.feasible[i] - s.prices[i]) + constant
        found += point[i]
    for i in range(len(point)):
        point[i] *= total / found


@kernel
def _test(model: Scaled, s: _State, point: Array, frequency: float) -> bool:
    """Cut with the sinusoid at `frequency`, or else test the point and cut if it is infeasible."""
    if frequency == BURST:
        known = 1
        while known < len(s.peaks) and s.peaks[known] > 0:
            known += 1
        frequency = hamiltonian.worst_frequency(model, point, s.peaks[:known])
    if frequency == BURST:
        between, form, vectors, parts, balance = hamiltonian.spectrum(model, point)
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

    _, _, state, cut = hamiltonian.sinusoid(model, point, frequency)
    gramian = np.empty((len(state), len(state)))
    for i in range(len(state)):
        for j in range(len(state)):
            gramian[i, j] = state[i].real * state[j].real + state[i].imag * state[j].imag
    _add(s, frequency, point, gramian, cut)
    if frequency > 0:
        # `peaks[0]` stays 0. A new peak goes next, in the place of one close by or the oldest.
        place = 1
        while place < len(s.peaks) - 1 and not 0.75 < s.peaks[place] / frequency < 1.33:
            place += 1
        for k in range(place, 1, -1):
            s.peaks[k] = s.peaks[k - 1]
        s.peaks[1] = frequency
    return False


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


PARAMS = dict(count=[], levels=(0.4, 4e-2, 1e-3), inner=(0.1, 0.03, 0.003), far=0.6, extra=2, polish=1.02, margin=3e-2, scan=4, rough=2e-2, many=1)
import os
PARAMS.update(eval(f"dict({os.environ.get('P','')})"))
