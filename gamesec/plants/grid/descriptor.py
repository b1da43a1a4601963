"""From the descriptor system `T z' = J z + B u`, `y = C z` to a stable state-space model.

T is diagonal and singular. Blocks with no time constant can make the algebraic part of J singular
too, so that part cannot simply be eliminated. The method is a shift-and-invert transformation,
followed by a spectral decomposition:

1. With a shift σ and `K = (σT - J)⁻¹ T`, the response is `C (I + (s - σ) K)⁻¹ (σT - J)⁻¹ B`.
   A mode λ is an eigenvalue `1 / (σ - λ)` of K, and the algebraic modes are its eigenvalues 0.
2. An ordered real Schur form of K puts the finite, decaying modes first, and a Sylvester equation
   decouples that block K₁ from the rest.
3. The rest must not show in the response, and is dropped. What remains has `A = σI - K₁⁻¹`,
   and is returned in its `modal_form`.

A grid has such a hidden mode at 0 if, say, two controllers integrate the same error.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from gamesec import tolerances
from gamesec.dynamics.models.matrices import check_states
from gamesec.errors import InputError
from gamesec.plants.grid.modal_form import modal_form

# The Schur form is dense. At this many states it takes 0.5 GiB a matrix, and many minutes.
_MOST_STATES = 8000
# σ, in rad/s. Any number serves that is not an eigenvalue.
_SHIFT = 1.0472
# A mode that is faster than this, in rad/s, counts as algebraic.
_FASTEST = 1e6
# A mode decays if its decay rate is above the first, per second. It is unstable if it grows faster
# than the second, and undamped between the two.
_LEAST_DECAY = 1e-6
_LEAST_GROWTH = 1e-4
# A mode oscillates if its frequency is above this, in rad/s.
_LEAST_FREQUENCY = 1e-3
# The size of the response is sampled at these frequencies, in rad/s: from the steady state up to
# the swing modes.
_SAMPLE_FREQUENCIES = (0.0, 0.5, 2.0, 8.0)
# An undamped mode's response is infinite at its own frequency, so it is taken this many rad/s away.
_OFFSET = 0.01


class UnstableGrid(InputError):
    """A load can excite a mode that does not decay."""


class StablePart(NamedTuple):
    """The state-space model `x' = A x + B u`, `y = C x` of a descriptor system's response.

    Attributes
    ----------
    A, B, C : ndarray
        The matrices. Every mode of A decays.
    dropped : ndarray of complex
        The finite modes that do not decay, one of each conjugate pair. None shows in the response.
    """

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    dropped: np.ndarray


class _Block(NamedTuple):
    """One diagonal block of K, whose part of the response is `C (I + (s - σ) K)⁻¹ B`."""

    K: np.ndarray
    B: np.ndarray
    C: np.ndarray

    def gain(self, s: complex) -> float:
        """Return the size of the largest entry of that response at `s`."""
        matrix = np.eye(len(self.K)) + (s - _SHIFT) * self.K
        return float(abs(self.C @ np.linalg.solve(matrix, self.B)).max())


def stable_part(
    time_constants: np.ndarray, jacobian: sparse.csc_array, inputs: np.ndarray, outputs: np.ndarray
) -> StablePart:
    """Return a stable state-space model with the response of `T z' = J z + B u`, `y = C z`.

    Parameters
    ----------
    time_constants : ndarray, shape (n,)
        The diagonal of T, with 0 for each algebraic equation.
    jacobian : sparse array, shape (n, n)
        J.
    inputs : ndarray, shape (n, inputs)
        B.
    outputs : ndarray, shape (outputs, n)
        C. It may read only the variables whose time constant is not 0.

    Returns
    -------
    StablePart
        The model, and the modes that were left out of it.

    Raises
    ------
    InputError
        If the equations are singular or have too many states, if a mode that does not decay shows
        in the response, or if an input moves an output at once.

    Examples
    --------
    The system `2 z₀' = -z₀ + z₁`, `0 = -z₁ + u` has one mode, at -0.5.

    >>> jacobian = sparse.csc_array([[-1.0, 1.0], [0.0, -1.0]])
    >>> stable_part(np.array([2.0, 0.0]), jacobian, np.eye(2)[:, 1:], np.eye(2)[:1]).A.round(6)
    array([[-0.5]])
    """
    # K's columns for the algebraic variables are 0, so only its rows and columns for the states
    # are needed.
    states = np.flatnonzero(time_constants)
    check_states(len(states), _MOST_STATES)
    T = sparse.diags_array(time_constants, format="csc")
    try:
        factors = splu(sparse.csc_array(_SHIFT * T - jacobian))
    except RuntimeError:
        raise InputError("the linearised equations are singular") from None
    whole = _Block(
        K=factors.solve(T[:, states].toarray())[states],
        B=factors.solve(inputs)[states],
        C=outputs[:, states],
    )
    kept, rest = _decouple(whole)
    eigenvalues = linalg.eigvals(rest.K)
    dropped = _SHIFT - 1 / eigenvalues[abs(eigenvalues) > 1 / _FASTEST]
    dropped = dropped[dropped.imag >= 0]
    _check_hidden(kept, rest, dropped)
    inverse = np.linalg.inv(kept.K)
    A = _SHIFT * np.eye(len(inverse)) - inverse
    return StablePart(*modal_form(A, inverse @ kept.B, kept.C), dropped)


def is_unstable(pole: complex) -> bool:
    """Return whether the mode at `pole` grows, and is not just undamped to within rounding."""
    return pole.real > _LEAST_GROWTH


def in_hertz(pole: complex) -> str:
    """Name the frequency of the mode at `pole`, in words that can follow "a mode"."""
    if pole.imag > _LEAST_FREQUENCY:
        return f"at {pole.imag / (2 * np.pi):.3g} Hz"
    return "that does not oscillate"


def _decays(real: float, imaginary: float) -> bool:
    """Return whether this eigenvalue of K stands for a finite mode that decays."""
    eigenvalue = complex(real, imaginary)
    return abs(eigenvalue) > 1 / _FASTEST and (_SHIFT - 1 / eigenvalue).real < -_LEAST_DECAY


def _decouple(whole: _Block) -> tuple[_Block, _Block]:
    """Split a response into the sum of that of its finite, decaying modes and that of the rest."""
    balanced, (scale, _) = linalg.matrix_balance(whole.K, permute=False, separate=True)
    form, basis, count = linalg.schur(balanced, sort=_decays)
    B = basis.T @ (whole.B / scale[:, None])
    C = whole.C * scale @ basis
    first = form[:count, :count]
    second = form[count:, count:]
    if len(first) and len(second):
        # The change of basis [[I, X], [0, I]] clears the block above the diagonal.
        X = linalg.solve_sylvester(first, -second, -form[:count, count:])
        B[:count] -= X @ B[count:]
        C[:, count:] += C[:, :count] @ X
    return _Block(first, B[:count], C[:, :count]), _Block(second, B[count:], C[:, count:])


def _check_hidden(kept: _Block, rest: _Block, dropped: np.ndarray) -> None:
    """Refuse the grid unless the response of `rest` is negligible beside that of `kept`."""
    size = max(kept.gain(1j * frequency) for frequency in _SAMPLE_FREQUENCIES)
    negligible = tolerances.VALUE * size
    showing = [pole for pole in dropped if rest.gain(pole + 1j * _OFFSET) > negligible]
    if showing:
        # Name the mode that grows fastest, and among undamped ones the fastest swing.
        worst = max(showing, key=lambda pole: (round(pole.real, 4), pole.imag))
        raise UnstableGrid(_refusal(worst))
    # Whatever is left comes from the algebraic modes, and is feedthrough.
    if rest.gain(1j * _SAMPLE_FREQUENCIES[-1]) > negligible:
        raise InputError("a load moves a machine's speed at once, as if it had no inertia")


def _refusal(pole: complex) -> str:
    if is_unstable(pole):
        fault = f"an unstable mode {in_hertz(pole)}, which grows at {pole.real:.3g} a second"
        remedy = "check the controllers' settings and the operating point"
    else:
        fault = f"an undamped mode {in_hertz(pole)}"
        remedy = "give the machines damping or governors"
    return f"the grid has {fault}, and a load can excite it without bound: {remedy}"
