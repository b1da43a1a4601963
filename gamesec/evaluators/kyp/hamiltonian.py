"""The Hamiltonian test, which covers every frequency with one eigenvalue problem.

For the system and the multipliers `y = (γ, ψ)` of `system.py`, the Hamiltonian matrix is

    [ Fᵀ                   Q - Rᵀ diag(γ) R ]
    [ -B diag(ψ)⁻¹ Bᵀ      -F               ].

Its first block of coordinates is the costate, and its second the state. It has the eigenvalue jω
wherever a sinusoid's greatest ratio of damage to price crosses 1, and that ratio tends to 0 at high
frequencies. So it is enough to test one frequency between each crossing and the one before (Boyd,
Balakrishnan and Kabamba, 1989). See "The KYP lemma and the Hamiltonian test" in
docs/theory/proofs.md.
"""

import math
from typing import NamedTuple

import numpy as np

from gamesec.evaluators.kyp.system import NormalisedSystem
from gamesec.linalg.lapack import Schur
from gamesec.linalg.schur import real_schur
from gamesec.runtime.compiled import kernel, subroutine, vectorised

Array = np.ndarray

# An eigenvalue whose real part is under this fraction of its imaginary part may be a crossing.
# Being generous costs one cheap test each.
_NEAR_AXIS = 0.02
# So may one within this share of the largest eigenvalue. At the optimum two crossings merge, and
# rounding moves such a pair by the square root of the machine's precision.
_MERGED_PAIR_ERROR = 1e-7

# Balancing need only be rough. It ends when no state's factor is outside this range.
_BALANCED_LOW, _BALANCED_HIGH = 0.6, 1.7
_MOST_BALANCING_PASSES = 20
# Keeps the size of a block that is 0 from being divided by.
_TINY = 1e-300


class Hamiltonian(NamedTuple):
    """The Schur form of `D⁻¹ H D`, for the Hamiltonian H and `D = diag(scale, 1 / scale)`.

    It has its vectors only if the system has a finite horizon.
    """

    schur: Schur
    scale: Array


@kernel
def decompose_hamiltonian(system: NormalisedSystem, y: Array) -> Hamiltonian:
    """Build the Hamiltonian for the multipliers y, balance it, and find its Schur form."""
    f, b, q, r = system.dynamics, system.inputs, system.damage, system.monitors
    n = len(f)
    monitors = len(r)
    matrix = np.empty((2 * n, 2 * n))
    top_size = bottom_size = _TINY
    for i in range(n):
        for j in range(n):
            top = q[i, j]
            for m in range(monitors):
                top -= y[m] * r[m, i] * r[m, j]
            bottom = 0.0
            for a in range(b.shape[1]):
                bottom -= b[i, a] * b[j, a] / y[monitors + a]
            matrix[i, j] = f[j, i]
            matrix[i, n + j] = top
            matrix[n + i, j] = bottom
            matrix[n + i, n + j] = -f[i, j]
            top_size = max(top_size, abs(top), q[i, j])
            bottom_size = max(bottom_size, abs(bottom))
    scale = _even_out_corners(matrix, math.sqrt(top_size / bottom_size))
    _balance(matrix, scale)
    return Hamiltonian(real_schur(matrix, system.finite_horizon), scale)


@kernel
def frequencies_to_test(hamiltonian: Hamiltonian) -> Array:
    """Return a frequency below each possible crossing, and above the one before it."""
    real, imaginary = hamiltonian.schur.real_parts, hamiltonian.schur.imaginary_parts
    largest = 0.0
    for i in range(len(real)):
        largest = max(largest, abs(real[i]), imaginary[i])
    # These start with 0, and are kept in order by insertion: numba is slow to compile a sort.
    crossings = np.zeros(len(real) // 2 + 1)
    count = 0
    for i in range(len(real)):
        reach = _NEAR_AXIS * imaginary[i] + _MERGED_PAIR_ERROR * largest
        if imaginary[i] > 0 and abs(real[i]) < reach:
            count += 1
            place = count
            while crossings[place - 1] > imaginary[i]:
                crossings[place] = crossings[place - 1]
                place -= 1
            crossings[place] = imaginary[i]
    between = np.empty(count)
    for i in range(count):
        low, high = crossings[i], crossings[i + 1]
        between[i] = math.sqrt(low * high) if low else high / 2
    return between


@subroutine
def _even_out_corners(matrix: Array, factor: float) -> Array:
    """Move `factor` from the top right block to the bottom left, and return the scale for that."""
    n = len(matrix) // 2
    scale = np.empty(n)
    for i in range(n):
        scale[i] = math.sqrt(factor)
        for j in range(n):
            matrix[i, n + j] /= factor
            matrix[n + i, j] *= factor
    return scale


@vectorised
def _balance(matrix: Array, scale: Array) -> None:
    """Rescale each costate, and its state the other way, until rows and columns are alike.

    This keeps the matrix Hamiltonian. Without it, the huge entries from a tight threshold or a
    vanishing ψ would swamp the slow modes in rounding.
    """
    n = len(scale)
    for _ in range(_MOST_BALANCING_PASSES):
        is_balanced = True
        for i in range(n):
            # The squared norms of row and column i. Row n + i has the entries of that column.
            row = column = 0.0
            for j in range(2 * n):
                row += matrix[i, j] ** 2
                column += matrix[n + i, j] ** 2
            factor = math.sqrt(math.sqrt(row / column))
            # The two corner entries take the factor twice, so where they dominate it is milder.
            if matrix[n + i, i] ** 2 + matrix[i, n + i] ** 2 > (column + row) / 2:
                factor = math.sqrt(factor)
            if not _BALANCED_LOW < factor < _BALANCED_HIGH:
                is_balanced = False
                scale[i] *= factor
                for j in range(2 * n):
                    matrix[j, i] *= factor
                    matrix[j, n + i] /= factor
                for j in range(2 * n):
                    matrix[i, j] /= factor
                    matrix[n + i, j] *= factor
        if is_balanced:
            return
