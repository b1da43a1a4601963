"""A model's modes, from the real Schur form of its matrix A.

A may be defective, as for a chain of equal lags, so it is never diagonalised. It is balanced
first, so that the states' units do not decide how far rounding moves an eigenvalue.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from gamesec.errors import InputError

# Rounding moves an eigenvalue by about 1e-16 of A's norm. A decay rate under this share of that
# norm, and the height of its resonance, would be wrong by more than `tolerances.VALUE`.
_LEAST_DECAY = 1e-10
# A real part under this share of the least decay rate is rounding alone, and is shown as 0.
_ROUNDING_SHARE = 1e-5


class SchurForm(NamedTuple):
    """The decomposition `A = diag(scale) @ basis @ form @ basis.T @ diag(scale)⁻¹`.

    Attributes
    ----------
    scale : ndarray
        The powers of 2 that balance A.
    basis : ndarray
        An orthogonal matrix.
    form : ndarray
        Upper triangular, but for a 2×2 block on the diagonal for each complex pair of poles.
    poles : ndarray of complex
        The eigenvalues, in the order of that diagonal.
    """

    scale: np.ndarray
    basis: np.ndarray
    form: np.ndarray
    poles: np.ndarray


def schur_form(A: np.ndarray) -> SchurForm:
    """Balance the square matrix `A`, and return its real Schur form.

    Examples
    --------
    >>> schur_form(np.array([[0.0, 1.0], [-5.0, -2.0]])).poles.round(6)
    array([-1.+2.j, -1.-2.j])
    """
    balanced, (scale, _) = linalg.matrix_balance(A, permute=False, separate=True)
    form, basis = linalg.schur(balanced)
    # LAPACK writes each 2×2 block as [[a, b], [c, a]], whose poles are a ± j·√|bc|.
    frequencies = np.sqrt(abs(form.diagonal(1))) * np.sqrt(abs(form.diagonal(-1)))
    poles = form.diagonal() + 1j * (np.append(frequencies, 0) - np.append(0, frequencies))
    return SchurForm(scale, basis, np.ascontiguousarray(form), poles)


def check_stable(A: np.ndarray, schur: SchurForm) -> None:
    """Refuse `A`, whose Schur form is `schur`, unless every mode decays faster than rounding.

    Raises
    ------
    InputError
        It names the rightmost mode, and the state that this moves most.
    """
    balanced = A * schur.scale / schur.scale[:, None]
    least_decay = _LEAST_DECAY * np.linalg.norm(balanced, 1)
    pole = schur.poles[schur.poles.real.argmax()]
    if pole.real < -least_decay:
        return
    if pole.real > least_decay:
        fault = "an unstable mode"
    elif pole.real < -_ROUNDING_SHARE * least_decay:
        fault = f"an undamped mode (its decay rate is under {_LEAST_DECAY:g} of the size of A)"
    else:
        fault = "an undamped mode"
    eigenvalues, vectors = np.linalg.eig(balanced)
    shape = vectors[:, abs(eigenvalues - pole).argmin()]
    raise InputError(
        f"the model has {fault}, {mode_name(pole, least_decay)}, mostly in state "
        f"{abs(shape).argmax()} (counted from 0): an attack could excite it without bound, so "
        "every mode must decay"
    )


def mode_name(pole: complex, least_rate: float = 0.0) -> str:
    """Name the mode at `pole`, as a real one if its frequency is at most `least_rate`.

    Examples
    --------
    >>> mode_name(-0.1 + 2j)
    'at the eigenvalues -0.1 ± 2j (0.3183 cycles per unit of time)'
    """
    real = f"{pole.real:.4g}" if abs(pole.real) > _ROUNDING_SHARE * least_rate else "0"
    frequency = abs(pole.imag)
    if frequency <= least_rate:
        return f"at the eigenvalue {real}"
    cycles = frequency / (2 * math.pi)
    return f"at the eigenvalues {real} ± {frequency:.4g}j ({cycles:.4g} cycles per unit of time)"
