"""V for storage "free" on a table, by Kelley's cutting planes. It needs no Hamiltonian.

In a table every threshold and energy limit is 1, so V is the least `Σ γ + Σ ψ` over the
multipliers that meet the KYP inequality of `positivity`. Each round tries some multipliers:

- Scaled up until they are feasible, they bound V from above.
- The sinusoid that made them fail is a cut. A small linear program finds the best stealthy sum of
  all the sinusoids so far, which bounds V from below. Its dual solution is the next thing to try.

The table's error is then charged to both bounds. See "The matrix inequality" and "The error of an
approximation" in docs/theory/proofs.md.
"""

import math
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.state_space.linear.positivity import (
    NO_CELL,
    Scaling,
    Workspace,
    gershgorin_psi,
    least_feasible_scale,
    workspace,
    worst_sinusoid,
)
from gamesec.dynamics.state_space.linear.table import Table
from gamesec.dynamics.state_space.widening import widened
from gamesec.linalg.simplex import best_combination
from gamesec.runtime.compiled import kernel, subroutine

Array = np.ndarray

# Rounds for each multiplier, after which the search stops with its bounds apart.
MOST_ROUNDS = 60
# Each trial lies this share of the way from the dual solution to the best feasible multipliers,
# which damps the zigzag of plain cutting planes.
STEP_FRACTION = 0.15
# A trial is scaled until it is feasible, to this share of the gap.
SLACK_FRACTION = 0.03
# An attack that already exceeds `enough` is still improved to this relative gap, as it then gives
# the master problem a deeper cut.
CUT_TOLERANCE = 0.05


class SinusoidBounds(NamedTuple):
    """Bounds on V for the plant itself, in the table's units.

    Attributes
    ----------
    lower : float
        The damage that the sinusoids do at least. Together they are stealthy.
    multipliers : ndarray
        γ and then ψ. Their sum is the upper bound.
    frequencies : ndarray
        That of each sinusoid.
    amplitudes : ndarray of complex
        Sinusoids × attacked inputs.
    """

    lower: float
    multipliers: Array
    frequencies: Array
    amplitudes: Array


class _Cuts(NamedTuple):
    """The linear program over the sinusoids so far, in the arguments of `best_combination`.

    A row holds a sinusoid's damage, and then its energy at each monitor and input. The first rows,
    one for each multiplier, are the slack variables. `basis` lists the best combination,
    and `amounts` its weights. `prices` is the dual solution.
    """

    rows: Array
    frequencies: Array
    amplitudes: Array
    basis: Array
    amounts: Array
    prices: Array


@kernel
def search(
    table: Table,
    monitors: Array,
    attack: Array,
    cutoff: float,
    enough: float,
    tolerance: float,
    guess: Array,
) -> SinusoidBounds:
    """Narrow the bounds on V until they meet a goal, or the table's error is in the way.

    Parameters
    ----------
    table : Table
        The frequency response.
    monitors, attack : ndarray of int
        Rows and columns of the table.
    cutoff, enough, tolerance : float
        The fields of a `Goal`, in the table's units.
    guess : ndarray
        The multipliers to try first, all above 0. If it is empty, there is no guess.

    Raises
    ------
    FloatingPointError
        If the table's numbers are out of range.
    """
    errors = np.empty(len(attack))
    for a in range(len(attack)):
        errors[a] = table.errors[attack[a]]
    error = errors.sum()
    # An attack that is stealthy on the plant reads at most this on the table, and the reverse.
    reading = 1 + error if len(monitors) else 1.0
    # What the bounds on the table must reach, so that those on the plant meet the goal.
    table_cutoff = (max(0.0, math.sqrt(cutoff) - error) / reading) ** 2 * (1 - 1e-12)
    table_enough = (math.sqrt(enough) * reading + error) ** 2

    work = workspace(table, monitors, attack)
    feasible, likely_cell = _without_monitors(work)
    cuts = _no_cuts(len(feasible), len(attack))
    lower = 0.0
    upper = feasible.sum()
    for row in range(len(feasible), len(cuts.rows)):
        # About what the error adds to the relative gap. Going far below that would gain nothing.
        lost = 4 * (error / math.sqrt(upper) + reading - 1)
        width = max(0.9 * tolerance - lost, lost / 8, tolerance / 8)
        allowed = max(width, CUT_TOLERANCE) if lower > table_enough else width
        gap = upper - lower
        if upper <= table_cutoff or gap <= allowed * upper:
            break

        is_first = row == len(feasible)
        trial = guess if is_first and len(guess) else _trial(cuts.prices, feasible, gap)
        total = trial.sum()
        # No sum is tried below one that would end the search.
        least = max(table_cutoff, lower * (1 + width / 2)) / total
        slack = max(width / 4, SLACK_FRACTION * gap / upper)
        scaling = least_feasible_scale(work, trial, least, slack, likely_cell)
        if scaling.factor * total < upper:
            upper = scaling.factor * total
            for i in range(len(trial)):
                feasible[i] = scaling.factor * trial[i]
        if scaling.cell == NO_CELL:
            break

        likely_cell = scaling.cell
        _add_cut(cuts, row, work, trial, scaling)
        lower = best_combination(cuts.rows[: row + 1], cuts.basis, cuts.amounts, cuts.prices)

    shrink = _stealthy_factor(cuts, len(monitors), error)
    frequencies, amplitudes = _sinusoids(cuts, shrink)
    lower = (shrink * max(0.0, math.sqrt(lower) - error)) ** 2
    multipliers = widened(feasible, errors, np.ones(len(monitors)))
    return SinusoidBounds(lower, multipliers, frequencies, amplitudes)


@subroutine
def _without_monitors(work: Workspace) -> tuple[Array, int]:
    """Return feasible multipliers with γ = 0, and the cell that calls for the greatest ψ."""
    peaks = work.table.peaks
    attack = work.attack
    multipliers = np.zeros(len(work.monitors) + len(attack))
    psi = multipliers[len(work.monitors) :]
    worst_cell = 0
    greatest = 0.0
    for a in range(len(attack)):
        for cell in range(len(work.loaded)):
            needed = gershgorin_psi(peaks, attack, a, cell)
            psi[a] = max(psi[a], needed)
            if needed > greatest:
                worst_cell = cell
                greatest = needed
    return multipliers, worst_cell


@subroutine
def _no_cuts(size: int, inputs: int) -> _Cuts:
    """Set up the linear program for `size` multipliers, with room for every round's cut."""
    room = size * (1 + MOST_ROUNDS)
    cuts = _Cuts(
        rows=np.zeros((room, 1 + size)),
        frequencies=np.empty(room),
        amplitudes=np.empty((room, inputs), np.complex128),
        basis=np.empty(size, np.int64),
        amounts=np.zeros(size),
        prices=np.zeros(size),
    )
    for i in range(size):
        cuts.basis[i] = i
        cuts.rows[i, 1 + i] = 1.0
    return cuts


@subroutine
def _trial(prices: Array, feasible: Array, gap: float) -> Array:
    """Choose the multipliers to test next."""
    trial = np.empty(len(prices))
    # The test needs every ψ above 0, though the best ψ may be 0.
    lift = 0.1 * gap / len(prices)
    for i in range(len(prices)):
        trial[i] = prices[i] + STEP_FRACTION * (feasible[i] - prices[i] + lift)
    return trial


@subroutine
def _add_cut(cuts: _Cuts, row: int, work: Workspace, trial: Array, failure: Scaling) -> None:
    """Store the worst sinusoid where the trial failed, scaled to a greatest energy of 1."""
    cut = cuts.rows[row]
    amplitude = worst_sinusoid(work, trial, failure.cell, failure.place, cut)
    greatest = 0.0
    for energy in cut[1:]:
        greatest = max(greatest, energy)
    for i in range(len(cut)):
        cut[i] /= greatest
    for a in range(len(amplitude)):
        cuts.amplitudes[row, a] = amplitude[a] / math.sqrt(greatest)
    low = work.table.edges[failure.cell, 0]
    high = work.table.edges[failure.cell, 1]
    cuts.frequencies[row] = low * (1 - failure.place) + high * failure.place


@subroutine
def _stealthy_factor(cuts: _Cuts, monitors: int, error: float) -> float:
    """Return the factor on the amplitudes that makes the sinusoids stealthy on the plant."""
    slack_rows = len(cuts.basis)
    shrink = 1.0
    for m in range(monitors):
        energy = 0.0
        for i, row in enumerate(cuts.basis):
            if row >= slack_rows:
                energy += cuts.amounts[i] * cuts.rows[row, 1 + m]
        shrink = min(shrink, 1 / (math.sqrt(energy) + error))
    return shrink


@subroutine
def _sinusoids(cuts: _Cuts, shrink: float) -> tuple[Array, Array]:
    """Return the frequencies of the best combination, and its amplitudes times `shrink`."""
    slack_rows = len(cuts.basis)
    inputs = cuts.amplitudes.shape[1]
    frequencies = np.empty(slack_rows)
    amplitudes = np.empty((slack_rows, inputs), np.complex128)
    count = 0
    for i, row in enumerate(cuts.basis):
        if row >= slack_rows and cuts.amounts[i] > 0:
            frequencies[count] = cuts.frequencies[row]
            for a in range(inputs):
                amplitudes[count, a] = shrink * math.sqrt(cuts.amounts[i]) * cuts.amplitudes[row, a]
            count += 1
    return frequencies[:count], amplitudes[:count]
