"""The sinusoids that do the most damage for their price. `system.py` defines the terms.

With `G = (jωI - F)⁻¹ B`, an input of complex amplitude u at the frequency ω has

    damage = uᴴ Gᴴ Q G u,    price = uᴴ (Gᴴ Rᵀ diag(γ) R G + diag(ψ)) u.

The greatest ratio of the two is a generalised eigenvalue. By the KYP lemma, a storage matrix P
exists exactly if that ratio is at most 1 at every frequency. See "The KYP lemma and the Hamiltonian
test" in docs/theory/proofs.md.
"""

import math
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.state_space.worst_input import worst_input
from gamesec.evaluators.kyp.system import NormalisedSystem
from gamesec.linalg import lapack
from gamesec.runtime.compiled import kernel, subroutine, vectorised

Array = np.ndarray

# A cut at a peak of the ratio is much deeper than one beside it, so this many steps climb there.
_CLIMBING_STEPS = 2
# A step's three samples stay this share of a peak's width apart, or their bend would be rounding.
_LEAST_SPACING = 1 / 300


class WorstSinusoid(NamedTuple):
    """The complex amplitudes of the input and the state, and the cut, at a price of 1."""

    amplitude: Array
    state: Array
    cut: Array


class Peak(NamedTuple):
    """A frequency, and the greatest ratio of damage to price there. Above 1, y is infeasible."""

    frequency: float
    ratio: float


@vectorised
def worst_sinusoid(system: NormalisedSystem, y: Array, frequency: float) -> WorstSinusoid:
    """Find the input at this frequency with the greatest ratio of damage to its price under y."""
    q, r = system.damage, system.monitors
    response = _response(system.dynamics, system.inputs, frequency)
    inputs, states = response.shape
    # The transpose of Gᴴ Q G, and R G.
    damage = np.zeros((inputs, inputs), np.complex128)
    readings = np.zeros((len(r), inputs), np.complex128)
    for a in range(inputs):
        for i in range(states):
            real = imaginary = 0.0
            for j in range(states):
                real += q[i, j] * response[a, j].real
                imaginary += q[i, j] * response[a, j].imag
            for c in range(inputs):
                damage[a, c] += response[c, i].conjugate() * complex(real, imaginary)
            for m in range(len(r)):
                readings[m, a] += r[m, i] * response[a, i]
    cut = np.empty(1 + len(y))
    amplitude = worst_input(damage, readings, y, cut)
    state = np.zeros(states, np.complex128)
    for a in range(inputs):
        for i in range(states):
            state[i] += response[a, i] * amplitude[a]
    return WorstSinusoid(amplitude, state, cut)


@kernel
def highest_peak(system: NormalisedSystem, y: Array, frequencies: Array) -> Peak:
    """Find which of `frequencies` has the greatest ratio, and climb from there if it exceeds 1.

    The climb fits a parabola to three samples, in the logarithm of the frequency. With no
    frequencies, the ratio is 0.
    """
    best = Peak(0.0, 0.0)
    for frequency in frequencies:
        ratio = _ratio(system, y, frequency)
        if ratio > best.ratio:
            best = Peak(frequency, ratio)
    if best.ratio <= 1 or best.frequency == 0:
        return best

    spacing = system.peak_width
    for _ in range(_CLIMBING_STEPS):
        below = _ratio(system, y, best.frequency * math.exp(-spacing))
        above = _ratio(system, y, best.frequency * math.exp(spacing))
        bend = 2 * best.ratio - below - above
        if bend > 0:
            step = min(max(spacing * (above - below) / (2 * bend), -1.0), 1.0)
        else:
            step = math.copysign(1, above - below)
        frequency = best.frequency * math.exp(step)
        ratio = _ratio(system, y, frequency)
        if ratio > best.ratio:
            best = Peak(frequency, ratio)
        spacing = max(abs(step) / 4, _LEAST_SPACING * system.peak_width)
    return best


@subroutine
def _ratio(system: NormalisedSystem, y: Array, frequency: float) -> float:
    # At a price of 1, the damage is the ratio.
    return worst_sinusoid(system, y, frequency).cut[0]


@subroutine
def _response(f: Array, b: Array, frequency: float) -> Array:
    """Return the transpose of `(jωI - F)⁻¹ B`."""
    states, inputs = b.shape
    transposed = np.empty((states, states), np.complex128)
    rows = np.empty((inputs, states), np.complex128)
    for i in range(states):
        for j in range(states):
            transposed[i, j] = -f[j, i]
        transposed[i, i] += 1j * frequency
        for a in range(inputs):
            rows[a, i] = b[i, a]
    if not lapack.solve_transposed_complex(transposed, rows):
        raise FloatingPointError("a reduced model has a pole on the imaginary axis")
    return rows
