"""Tests whether a storage matrix `P ⪰ 0` exists, once no sinusoid violates the multipliers y.

Let `[U1; U2]` span the stable subspace of the Hamiltonian of `hamiltonian.py`, and let T be its
block of the Schur form. The greatest P is `U1 U2⁻¹`, so some `P ⪰ 0` exists exactly if
`U1ᵀ U2 ⪰ 0` (Willems, 1971). Neither inverse is formed, as U1 is singular at the optimum.

A negative direction ξ gives a *burst*, an attack that grows until it is cut off at the horizon. At
the time τ before the horizon,

    input = diag(ψ)⁻¹ Bᵀ U1 exp(T τ) ξ,    state = U2 exp(T τ) ξ,

and its damage exceeds its price by `-ξᵀ U1ᵀ U2 ξ`. `system.py` defines the terms. See "The KYP
lemma and the Hamiltonian test" in docs/theory/proofs.md.
"""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from gamesec.evaluators.kyp.hamiltonian import Hamiltonian
from gamesec.evaluators.kyp.system import NormalisedSystem
from gamesec.linalg import lapack
from gamesec.linalg.schur import is_stable
from gamesec.runtime.compiled import kernel, subroutine

Array = np.ndarray

# The shifts that `find_burst` tries, on a balanced matrix: from rounding in a well-conditioned
# subspace to rounding in a very stiff one.
SHIFTS = (1e-13, 1e-11, 1e-9, 1e-7)
# A burst whose energies add up this well is a true attack, even if it barely violates y.
_ACCURATE = 1e-8


class Verdict(Enum):
    """What the test says of y. It is `UNDECIDED` if rounding hides the answer."""

    FEASIBLE = 0
    VIOLATED = 1
    UNDECIDED = 2


class FoundBurst(NamedTuple):
    """The burst with the input `output @ exp(generator · τ) @ start`.

    `gramian` is the integral of `z zᵀ` for its state z, and `cut` is its cut.
    """

    generator: Array
    output: Array
    start: Array
    gramian: Array
    cut: Array


class _Subspace(NamedTuple):
    """The Hamiltonian's stable subspace.

    Attributes
    ----------
    generator : ndarray
        T, stored by columns.
    balanced_costates, balanced_states : ndarray
        U1 and U2 in the balanced coordinates, where together they are orthonormal.
    states : ndarray
        U2 in the system's coordinates.
    output : ndarray
        `diag(ψ)⁻¹ Bᵀ U1`.
    """

    generator: Array
    balanced_costates: Array
    balanced_states: Array
    states: Array
    output: Array


@kernel
def find_burst(
    system: NormalisedSystem, y: Array, hamiltonian: Hamiltonian
) -> tuple[Verdict, FoundBurst | None]:
    """Decide whether y is feasible for storage "psd", given that no sinusoid violates it.

    `hamiltonian` must be that of y, and is reordered. There is a burst exactly if the verdict is
    `VIOLATED`.
    """
    verdict = Verdict.UNDECIDED
    burst = None
    if not lapack.move_stable_first(hamiltonian.schur, len(system.dynamics)):
        return verdict, burst
    subspace = _stable_subspace(system, y, hamiltonian)
    coupling = np.dot(subspace.balanced_costates.T, subspace.balanced_states)
    metric = np.dot(subspace.balanced_costates.T, subspace.balanced_costates)

    # A state that the attack barely reaches gives U2 U1⁻¹ an eigenvalue of 0, which rounding may
    # turn negative. Its burst is then noise, and is passed over by a shift of the eigenvalues. The
    # shift only guides the search for a burst: the observer says whether there is none.
    for shift in SHIFTS:
        if lapack.is_positive_definite(_shifted(coupling, shift, metric)):
            if not len(system.monitors) or _observer_is_stable(system, y, subspace, hamiltonian):
                verdict = Verdict.FEASIBLE
            break
        least, start = lapack.least_eigenpair(_shifted(coupling, shift, metric))
        generator_gramian = _negated_outer(start)
        if math.isnan(least) or not lapack.solve_lyapunov(subspace.generator, generator_gramian):
            break
        gramian, cut = _gramian_and_cut(system, subspace, generator_gramian)
        price = 0.0
        for k in range(len(y)):
            price += y[k] * cut[1 + k]
        # The damage should exceed the price by exactly -ξᵀ U1ᵀ U2 ξ, so the rest measures rounding.
        rounding = abs(cut[0] - price + least - shift * _quadratic(metric, start))
        cut[0] -= 2 * rounding
        if cut[0] > price or rounding < _ACCURATE * price:
            verdict = Verdict.VIOLATED
            burst = FoundBurst(subspace.generator, subspace.output, start, gramian, cut)
            break
    return verdict, burst


@subroutine
def _stable_subspace(system: NormalisedSystem, y: Array, hamiltonian: Hamiltonian) -> _Subspace:
    """Read the subspace from a Schur form whose stable eigenvalues come first."""
    n, inputs = system.inputs.shape
    psi = y[len(system.monitors) :]
    form, vectors = hamiltonian.schur.form, hamiltonian.schur.vectors
    scale = hamiltonian.scale
    subspace = _Subspace(
        generator=np.empty((n, n)).T,
        balanced_costates=np.empty((n, n)),
        balanced_states=np.empty((n, n)),
        states=np.empty((n, n)),
        output=np.zeros((inputs, n)),
    )
    for j in range(n):
        for i in range(n):
            subspace.generator[i, j] = form[i, j]
            subspace.balanced_costates[i, j] = vectors[i, j]
            subspace.balanced_states[i, j] = vectors[n + i, j]
            subspace.states[i, j] = vectors[n + i, j] / scale[i]
            for a in range(inputs):
                subspace.output[a, j] += system.inputs[i, a] * vectors[i, j] * scale[i] / psi[a]
    return subspace


@subroutine
def _gramian_and_cut(
    system: NormalisedSystem, subspace: _Subspace, generator_gramian: Array
) -> tuple[Array, Array]:
    """Return a burst's Gramian and cut, from the Gramian of `exp(T τ) ξ`."""
    monitors = len(system.monitors)
    cut = np.zeros(1 + monitors + len(subspace.output))
    gramian = np.dot(np.dot(subspace.states, generator_gramian), subspace.states.T)
    for i in range(len(gramian)):
        for j in range(len(gramian)):
            cut[0] += system.damage[i, j] * gramian[i, j]
    # A monitor's reading is a small difference of states, so it is taken before the squares.
    readings = np.dot(system.monitors, subspace.states)
    for m in range(monitors):
        cut[1 + m] = _quadratic(generator_gramian, readings[m])
    for a in range(len(subspace.output)):
        cut[1 + monitors + a] = _quadratic(generator_gramian, subspace.output[a])
    return gramian, cut


@subroutine
def _observer_is_stable(
    system: NormalisedSystem, y: Array, subspace: _Subspace, hamiltonian: Hamiltonian
) -> bool:
    """Say whether `F - Y Rᵀ diag(γ) R` is stable, for `Y = U2 U1⁻¹`.

    By the inertia theorem it has one unstable mode for each negative eigenvalue of Y, however
    small that is. It is formed in the balanced coordinates.
    """
    f, r = system.dynamics, system.monitors
    scale = hamiltonian.scale
    # This becomes R Y, with each column times its scale.
    gain = np.dot(r, subspace.states)
    if not lapack.solve_transposed(subspace.balanced_costates.copy(), gain):
        return False
    transposed = np.empty(f.shape)
    for i in range(len(f)):
        for j in range(len(f)):
            entry = scale[i] * f[i, j]
            for m in range(len(r)):
                entry -= gain[m, i] * y[m] * r[m, j]
            transposed[j, i] = entry / scale[j]
    return is_stable(transposed)


# These three are loops because numba is slow to compile NumPy's array expressions.


@subroutine
def _shifted(coupling: Array, shift: float, metric: Array) -> Array:
    """Return the symmetric part of `coupling`, plus `shift` times `metric`."""
    matrix = np.empty(coupling.shape)
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            matrix[i, j] = (coupling[i, j] + coupling[j, i]) / 2 + shift * metric[i, j]
    return matrix


@subroutine
def _negated_outer(vector: Array) -> Array:
    matrix = np.empty((len(vector), len(vector)))
    for i in range(len(vector)):
        for j in range(len(vector)):
            matrix[i, j] = -vector[i] * vector[j]
    return matrix


@subroutine
def _quadratic(matrix: Array, vector: Array) -> float:
    """Return `vᵀ M v` for a semidefinite M, kept from turning negative by rounding."""
    total = 0.0
    for i in range(len(vector)):
        for j in range(len(vector)):
            total += vector[i] * matrix[i, j] * vector[j]
    return max(total, 0.0)
