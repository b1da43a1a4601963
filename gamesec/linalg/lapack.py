"""SciPy's LAPACK, callable from kernels.

numba's own `np.linalg` has no Schur form, Lyapunov equation or generalised eigenvalue problem.

LAPACK takes every argument by address, works in place, and stores a matrix by columns. So it reads
a C-ordered array as its transpose, and each function here says what that means for its arguments.
Every array must be contiguous.
"""

import ctypes
from typing import Any, NamedTuple

import numpy as np
from numba.extending import get_cython_function_address

from gamesec.errors import SolverError
from gamesec.runtime.compiled import kernel, subroutine
from gamesec.runtime.numba_internals import external_function

Array = np.ndarray

_MODULE = "scipy.linalg.cython_lapack"


def _routine(name: str, arguments: int) -> Any:
    address = get_cython_function_address(_MODULE, name)
    return external_function(f"gamesec_{name}", address, arguments)


def check_integer_width(ilaver: int) -> None:
    """Raise `SolverError` unless LAPACK's integers have 32 bits, as every call here assumes.

    `ilaver` is the address of the routine that writes LAPACK's version into three integers. Each
    is given 64 bits of room, of which the second half must stay untouched.
    """
    version = np.full((3, 2), -1, np.int32)
    write_version = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)(ilaver)
    write_version(*(row.ctypes.data for row in version))
    if (version[:, 1] != -1).any():
        raise SolverError("this SciPy's LAPACK has 64-bit integers: install SciPy's own wheel")


check_integer_width(get_cython_function_address(_MODULE, "ilaver"))
_dgees = _routine("dgees", 15)
_dgesv = _routine("dgesv", 8)
_dlanv2 = _routine("dlanv2", 10)
_dpotrf = _routine("dpotrf", 5)
_dsyevx = _routine("dsyevx", 20)
_dtrsen = _routine("dtrsen", 18)
_dtrsyl = _routine("dtrsyl", 13)
_zgesv = _routine("zgesv", 8)
_zhegv = _routine("zhegv", 13)

# LAPACK's option letters, each passed as the first byte of a little-endian integer.
_BY_INDEX = ord("I")
_LOWER = ord("L")
_NO = ord("N")
_TRANSPOSE = ord("T")
_VECTORS = ord("V")


class Schur(NamedTuple):
    """The real Schur form `A = U T Uᵀ`. Both matrices are stored by columns.

    Attributes
    ----------
    form : ndarray
        T, which is upper triangular but for a 2×2 block for each complex pair of eigenvalues.
    vectors : ndarray
        U, which is orthogonal.
    real_parts, imaginary_parts : ndarray
        The eigenvalues, in their order along T's diagonal.
    """

    form: Array
    vectors: Array
    real_parts: Array
    imaginary_parts: Array


@subroutine
def _integer(value: int) -> Array:
    """Put an integer where it has an address."""
    array = np.empty(1, np.int32)
    array[0] = value
    return array


@kernel
def solve_transposed(matrix: Array, rows: Array) -> bool:
    """Overwrite each row r of `rows` with the x of `matrixᵀ x = r`, and destroy `matrix`.

    Returns False, and leaves `rows` as they were, if the matrix is singular.
    """
    n = _integer(len(matrix)).ctypes
    pivots = np.zeros(len(matrix), np.int32).ctypes
    info = _integer(0)
    _dgesv(n, _integer(len(rows)).ctypes, matrix.ctypes, n, pivots, rows.ctypes, n, info.ctypes)
    return info[0] == 0


@kernel
def solve_transposed_complex(matrix: Array, rows: Array) -> bool:
    """Do what `solve_transposed` does, for complex arrays. Nothing is conjugated."""
    n = _integer(len(matrix)).ctypes
    pivots = np.zeros(len(matrix), np.int32).ctypes
    info = _integer(0)
    _zgesv(n, _integer(len(rows)).ctypes, matrix.ctypes, n, pivots, rows.ctypes, n, info.ctypes)
    return info[0] == 0


@kernel
def is_positive_definite(matrix: Array) -> bool:
    """Test a symmetric matrix by Cholesky's factorisation, which destroys it."""
    n = _integer(len(matrix)).ctypes
    info = _integer(0)
    _dpotrf(_integer(_LOWER).ctypes, n, matrix.ctypes, n, info.ctypes)
    return info[0] == 0


@kernel
def least_eigenpair(matrix: Array) -> tuple[float, Array]:
    """Return the least eigenvalue of a symmetric matrix, and its unit eigenvector.

    The matrix is destroyed. The eigenvalue is NaN if LAPACK fails.
    """
    order = len(matrix)
    n = _integer(order).ctypes
    first = _integer(1).ctypes
    zero = np.zeros(1).ctypes
    values = np.empty(order)
    vector = np.empty(order)
    work = np.empty(8 * order)
    integer_work = np.zeros(5 * order, np.int32)
    failures = np.zeros(order, np.int32)
    info = _integer(0)
    _dsyevx(
        _integer(_VECTORS).ctypes, _integer(_BY_INDEX).ctypes, _integer(_LOWER).ctypes,
        n, matrix.ctypes, n, zero, zero, first, first, zero,
        _integer(0).ctypes, values.ctypes, vector.ctypes, n,
        work.ctypes, _integer(len(work)).ctypes, integer_work.ctypes, failures.ctypes, info.ctypes,
    )  # fmt: skip
    return (values[0] if info[0] == 0 else np.nan), vector


@kernel
def hermitian_eigen(left: Array, right: Array, values: Array) -> bool:
    """Solve `leftᵀ v = λ rightᵀ v` for complex Hermitian matrices, and say whether that worked.

    Parameters
    ----------
    left : ndarray
        Receives each v as a row, scaled so that `vᴴ rightᵀ v = 1`.
    right : ndarray
        Must be positive definite, and is destroyed.
    values : ndarray
        Receives the λ, in rising order.
    """
    n = _integer(len(left)).ctypes
    work = np.empty(2 * len(left), np.complex128)
    real_work = np.empty(3 * len(left))
    info = _integer(0)
    _zhegv(
        _integer(1).ctypes, _integer(_VECTORS).ctypes, _integer(_LOWER).ctypes,
        n, left.ctypes, n, right.ctypes, n, values.ctypes,
        work.ctypes, _integer(len(work)).ctypes, real_work.ctypes, info.ctypes,
    )  # fmt: skip
    return info[0] == 0


@kernel
def to_schur_form(schur: Schur, with_vectors: bool) -> bool:
    """Fill in `schur` for the matrix in `schur.form`, and say whether the iteration converged."""
    n = _integer(len(schur.form)).ctypes
    unused = _integer(0).ctypes
    # This leaves room for LAPACK's blocked code.
    work = np.empty(64 * len(schur.form))
    info = _integer(0)
    _dgees(
        _integer(_VECTORS if with_vectors else _NO).ctypes, _integer(_NO).ctypes, unused,
        n, schur.form.ctypes, n, unused,
        schur.real_parts.ctypes, schur.imaginary_parts.ctypes, schur.vectors.ctypes, n,
        work.ctypes, _integer(len(work)).ctypes, unused, info.ctypes,
    )  # fmt: skip
    return info[0] == 0


@kernel
def standardise_block(schur: Schur, at: int) -> tuple[float, float]:
    """Rotate the 2×2 block that starts at `form[at, at]` to Schur form, and note its eigenvalues.

    Returns the rotation's cosine and sine, for the caller to apply to the rest of the matrix.
    """
    form, real, imaginary = schur.form, schur.real_parts, schur.imaginary_parts
    rotation = np.empty(2)
    # Each slice stands for the address of its first entry.
    _dlanv2(
        form[at:, at].ctypes, form[at:, at + 1].ctypes,
        form[at + 1 :, at].ctypes, form[at + 1 :, at + 1].ctypes,
        real[at:].ctypes, imaginary[at:].ctypes, real[at + 1 :].ctypes, imaginary[at + 1 :].ctypes,
        rotation.ctypes, rotation[1:].ctypes,
    )  # fmt: skip
    return rotation[0], rotation[1]


@kernel
def move_stable_first(schur: Schur, expected: int) -> bool:
    """Reorder `schur` so that the eigenvalues with a negative real part come first.

    Returns whether that worked, and there are `expected` of them.
    """
    order = len(schur.form)
    n = _integer(order).ctypes
    is_stable = np.zeros(order, np.int32)
    for i in range(order):
        is_stable[i] = schur.real_parts[i] < 0
    moved = _integer(0)
    work = np.empty(order).ctypes
    unused = np.empty(1).ctypes
    info = _integer(0)
    _dtrsen(
        _integer(_NO).ctypes, _integer(_VECTORS).ctypes, is_stable.ctypes,
        n, schur.form.ctypes, n, schur.vectors.ctypes, n,
        schur.real_parts.ctypes, schur.imaginary_parts.ctypes, moved.ctypes, unused, unused,
        work, n, _integer(0).ctypes, _integer(1).ctypes, info.ctypes,
    )  # fmt: skip
    return info[0] == 0 and moved[0] == expected


@kernel
def solve_lyapunov(form: Array, right: Array) -> bool:
    """Overwrite the symmetric `right` with the X of `T X + X Tᵀ = right`.

    `form` is the real Schur form T, stored by columns. Returns False if X is not to be trusted.
    """
    n = _integer(len(form)).ctypes
    scale = np.empty(1)
    info = _integer(0)
    _dtrsyl(
        _integer(_NO).ctypes, _integer(_TRANSPOSE).ctypes, _integer(1).ctypes,
        n, n, form.ctypes, n, form.ctypes, n, right.ctypes, n, scale.ctypes, info.ctypes,
    )  # fmt: skip
    return info[0] == 0 and scale[0] == 1
