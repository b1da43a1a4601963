"""Tests multipliers on a small model, and answers a failed test with an attack.

The model is `z' = F z + B ζ`, with damage `zᵀ Q z` and monitor outputs `R z`, scaled so that each
threshold and each input's energy limit is 1. The multipliers are `y = (γ, ψ)`, with ψ > 0. An
attack is summed up by its cut `(damage, monitor energies, input energies)`, and y is feasible
exactly if `y @ cut[1:] >= cut[0]` for every attack.
"""

import math

import numpy as np

from gamesec.numerics import lapack
from gamesec.numerics.compiled import kernel

# An eigenvalue whose real part is under this fraction of its imaginary part may be a frequency at
# which y turns infeasible. Being generous costs one cheap test each.
NEAR_AXIS = 0.02

FEASIBLE, VIOLATED, UNDECIDED = 0, 1, 2

Array = np.ndarray


@kernel
def sinusoid(
    f: Array, b: Array, q: Array, r: Array, y: Array, frequency: float
) -> tuple[float, Array, Array, Array]:
    """The input at this frequency with the greatest ratio of damage to its price under y.

    Returns that ratio, the input's and the state's complex amplitudes, and the cut.
    """
    n, inputs, monitors = len(f), b.shape[1], len(r)
    matrix, gain = np.empty((n, n), np.complex128), np.empty((inputs, n), np.complex128)
    for i in range(n):
        for j in range(n):
            matrix[j, i] = -f[i, j]
        matrix[i, i] += 1j * frequency
        for a in range(inputs):
            gain[a, i] = b[i, a]
    solved = lapack.solve_transposed_complex(matrix, gain)
    damage = np.zeros((inputs, inputs), np.complex128)
    price = np.zeros((inputs, inputs), np.complex128)
    seen = np.zeros((monitors, inputs), np.complex128)
    for a in range(inputs):
        price[a, a] = y[monitors + a]
        for i in range(n):
            real = imaginary = 0.0
            for j in range(n):
                real += q[i, j] * gain[a, j].real
                imaginary += q[i, j] * gain[a, j].imag
            for c in range(inputs):
                damage[a, c] += gain[c, i].conjugate() * complex(real, imaginary)
            for m in range(monitors):
                seen[m, a] += r[m, i] * gain[a, i]
    for m in range(monitors):
        for a in range(inputs):
            for c in range(inputs):
                price[a, c] += y[m] * seen[m, c].conjugate() * seen[m, a]
    ratios = np.empty(inputs)
    if not (solved and lapack.hermitian_eigen(damage, price, ratios)):
        raise FloatingPointError("a frequency response could not be computed")
    amplitude, state = damage[inputs - 1], np.zeros(n, np.complex128)
    cut = np.empty(1 + monitors + inputs)
    # LAPACK scales the eigenvector to a price of 1.
    cut[0] = ratios[inputs - 1]
    for a in range(inputs):
        cut[1 + monitors + a] = abs(amplitude[a]) ** 2
        for i in range(n):
            state[i] += gain[a, i] * amplitude[a]
    for m in range(monitors):
        output = 0j
        for a in range(inputs):
            output += seen[m, a] * amplitude[a]
        cut[1 + m] = abs(output) ** 2
    return cut[0], amplitude, state, cut


@kernel
def worst_frequency(f: Array, b: Array, q: Array, r: Array, y: Array, frequencies: Array) -> float:
    """A frequency near one of these at which y is infeasible, or -1 if it is feasible at each."""
    best, ratio = -1.0, 1.0
    for frequency in frequencies:
        found = sinusoid(f, b, q, r, y, frequency)[0]
        if found > ratio:
            best, ratio = frequency, found
    # Two parabolic steps in log frequency: a cut at the peak is much deeper than one beside it.
    width = 0.3
    for _ in range(2 if best > 0 else 0):
        centre, middle = best, ratio
        below = sinusoid(f, b, q, r, y, centre * math.exp(-width))[0]
        above = sinusoid(f, b, q, r, y, centre * math.exp(width))[0]
        bend = 2 * middle - below - above
        step = width * (above - below) / (2 * bend) if bend > 0 else math.copysign(1, above - below)
        step = min(max(step, -1.0), 1.0)
        found = sinusoid(f, b, q, r, y, centre * math.exp(step))[0]
        if found > ratio:
            best, ratio = centre * math.exp(step), found
        width = max(abs(step) / 4, 1e-3)
    return best


@kernel
def spectrum(
    f: Array, b: Array, q: Array, r: Array, y: Array, subspace: bool
) -> tuple[Array, Array, Array, Array, float]:
    """The Schur form of `[[Fᵀ, C / s], [-s B Ψ⁻¹ Bᵀ, -F]]`, with `C = Q - Rᵀ diag(γ) R`.

    Returns the frequencies at which to look for a sinusoid (those between the imaginary
    eigenvalues), the three outputs of `lapack.schur`, and the s that balances the two corners.
    """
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
    balance = math.sqrt(top / bottom)
    for i in range(n):
        for j in range(n):
            form[n + j, i] /= balance
            form[j, n + i] *= balance
    vectors, parts = np.empty((2 * n, 2 * n)), np.empty((2, 2 * n))
    if not lapack.schur(form, vectors, parts, subspace):
        raise FloatingPointError("the Hamiltonian's Schur form did not converge")

    crossings, count = np.zeros(n + 1), 1
    for i in range(2 * n):
        if abs(parts[0, i]) < NEAR_AXIS * parts[1, i]:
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
def burst(
    b: Array, q: Array, r: Array, y: Array, form: Array, vectors: Array, parts: Array,
    balance: float, slowest: float,
) -> tuple[int, Array, Array, Array, Array, Array]:  # fmt: skip
    """Once no sinusoid violates y: whether a storage `P >= 0` exists, and a burst if not.

    With `[U1; U2]` the stable subspace and T its block of the Schur form, it exists exactly if
    `U1ᵀ U2 >= 0`. A negative direction ξ gives the input `K exp(T τ) ξ`, `K = Ψ⁻¹ Bᵀ U1`, and the
    state `U2 exp(T τ) ξ`, at the time τ before the horizon. `U2 U1⁻¹` is never formed, as U1 is
    singular at the optimum.

    Returns the verdict, Tᵀ, K, ξ, the state's Gramian, and the cut.
    """
    n, inputs, monitors = len(q), b.shape[1], len(r)
    generator, output, start = np.empty((n, n)), np.zeros((inputs, n)), np.empty(n)
    gramian, cut = np.empty((n, n)), np.zeros(1 + monitors + inputs)
    if lapack.stable_first(form, vectors, parts) != n:
        return UNDECIDED, generator, output, start, gramian, cut
    first, second, states = np.empty((n, n)), np.empty((n, n)), np.empty((n, n))
    size = 0.0
    for i in range(n):
        for j in range(n):
            generator[i, j] = form[i, j]
            first[i, j] = vectors[i, j]
            second[i, j] = states[j, i] = vectors[i, n + j]
            size = max(size, abs(form[i, j]), abs(form[n + i, j]))
    # States that the attack barely reaches give U2 U1⁻¹ eigenvalues of 0, give or take rounding,
    # while a truly negative one is below about -slowest / size. The shift falls in between.
    shift = 1e-3 * slowest / size
    for i in range(n):
        for j in range(n):
            second[i, j] += shift * first[i, j]
    test = _times_transposed(first, second)
    for i in range(n):
        for j in range(i):
            test[i, j] = test[j, i] = (test[i, j] + test[j, i]) / 2
    if not lapack.symmetric_eigen(test, start):
        return UNDECIDED, generator, output, start, gramian, cut
    if start[0] >= 0:
        return FEASIBLE, generator, output, start, gramian, cut

    for i in range(n):
        start[i] = test[0, i]
        for j in range(n):
            gramian[i, j] = -test[0, i] * test[0, j]
            for a in range(inputs):
                output[a, i] += b[j, a] * first[i, j] * balance / y[monitors + a]
    if not lapack.lyapunov(generator, gramian, False):
        return UNDECIDED, generator, output, start, gramian, cut
    for a in range(inputs):
        cut[1 + monitors + a] = _quadratic(gramian, output[a])
    gramian = _times_transposed(_times_transposed(states, gramian), states)
    for i in range(n):
        for j in range(n):
            cut[0] += q[i, j] * gramian[i, j]
    for m in range(monitors):
        cut[1 + m] = _quadratic(gramian, r[m])
    return VIOLATED, generator, output, start, gramian, cut
