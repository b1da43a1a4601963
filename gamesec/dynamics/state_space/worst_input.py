"""The sinusoid of one frequency that violates the KYP inequality most.

With the amplitudes u, it does the damage `uᴴ H u`, and monitor m reads `g_m u`. The multipliers
(γ, ψ) charge it the *price* `uᴴ (diag(ψ) + Σ γ_m g_mᴴ g_m) u`. The greatest ratio of damage to
price is a generalised eigenvalue, and the multipliers are feasible at this frequency exactly if
it is at most 1. See "The KYP lemma and the Hamiltonian test" in docs/theory/proofs.md.
"""

import numpy as np

from gamesec.linalg import lapack
from gamesec.runtime.compiled import kernel, subroutine

Array = np.ndarray

# Where ψ is lost beside the monitors' terms, their rounding could leave the price indefinite. So
# its diagonal is raised by this share for each input. The cut is still that of a true signal.
ROUNDING = 1e-15


@kernel
def worst_input(damage: Array, readings: Array, multipliers: Array, cut: Array) -> Array:
    """Find the amplitudes that do the most damage for a price of 1.

    Parameters
    ----------
    damage : ndarray of complex
        The transpose of H, which is how LAPACK reads a C-ordered array. It is destroyed.
    readings : ndarray of complex
        Monitors × inputs, with the rows `g_m`.
    multipliers : ndarray
        γ for each monitor, and then ψ for each input.
    cut : ndarray
        Is filled with the sinusoid's damage, its energy at each monitor, and that at each input.

    Returns
    -------
    ndarray of complex
        The amplitudes u.

    Raises
    ------
    FloatingPointError
        If the eigenvalue problem cannot be solved.
    """
    monitors, inputs = readings.shape
    price = _transposed_price(readings, multipliers)
    ratios = np.empty(inputs)
    # The eigenvectors replace the rows of `damage`, each scaled to a price of 1, the greatest last.
    if inputs == 1:
        ratios[0] = damage[0, 0].real / price[0, 0].real
        damage[0, 0] = price[0, 0].real ** -0.5
    elif not lapack.hermitian_eigen(damage, price, ratios):
        raise FloatingPointError("a frequency response could not be computed")
    amplitude = damage[inputs - 1]

    cut[0] = ratios[inputs - 1]
    for m in range(monitors):
        reading = 0j
        for a in range(inputs):
            reading += readings[m, a] * amplitude[a]
        cut[1 + m] = reading.real**2 + reading.imag**2
    for a in range(inputs):
        cut[1 + monitors + a] = amplitude[a].real ** 2 + amplitude[a].imag ** 2
    return amplitude


@subroutine
def _transposed_price(readings: Array, multipliers: Array) -> Array:
    """Return the transpose of `diag(ψ) + Σ γ_m g_mᴴ g_m`."""
    monitors, inputs = readings.shape
    price = np.zeros((inputs, inputs), np.complex128)
    for a in range(inputs):
        price[a, a] = multipliers[monitors + a]
        for m in range(monitors):
            for b in range(inputs):
                price[a, b] += multipliers[m] * readings[m, b].conjugate() * readings[m, a]
        price[a, a] *= 1 + ROUNDING * inputs
    return price
