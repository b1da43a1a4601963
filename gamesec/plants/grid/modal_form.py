"""Changes a model's states to its modes, as far as rounding allows.

In the basis of its eigenvectors, A has only a 1 × 1 block for each real pole and a 2 × 2 block for
each complex pair. A solve with `sI - A` then costs n and not n².

Equal lags in a row give modes whose eigenvectors are nearly dependent. Those few stay together in
one dense block, on an orthonormal basis of their invariant subspace. That subspace is the
orthogonal complement of the other modes' left eigenvectors.
"""

import numpy as np
from scipy import linalg

Array = np.ndarray

# A mode is split off if its eigenvalue's condition number is below this.
_MOST_CONDITION = 1e3
# The new basis X is used only if `A X - X A_new` is below this share of A, in the new states.
_MOST_ERROR = 1e-12


def modal_form(A: Array, B: Array, C: Array) -> tuple[Array, Array, Array]:
    """Return a block-diagonal model with the same response, or else the one that was given.

    Examples
    --------
    >>> A, B, C = modal_form(np.array([[-1.0, 5.0], [0.0, -2.0]]), np.eye(2), np.eye(2))
    >>> A
    array([[-1.,  0.],
           [ 0., -2.]])
    """
    poles, left, right = linalg.eig(A, left=True)
    # Both eigenvectors have the norm 1, so their product is the inverse of the condition number.
    is_separable = abs((left.conj() * right).sum(axis=0)) > 1 / _MOST_CONDITION
    blocks = []
    right_columns = []
    left_columns = []
    for mode in np.flatnonzero(is_separable & (poles.imag >= 0)):
        decay = poles[mode].real
        frequency = poles[mode].imag
        blocks.append([[decay, frequency], [-frequency, decay]] if frequency else [[decay]])
        for part in (np.real, np.imag) if frequency else (np.real,):
            right_columns.append(part(right[:, mode]))
            left_columns.append(part(left[:, mode]))
    if not blocks:
        return A, B, C

    rest = linalg.qr(np.transpose(left_columns))[0][:, len(left_columns) :]
    basis = np.hstack([np.transpose(right_columns), rest])
    modal = linalg.block_diag(*blocks, rest.T @ A @ rest)
    factors = linalg.lu_factor(basis)
    error = linalg.lu_solve(factors, A @ basis - basis @ modal)
    if not abs(error).max() <= _MOST_ERROR * abs(A).max():
        return A, B, C
    return modal, linalg.lu_solve(factors, B), C @ basis
