"""A model's modes, from a Schur form: its matrix may be defective, so it is never diagonalised."""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from gamesec.errors import InputError

# Rounding moves an eigenvalue by about 1e-16 of A's norm. A decay rate under this share of that
# norm, and the height of its resonance, would be wrong by more than `tolerances.VALUE`.
LEAST_DECAY = 1e-10


class SchurForm(NamedTuple):
    """`A = diag(scale) @ basis @ form @ basisᵀ @ diag(scale)⁻¹`. `scale` holds powers of 2."""

    scale: np.ndarray
    basis: np.ndarray
    form: np.ndarray
    poles: np.ndarray


def stable_schur_form(matrix: np.ndarray) -> SchurForm:
    """Raises `InputError`, which names the mode, unless every mode decays."""
    balanced, (scale, _) = linalg.matrix_balance(matrix, permute=False, separate=True)
    form, basis = linalg.schur(balanced)
    # LAPACK gives each 2×2 block equal diagonal entries.
    beside = np.sqrt(abs(form.diagonal(1))) * np.sqrt(abs(form.diagonal(-1)))
    poles = form.diagonal() + 1j * (np.append(beside, 0) - np.append(0, beside))
    pole, least = poles[poles.real.argmax()], LEAST_DECAY * np.linalg.norm(balanced, 1)
    if pole.real >= -least:
        values, vectors = np.linalg.eig(balanced)
        state = abs(vectors[:, abs(values - pole).argmin()]).argmax()
        fault = "an unstable mode" if pole.real > least else "an undamped mode"
        if -least <= pole.real < -1e-5 * least:
            fault += f" (its decay rate is under {LEAST_DECAY:g} of the size of A)"
        raise InputError(
            f"the model has {fault}, {mode_name(pole, least)}, mostly in state {state} (counted "
            "from 0): an attack could excite it without bound, so every mode must decay"
        )
    return SchurForm(scale, basis, np.ascontiguousarray(form), poles)


def mode_name(pole: complex, zero: float = 0.0) -> str:
    real = f"{pole.real:.4g}" if abs(pole.real) > 1e-5 * zero else "0"
    if abs(pole.imag) <= zero:
        return f"at the eigenvalue {real}"
    cycles = abs(pole.imag) / (2 * math.pi)
    return (
        f"at the eigenvalues {real} ± {abs(pole.imag):.4g}j ({cycles:.4g} cycles per unit of time)"
    )
