"""The worst sinusoid at one frequency."""

import numpy as np

from gamesec.linalg import lapack
from gamesec.runtime.compiled import kernel

Array = np.ndarray

# Where ψ is lost beside the monitors' terms, their rounding could leave the price indefinite. So
# its diagonal is raised by this share for each input. The cut is still that of a true signal.
ROUNDING = 1e-15


@kernel
def worst_input(damage: Array, seen: Array, y: Array, cut: Array) -> Array:
    """The amplitudes u that do the most damage for a price of 1 under the multipliers y.

    `damage` is the transpose of the H in `uᴴ H u`, and is destroyed. The monitors read `seen @ u`.
    Fills `cut` with the damage, the monitors' energies and the inputs' energies.
    """
    monitors, inputs = seen.shape
    price = np.zeros((inputs, inputs), np.complex128)
    for a in range(inputs):
        price[a, a] = y[monitors + a]
        for m in range(monitors):
            for c in range(inputs):
                price[a, c] += y[m] * seen[m, c].conjugate() * seen[m, a]
        price[a, a] *= 1 + ROUNDING * inputs
    ratios = np.empty(inputs)
    if inputs == 1:
        ratios[0], damage[0, 0] = damage[0, 0].real / price[0, 0].real, price[0, 0].real ** -0.5
    elif not lapack.hermitian_eigen(damage, price, ratios):
        raise FloatingPointError("a frequency response could not be computed")
    # LAPACK scales the eigenvector to a price of 1.
    amplitude, cut[0] = damage[inputs - 1], ratios[inputs - 1]
    for a in range(inputs):
        cut[1 + monitors + a] = amplitude[a].real ** 2 + amplitude[a].imag ** 2
    for m in range(monitors):
        output = 0j
        for a in range(inputs):
            output += seen[m, a] * amplitude[a]
        cut[1 + m] = output.real**2 + output.imag**2
    return amplitude
