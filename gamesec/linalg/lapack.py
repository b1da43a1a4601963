"""scipy's LAPACK, callable from kernels.

The routines are linked by name, as a raw function pointer would keep a kernel out of the cache.
LAPACK reads a C-ordered array as its transpose, and each function here says what that means.
"""

import ctypes
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address

from gamesec.errors import SolverError
from gamesec.runtime.compiled import kernel, subroutine
from gamesec.runtime.numba_internals import external_function

_MODULE = "scipy.linalg.cython_lapack"


def _routine(name: str, arguments: int) -> Any:
    address = get_cython_function_address(_MODULE, name)
    return external_function(f"gamesec_{name}", address, arguments)


def check_integer_width(ilaver: int) -> None:
    """`ilaver` is the address of the routine that writes LAPACK's version into three integers."""
    version = np.full((3, 2), -1, np.int32)
    ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)(ilaver)(*(row.ctypes.data for row in version))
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
_zhegv = _routine("zhegv", 13)

# LAPACK's option letters, passed as the first byte of a little-endian integer.
_I, _L, _N, _T, _V = np.frombuffer(b"ILNTV", np.uint8).tolist()


@subroutine
def _ints(value: int) -> np.ndarray:
    array = np.empty(1, np.int32)
    array[0] = value
    return array


@kernel
def solve_transposed(matrix: np.ndarray, rows: np.ndarray) -> bool:
    """Overwrite each row r of `rows` with the x of `matrixᵀ x = r`. Destroys `matrix`."""
    n, info = _ints(len(matrix)).ctypes, np.zeros(1, np.int32)
    pivots = np.zeros(len(matrix), np.int32).ctypes
    _dgesv(n, _ints(len(rows)).ctypes, matrix.ctypes, n, pivots, rows.ctypes, n, info.ctypes)
    return info[0] == 0


@kernel
def positive_definite(matrix: np.ndarray) -> bool:
    """Destroys the symmetric `matrix`."""
    n, info = _ints(len(matrix)).ctypes, np.zeros(1, np.int32)
    _dpotrf(_ints(_L).ctypes, n, matrix.ctypes, n, info.ctypes)
    return info[0] == 0


@kernel
def least_eigenvector(matrix: np.ndarray, vector: np.ndarray) -> float:
    """Fills `vector` and returns its eigenvalue (NaN on failure). Destroys `matrix`."""
    n, info, one = _ints(len(matrix)).ctypes, np.zeros(1, np.int32), _ints(1).ctypes
    values, zero = np.empty(len(matrix)), np.zeros(1).ctypes
    work, whole_work = np.empty(8 * len(matrix)), np.zeros(6 * len(matrix), np.int32)
    _dsyevx(
        _ints(_V).ctypes, _ints(_I).ctypes, _ints(_L).ctypes, n, matrix.ctypes, n, zero, zero, one,
        one, zero, _ints(0).ctypes, values.ctypes, vector.ctypes, n, work.ctypes,
        _ints(len(work)).ctypes, whole_work[len(matrix) :].ctypes, whole_work.ctypes, info.ctypes,
    )  # fmt: skip
    return values[0] if info[0] == 0 else np.nan


@kernel
def hermitian_eigen(left: np.ndarray, right: np.ndarray, values: np.ndarray) -> bool:
    """Solve `leftᵀ v = value · rightᵀ v`: rising values, and each v into a row of `left`."""
    n, info = _ints(len(left)).ctypes, np.zeros(1, np.int32)
    work, real_work = np.empty(2 * len(left), np.complex128), np.empty(3 * len(left))
    _zhegv(
        _ints(1).ctypes, _ints(_V).ctypes, _ints(_L).ctypes, n, left.ctypes, n, right.ctypes, n,
        values.ctypes, work.ctypes, _ints(len(work)).ctypes, real_work.ctypes, info.ctypes,
    )  # fmt: skip
    return info[0] == 0


@kernel
def schur(matrix: np.ndarray, vectors: np.ndarray, parts: np.ndarray, wanted: bool) -> bool:
    """The real Schur form `matrixᵀ = U T Uᵀ`: Tᵀ into `matrix`, and Uᵀ into `vectors` if wanted.

    The eigenvalues' real and imaginary parts go into the two rows of `parts`.
    """
    n, info, unused = _ints(len(matrix)).ctypes, np.zeros(1, np.int32), _ints(0).ctypes
    work = np.empty(64 * len(matrix))
    _dgees(
        _ints(_V if wanted else _N).ctypes, _ints(_N).ctypes, unused, n, matrix.ctypes, n, unused,
        parts[0].ctypes, parts[1].ctypes, vectors.ctypes, n, work.ctypes, _ints(len(work)).ctypes,
        unused, info.ctypes,
    )  # fmt: skip
    return info[0] == 0


@kernel
def standardise(block: np.ndarray) -> None:
    """Bring the 2×2 matrix in `block[:4]`, by rows, to Schur form. The two eigenvalues, and the
    rotation's cosine and sine, follow it."""
    _dlanv2(
        block[0:].ctypes, block[1:].ctypes, block[2:].ctypes, block[3:].ctypes, block[4:].ctypes,
        block[5:].ctypes, block[6:].ctypes, block[7:].ctypes, block[8:].ctypes, block[9:].ctypes,
    )  # fmt: skip


@kernel
def stable_first(form: np.ndarray, vectors: np.ndarray, parts: np.ndarray) -> int:
    """Reorder the output of `schur`, and count the stable eigenvalues (-1 on failure)."""
    n, info, stable = _ints(len(form)).ctypes, np.zeros(1, np.int32), np.zeros(1, np.int32)
    chosen, work = np.zeros(len(form), np.int32), np.empty(len(form))
    for i in range(len(form)):
        chosen[i] = parts[0, i] < 0
    _dtrsen(
        _ints(_N).ctypes, _ints(_V).ctypes, chosen.ctypes, n, form.ctypes, n, vectors.ctypes, n,
        parts[0].ctypes, parts[1].ctypes, stable.ctypes, work.ctypes, work.ctypes, work.ctypes, n,
        _ints(0).ctypes, _ints(1).ctypes, info.ctypes,
    )  # fmt: skip
    return stable[0] if info[0] == 0 else -1


@kernel
def lyapunov(form: np.ndarray, right: np.ndarray) -> bool:
    """Overwrite the symmetric `right` with the X of `T X + X Tᵀ = right`, where `form` holds Tᵀ."""
    n, info, scale = _ints(len(form)).ctypes, np.zeros(1, np.int32), np.empty(1)
    _dtrsyl(
        _ints(_N).ctypes, _ints(_T).ctypes, _ints(1).ctypes,
        n, n, form.ctypes, n, form.ctypes, n, right.ctypes, n, scale.ctypes, info.ctypes,
    )  # fmt: skip
    return info[0] == 0 and scale[0] == 1
