"""From `T z' = J z + B u`, with a singular diagonal T, to a stable state-space model.

Blocks with no time constant can make the algebraic part of J singular, so it is not eliminated.
Instead `K = (σT - J)⁻¹ T` has the eigenvalues `1 / (σ - λ)`, with 0 for the infinite ones. An
ordered Schur form and a Sylvester equation then part the finite, stable modes from the rest.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from gamesec import tolerances
from gamesec.dynamics.models.linear_model import check_states
from gamesec.errors import InputError

Array = np.ndarray

# σ, in radians a second. Any number serves that is not an eigenvalue.
SHIFT = 1.0472
# Modes faster than the first rate are algebraic, and those that decay more slowly than the second
# do not decay.
FASTEST, SLOWEST = 1e6, 1e-6
# A dropped mode's response is taken this near to it.
NEARBY = 0.01


class StablePart(NamedTuple):
    """`dropped` lists the finite modes that do not decay. None of them shows in the response."""

    A: Array
    B: Array
    C: Array
    dropped: Array


def stable_part(
    lags: Array, jacobian: sparse.csc_array, inputs: Array, outputs: Array
) -> StablePart:
    """`lags` is T's diagonal. `outputs` may read only the states whose lag is not 0."""
    states = np.flatnonzero(lags)
    check_states(len(states))
    lag_matrix = sparse.diags_array(lags, format="csc")
    try:
        factors = splu(sparse.csc_array(SHIFT * lag_matrix - jacobian))
    except RuntimeError:
        raise InputError("the linearised equations are singular") from None
    inverted = factors.solve(lag_matrix[:, states].toarray())[states]
    inverted, (scale, _) = linalg.matrix_balance(inverted, permute=False, separate=True)

    def decays(real: float, imaginary: float) -> bool:
        value = complex(real, imaginary)
        return abs(value) > 1 / FASTEST and (SHIFT - 1 / value).real < -SLOWEST

    form, basis, count = linalg.schur(inverted, sort=decays)
    b, c = (
        basis.T @ (factors.solve(inputs)[states] / scale[:, None]),
        outputs[:, states] * scale @ basis,
    )
    kept, rest = form[:count, :count], form[count:, count:]
    if count and len(rest):
        coupling = linalg.solve_sylvester(kept, -rest, -form[:count, count:])
        b[:count] -= coupling @ b[count:]
        c[:, count:] += c[:, :count] @ coupling

    def gain(part: slice, s: complex) -> float:
        matrix = (s - SHIFT) * form[part, part]
        response = c[:, part] @ np.linalg.solve(np.eye(len(matrix)) + matrix, b[part])
        return float(abs(response).max())

    values = linalg.eigvals(rest)
    dropped = SHIFT - 1 / values[abs(values) > 1 / FASTEST]
    dropped = dropped[dropped.imag >= 0]
    usual = max(gain(slice(count), 1j * frequency) for frequency in (0.0, 0.5, 2.0, 8.0))
    shown = [gain(slice(count, None), pole + 1j * NEARBY) for pole in dropped]
    if max(shown, default=0) > tolerances.VALUE * usual:
        # Of those that show, the one that grows fastest, and then the quickest swing.
        showing = dropped[np.array(shown) > tolerances.VALUE * usual]
        raise InputError(_refusal(max(showing, key=lambda pole: (round(pole.real, 4), pole.imag))))
    if gain(slice(count, None), 8j) > tolerances.VALUE * usual:
        raise InputError("a load moves a machine's speed at once, as if it had no inertia")
    inverse = np.linalg.inv(kept)
    return StablePart(SHIFT * np.eye(count) - inverse, inverse @ b[:count], c[:, :count], dropped)


def in_hertz(pole: complex) -> str:
    return f"at {pole.imag / (2 * np.pi):.3g} Hz" if pole.imag > 1e-3 else "that does not oscillate"


def _refusal(pole: complex) -> str:
    if pole.real > 100 * SLOWEST:
        fault = f"an unstable mode {in_hertz(pole)}, which grows at {pole.real:.3g} a second"
        remedy = "check the controllers' settings and the operating point"
    else:
        fault, remedy = (
            f"an undamped mode {in_hertz(pole)}",
            "give the machines damping or governors",
        )
    return f"the grid has {fault}, and a load can excite it without bound: {remedy}"
