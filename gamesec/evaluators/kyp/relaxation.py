"""The cuts that a search has found, and the linear program that they give.

Every attack's cut is a linear constraint that all feasible multipliers meet: see `system.py`. So
the least sum of multipliers under the cuts so far is a lower bound, and we call that least point
the *prices*. The dual solution is a combination of the attacks that is stealthy and does that much
damage. Attacks that are played far apart add their energies, so it is a real attack. See "The
matrix inequality" in docs/theory/proofs.md.
"""

from typing import Any, NamedTuple

import numpy as np

from gamesec.linalg.simplex import best_combination
from gamesec.runtime.compiled import kernel, subroutine

Array = np.ndarray

# There is room for this many cuts, and for so many more for each multiplier.
_ROWS = 24
_ROWS_PER_MULTIPLIER = 5

# `rows_taken` counts the slacks' rows too, and goes on counting as rows are used again.
_STATUS = np.dtype([("lower", float), ("rows_taken", np.int64)])
# `scale` is what the cut and the Gramian were divided by. Only a sinusoid has a `frequency`.
_ORIGIN = np.dtype([("is_burst", bool), ("frequency", float), ("scale", float)], align=True)


class Relaxation(NamedTuple):
    """The linear program, in arrays that kernels update in place.

    Attributes
    ----------
    status : record
        Has the program's value under "lower".
    cuts : ndarray
        The rows of `linalg.simplex`: the slacks, and then cuts with a greatest energy of 1.
    gramians : ndarray
        For each row, the integral of `z zᵀ` for that attack's state z.
    points, origins : ndarray
        For each row, the multipliers that the attack was found at, and its kind. That is enough to
        find its signal again.
    basis, amounts, prices : ndarray
        The rows in the best combination, how much of each it has, and the least point.
    """

    status: Any
    cuts: Array
    gramians: Array
    points: Array
    origins: Array
    basis: Array
    amounts: Array
    prices: Array


def empty_relaxation(multipliers: int, states: int) -> Relaxation:
    """Return the program with no cuts, whose value is 0."""
    rows = multipliers + _ROWS + _ROWS_PER_MULTIPLIER * multipliers
    return Relaxation(
        status=np.array((0.0, multipliers), _STATUS)[()],
        cuts=np.eye(rows, multipliers + 1, 1),
        gramians=np.empty((rows, states, states)),
        points=np.empty((rows, multipliers)),
        origins=np.zeros(rows, _ORIGIN),
        basis=np.arange(multipliers),
        amounts=np.zeros(multipliers),
        prices=np.zeros(multipliers),
    )


@subroutine
def has_cuts(relaxation: Relaxation) -> bool:
    """Say whether any cut has been added."""
    return relaxation.status["rows_taken"] > len(relaxation.basis)


@kernel
def add_cut(relaxation: Relaxation, cut: Array, gramian: Array, point: Array) -> int:
    """Store an attack that was found at `point`, solve the program again, and return its row.

    The caller fills in the attack's kind in that row of `origins`.
    """
    scale = 0.0
    for i in range(len(point)):
        scale = max(scale, cut[1 + i])
    if not 0 < scale < np.inf:
        raise FloatingPointError("an attack's energies are out of range")
    row = _take_row(relaxation)
    relaxation.origins[row]["scale"] = scale
    for i in range(len(point)):
        relaxation.points[row, i] = point[i]
    for i in range(len(cut)):
        relaxation.cuts[row, i] = cut[i] / scale
    for i in range(len(gramian)):
        for j in range(len(gramian)):
            relaxation.gramians[row, i, j] = gramian[i, j] / scale
    filled = relaxation.cuts[: relaxation.status["rows_taken"]]
    relaxation.status["lower"] = best_combination(
        filled, relaxation.basis, relaxation.amounts, relaxation.prices
    )
    return row


@subroutine
def _take_row(relaxation: Relaxation) -> int:
    """Return the next empty row or, once all are full, the oldest that is not in the basis."""
    slacks = len(relaxation.basis)
    room = len(relaxation.cuts) - slacks
    while True:
        row = slacks + (relaxation.status["rows_taken"] - slacks) % room
        relaxation.status["rows_taken"] += 1
        if row not in relaxation.basis:
            return row


@kernel
def combined_effect(relaxation: Relaxation) -> tuple[Array, Array]:
    """Return the best combination's Gramian, and its energy at each monitor and input."""
    multipliers = len(relaxation.basis)
    states = relaxation.gramians.shape[1]
    gramian = np.zeros((states, states))
    energies = np.zeros(multipliers)
    for k in range(multipliers):
        row = relaxation.basis[k]
        amount = relaxation.amounts[k]
        is_slack = row < multipliers
        if is_slack:
            continue
        for i in range(multipliers):
            energies[i] += amount * relaxation.cuts[row, 1 + i]
        for i in range(states):
            for j in range(states):
                gramian[i, j] += amount * relaxation.gramians[row, i, j]
    return gramian, energies
