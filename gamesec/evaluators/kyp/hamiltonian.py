"""Tests multipliers on a small model, and answers a failed test with an attack.

The model is `z' = F z + B ζ`, with damage `zᵀ Q z` and monitor outputs `R z`, scaled so that each
threshold and each input's energy limit is 1. The multipliers are `y = (γ, ψ)`, with ψ > 0. An
attack is summed up by its cut `(damage, monitor energies, input energies)`, and y is feasible
exactly if `y @ cut[1:] >= cut[0]` for every attack.
"""

import math
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.state_space.worst_input import worst_input
from gamesec.linalg import lapack
from gamesec.linalg.schur import schur
from gamesec.runtime.compiled import kernel, vectorised

# An eigenvalue whose real part is under this fraction of its imaginary part may be a frequency at
# which y turns infeasible. Being generous costs one cheap test each.
NEAR_AXIS = 0.02
# So may one within this share of the largest eigenvalue. At the optimum two crossings merge, and
# rounding moves such a pair by the square root of the machine's precision.
BLUR = 1e-7

# The range of shifts that `burst` tries, on a balanced matrix: from rounding in a well-conditioned
# subspace to rounding in a very stiff one.
LEAST_SHIFT, MOST_SHIFT = 1e-13, 2e-7
# A burst whose energies add up this well is a true attack, even if it barely violates y.
ACCURATE = 1e-8

FEASIBLE, VIOLATED, UNDECIDED = 0, 1, 2

Array = np.ndarray


class NormalisedSystem(NamedTuple):
    """F, B, Q and R, where to look for peaks and how wide they are, and whether P must be >= 0."""

    dynamics: Array
    inputs: Array
    damage: Array
    monitors: Array
    frequencies: Array
    peak_width: float
    finite_horizon: bool


@vectorised
def _response(f: Array, b: Array, frequency: float) -> Array:
    """`(jωI - F)⁻¹ B`, transposed, by an elimination that skips F's zero blocks."""
    n, inputs = b.shape
    matrix, gain = np.empty((n, n), np.complex128), np.empty((inputs, n), np.complex128)
    ends = np.empty(n, np.int64)
    for i in range(n):
        ends[i] = i + 1
        for j in range(n):
            matrix[i, j] = -f[i, j]
            ends[i] = j + 1 if j > i and f[i, j] else ends[i]
        matrix[i, i] += 1j * frequency
        for a in range(inputs):
            gain[a, i] = b[i, a]
    for k in range(n):
        pivot, largest = k, 0.0
        for i in range(k, n):
            size = abs(matrix[i, k].real) + abs(matrix[i, k].imag)
            if size > largest:
                pivot, largest = i, size
        if not largest:
            raise FloatingPointError("a reduced model has a pole on the imaginary axis")
        ends[k] = ends[pivot] = max(ends[k], ends[pivot])
        inverse = 1 / matrix[pivot, k]
        for j in range(np.uint64(k), np.uint64(ends[k])):
            matrix[pivot, j], matrix[k, j] = matrix[k, j], matrix[pivot, j] * inverse
        for a in range(inputs):
            gain[a, pivot], gain[a, k] = gain[a, k], gain[a, pivot] * inverse
        for i in range(k + 1, n):
            factor = matrix[i, k]
            if factor:
                ends[i] = max(ends[i], ends[k])
                for j in range(np.uint64(k + 1), np.uint64(ends[k])):
                    matrix[i, j] -= factor * matrix[k, j]
                for a in range(inputs):
                    gain[a, i] -= factor * gain[a, k]
    for a in range(inputs):
        for k in range(n - 1, -1, -1):
            known = 0j
            for j in range(np.uint64(k + 1), np.uint64(ends[k])):
                known += matrix[k, j] * gain[a, j]
            gain[a, k] -= known
    return gain


@vectorised
def sinusoid(
    model: NormalisedSystem, y: Array, frequency: float
) -> tuple[float, Array, Array, Array]:
    """The input at this frequency with the greatest ratio of damage to its price under y.

    Returns that ratio, the input's and the state's complex amplitudes, and the cut.
    """
    gain, q, r = _response(model.dynamics, model.inputs, frequency), model.damage, model.monitors
    (inputs, n), monitors = gain.shape, len(r)
    damage = np.zeros((inputs, inputs), np.complex128)
    seen = np.zeros((monitors, inputs), np.complex128)
    for a in range(inputs):
        for i in range(n):
            real = imaginary = 0.0
            for j in range(n):
                real += q[i, j] * gain[a, j].real
                imaginary += q[i, j] * gain[a, j].imag
            for c in range(inputs):
                damage[a, c] += gain[c, i].conjugate() * complex(real, imaginary)
            for m in range(monitors):
                seen[m, a] += r[m, i] * gain[a, i]
    cut, state = np.empty(1 + monitors + inputs), np.zeros(n, np.complex128)
    amplitude = worst_input(damage, seen, y, cut)
    for a in range(inputs):
        for i in range(n):
            state[i] += gain[a, i] * amplitude[a]
    return cut[0], amplitude, state, cut


@kernel
def worst_frequency(model: NormalisedSystem, y: Array, frequencies: Array) -> float:
    """A frequency near one of these at which y is infeasible, or -1 if it is feasible at each."""
    best, ratio = -1.0, 1.0
    for frequency in frequencies:
        found = sinusoid(model, y, frequency)[0]
        if found > ratio:
            best, ratio = frequency, found
    # Two parabolic steps in log frequency: a cut at the peak is much deeper than one beside it.
    width = model.peak_width
    for _ in range(2 if best > 0 else 0):
        centre, middle = best, ratio
        below = sinusoid(model, y, centre * math.exp(-width))[0]
        above = sinusoid(model, y, centre * math.exp(width))[0]
        bend = 2 * middle - below - above
        step = width * (above - below) / (2 * bend) if bend > 0 else math.copysign(1, above - below)
        step = min(max(step, -1.0), 1.0)
        found = sinusoid(model, y, centre * math.exp(step))[0]
        if found > ratio:
            best, ratio = centre * math.exp(step), found
        width = max(abs(step) / 4, model.peak_width / 300)
    return best


@vectorised
def _balance(form: Array, scale: Array) -> None:
    """Rescale each state, and its costate the other way, until rows and columns are alike.

    This keeps the matrix Hamiltonian. Without it, the huge entries from a tight threshold or a
    vanishing ψ would swamp the slow modes in rounding.
    """
    n = len(scale)
    for _ in range(20):
        settled = True
        for i in range(n):
            column = row = 0.0
            for j in range(2 * n):
                column += form[i, j] ** 2
                row += form[n + i, j] ** 2
            # The two corner entries take the factor twice, so where they dominate it is milder.
            cornered = form[i, n + i] ** 2 + form[n + i, i] ** 2 > (column + row) / 2
            factor = math.sqrt(math.sqrt(row / column))
            factor = math.sqrt(factor) if cornered else factor
            if not 0.6 < factor < 1.7:
                settled, scale[i] = False, scale[i] * factor
                for j in range(2 * n):
                    form[i, j] *= factor
                    form[n + i, j] /= factor
                for j in range(2 * n):
                    form[j, i] /= factor
                    form[j, n + i] *= factor
        if settled:
            return


@kernel
def hamiltonian_schur(
    model: NormalisedSystem, y: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """The Schur form of the Hamiltonian `[[Fᵀ, C], [-B Ψ⁻¹ Bᵀ, -F]]`, `C = Q - Rᵀ diag(γ) R`.

    Returns the frequencies at which to look for a sinusoid (those between the imaginary
    eigenvalues), the three outputs of `schur`, and the scale that balanced the matrix.
    """
    f, b, q, r = model.dynamics, model.inputs, model.damage, model.monitors
    n, monitors = len(f), len(r)
    form = np.empty((2 * n, 2 * n))
    top = bottom = 1e-300
    for i in range(n):
        for j in range(n):
            weight, reach = q[i, j], 0.0
            for m in range(monitors):
                weight -= y[m] * r[m, i] * r[m, j]
            for a in range(b.shape[1]):
                reach += b[i, a] * b[j, a] / y[monitors + a]
            form[j, i], form[n + j, n + i] = f[j, i], -f[i, j]
            form[n + j, i], form[j, n + i] = weight, -reach
            top, bottom = max(top, abs(weight), q[i, j]), max(bottom, abs(reach))
    common, balance = math.sqrt(top / bottom), np.empty(n)
    for i in range(n):
        balance[i] = math.sqrt(common)
        for j in range(n):
            form[n + j, i] /= common
            form[j, n + i] *= common
    _balance(form, balance)
    vectors, parts = np.empty((2 * n, 2 * n)), np.empty((2, 2 * n))
    if not schur(form, vectors, parts, model.finite_horizon):
        raise FloatingPointError("the Hamiltonian's Schur form did not converge")

    largest = 0.0
    for i in range(2 * n):
        largest = max(largest, abs(parts[0, i]), parts[1, i])
    crossings, count = np.zeros(n + 1), 1
    for i in range(2 * n):
        if parts[1, i] > 0 and abs(parts[0, i]) < NEAR_AXIS * parts[1, i] + BLUR * largest:
            place = count
            while crossings[place - 1] > parts[1, i]:
                crossings[place] = crossings[place - 1]
                place -= 1
            crossings[place] = parts[1, i]
            count += 1
    between = np.empty(count - 1)
    for i in range(count - 1):
        low, high = crossings[i], crossings[i + 1]
        between[i] = math.sqrt(low * high) if i else high / 2
    return between, form, vectors, parts, balance


@kernel
def _times_transposed(left: Array, right: Array) -> Array:
    return np.dot(left, right.T)


@kernel
def _quadratic(matrix: Array, vector: Array) -> float:
    total = 0.0
    for i in range(len(vector)):
        for j in range(len(vector)):
            total += vector[i] * matrix[i, j] * vector[j]
    return max(total, 0.0)


@kernel
def _observer_decays(
    model: NormalisedSystem, y: Array, first: Array, states: Array, balance: Array
) -> bool:
    """Whether `F - Y Rᵀ diag(γ) R` is stable, for `Y = U2 U1⁻¹`. By the inertia theorem it has one
    unstable mode for each negative eigenvalue of Y, however small that is."""
    f, r = model.dynamics, model.monitors
    n = len(f)
    gain, basis, observer = np.dot(r, states), np.empty((n, n)), np.empty((n, n))
    for i in range(n):
        for j in range(n):
            basis[i, j] = first[j, i]
    if not lapack.solve_transposed(basis, gain):
        return False
    for i in range(n):
        for j in range(n):
            entry = balance[i] * f[i, j]
            for m in range(len(r)):
                entry -= gain[m, i] * y[m] * r[m, j]
            observer[i, j] = entry / balance[j]
    parts = np.empty((2, n))
    decays = schur(observer, basis, parts, False)
    for i in range(n):
        decays = decays and parts[0, i] < 0
    return decays


@kernel
def burst(
    model: NormalisedSystem, y: Array, form: Array, vectors: Array, parts: Array, balance: Array
) -> tuple[int, Array, Array, Array, Array, Array]:
    """Once no sinusoid violates y: whether a storage `P >= 0` exists, and a burst if not.

    With `[U1; U2]` the stable subspace and T its block of the Schur form, it exists exactly if
    `U1ᵀ U2 >= 0`. A negative direction ξ gives the input `K exp(T τ) ξ`, `K = Ψ⁻¹ Bᵀ U1`, and the
    state `U2 exp(T τ) ξ`, at the time τ before the horizon. `U2 U1⁻¹` is never formed, as U1 is
    singular at the optimum.

    Returns the verdict, Tᵀ, K, ξ, the state's Gramian, and the cut.
    """
    b, q, r = model.inputs, model.damage, model.monitors
    n, inputs, monitors = len(q), b.shape[1], len(r)
    generator, output, start = np.empty((n, n)), np.zeros((inputs, n)), np.empty(n)
    gramian, cut = np.empty((n, n)), np.zeros(1 + monitors + inputs)
    if lapack.stable_first(form, vectors, parts) != n:
        return UNDECIDED, generator, output, start, gramian, cut
    first, second, states = np.empty((n, n)), np.empty((n, n)), np.empty((n, n))
    for i in range(n):
        for j in range(n):
            generator[i, j], first[i, j], second[i, j] = (
                form[i, j],
                vectors[i, j],
                vectors[i, n + j],
            )
            states[j, i] = second[i, j] / balance[j]
            for a in range(inputs):
                output[a, i] += b[j, a] * first[i, j] * balance[j] / y[monitors + a]
    crossed, costates = _times_transposed(first, second), _times_transposed(first, first)

    # A state that the attack barely reaches gives U2 U1⁻¹ an eigenvalue of 0, which rounding may
    # turn negative. Its burst is then noise, and is passed over by a shift of the eigenvalues. The
    # shift only guides the search for a burst: the observer says whether there is none.
    shift, reading = LEAST_SHIFT, np.empty(n)
    while shift <= MOST_SHIFT:
        test = np.empty((n, n))
        for i in range(n):
            for j in range(n):
                test[i, j] = (crossed[i, j] + crossed[j, i]) / 2 + shift * costates[i, j]
        if lapack.positive_definite(test.copy()):
            if monitors and not _observer_decays(model, y, first, states, balance):
                break
            return FEASIBLE, generator, output, start, gramian, cut
        least = lapack.least_eigenvector(test, start)
        if math.isnan(least):
            break
        for i in range(n):
            for j in range(n):
                gramian[i, j] = -start[i] * start[j]
        if not lapack.lyapunov(generator, gramian):
            break
        for a in range(inputs):
            cut[1 + monitors + a] = _quadratic(gramian, output[a])
        # A monitor's reading is a small difference of states, so it is taken before the squares.
        for m in range(monitors):
            for i in range(n):
                reading[i] = 0.0
                for j in range(n):
                    reading[i] += r[m, j] * states[j, i]
            cut[1 + m] = _quadratic(gramian, reading)
        gramian = _times_transposed(_times_transposed(states, gramian), states)
        damage = price = 0.0
        for i in range(n):
            for j in range(n):
                damage += q[i, j] * gramian[i, j]
        for k in range(len(y)):
            price += y[k] * cut[1 + k]
        # The damage exceeds the price by exactly -ξᵀ U1ᵀ U2 ξ, so the rest measures rounding.
        rounding = abs(damage - price + least - shift * _quadratic(costates, start))
        cut[0] = damage - 2 * rounding
        if cut[0] > price or rounding < ACCURATE * price:
            return VIOLATED, generator, output, start, gramian, cut
        shift *= 100
    return UNDECIDED, generator, output, start, gramian, cut
