"""Checks that a user's matrices form a continuous-time state-space model with no feedthrough."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gamesec.errors import InputError

# The methods are dense: their time grows with the cube of the states, and their memory with the
# inputs times the outputs.
MAX_STATES = 2000
_MAX_SIGNALS = 5000


class Matrices(NamedTuple):
    """The matrices of `x' = A x + B ζ`, with the readings `C x` and the damage `performance x`."""

    A: Any
    B: Any
    C: Any
    performance: Any


def checked_matrices(given: Matrices) -> Matrices:
    """Return dense, read-only copies of the matrices. A `performance` of None becomes C.

    Raises
    ------
    InputError
        As `real_matrix` does, if A has too many states, or if the shapes do not match.
    """
    A = _real_array(given.A, "A")
    # This comes before A is made dense, which could take all the memory.
    check_states(min(A.shape, default=1))
    A = real_matrix(A, "A")
    states = len(A)
    if A.shape != (states, states):
        raise InputError(f"A must be square, but its shape is {A.shape}")

    def check_fits(matrix: np.ndarray, name: str, count: int, of: str) -> None:
        if count != states:
            raise InputError(
                f"{name} must have {states} {of}, one for each state of A, but its shape is "
                f"{matrix.shape}"
            )

    # With one state, a vector has an entry for each input.
    B = real_matrix(given.B, "B", column=states > 1)
    check_fits(B, "B", B.shape[0], "rows")
    C = real_matrix(given.C, "C")
    check_fits(C, "C", C.shape[1], "columns")
    performance = C if given.performance is None else real_matrix(given.performance, "performance")
    check_fits(performance, "performance", performance.shape[1], "columns")
    return Matrices(A, B, C, performance)


def real_matrix(given: Any, name: str, column: bool = False) -> np.ndarray:
    """Return a dense, read-only copy of a matrix.

    Parameters
    ----------
    given : array_like or sparse array
        A matrix, a vector or a number.
    name : str
        What an error calls it.
    column : bool, default False
        Whether a vector becomes one column, and not one row.

    Raises
    ------
    InputError
        If it is empty, ragged or too large, or if an entry is not a finite real number.

    Examples
    --------
    >>> real_matrix([1, 2], "B", column=True)
    array([[1.],
           [2.]])
    """
    matrix = _real_array(given, name)
    if max(matrix.shape, default=1) > _MAX_SIGNALS:
        raise InputError(
            f"{name} has the shape {matrix.shape}, over the limit of {_MAX_SIGNALS:,} signals"
        )
    copy = np.array(dense(matrix), float, order="C")
    if copy.ndim < 2:
        copy = copy.reshape((-1, 1) if column else (1, -1))
    faults = np.argwhere(~np.isfinite(copy)).tolist()
    if faults:
        fault = "NaN" if np.isnan(copy[tuple(faults[0])]) else "infinite"
        raise InputError(f"{name}{faults[0]} is {fault}")
    copy.flags.writeable = False
    return copy


def dense(matrix: Any) -> np.ndarray:
    """Convert a sparse matrix to a NumPy array. One that is dense is not copied."""
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def check_states(count: int, most: int = MAX_STATES) -> None:
    """Raise `InputError` if `count` states are too many for the dense methods."""
    if count > most:
        raise InputError(
            f"the model has {count:,} states, over the limit of {most:,}: reduce it first"
        )


def check_continuous(sample_time: Any) -> None:
    """Raise `InputError` unless `sample_time` is None or 0, which mean continuous time."""
    if sample_time is not None and np.any(sample_time):
        raise InputError(
            f"the model is in discrete time (dt = {sample_time}), and the game is played in "
            "continuous time: convert it first"
        )


def check_no_feedthrough(D: Any) -> None:
    """Raise `InputError` unless the matrix `D` is 0 or empty."""
    if not np.size(D):
        return
    entries = np.argwhere(real_matrix(D, "D")).tolist()
    if entries:
        raise InputError(
            f"the model has feedthrough, as D{entries[0]} is not 0: give that sensor a fast lag "
            "of its own, so that it reads a state"
        )


def _real_array(given: Any, name: str) -> Any:
    """Return `given` as an array of real numbers with at most two axes. A sparse one stays so."""
    try:
        array = given if sparse.issparse(given) else np.asarray(given)
    except ValueError:
        raise InputError(f"{name} must be a matrix, but its rows differ in length") from None
    if array.dtype.kind not in "biuf":
        held = "complex numbers" if array.dtype.kind == "c" else "something else"
        raise InputError(f"{name} must hold real numbers, but it holds {held}")
    if array.ndim > 2 or 0 in array.shape:
        raise InputError(f"{name} must be a matrix with entries, but its shape is {array.shape}")
    return array
