"""scipy's LAPACK, callable from kernels.

The routines are linked by name, as a raw function pointer would keep a kernel out of the cache.
LAPACK reads a C-ordered array as its transpose, and each function here says what that means.
"""

from typing import Any

import llvmlite.binding
import numpy as np
from numba import types
from numba.extending import get_cython_function_address

from gamesec.numerics.compiled import kernel


def _routine(name: str, arguments: int) -> Any:
    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    llvmlite.binding.add_symbol(f"gamesec_{name}", address)
    return types.ExternalFunction(f"gamesec_{name}", types.void(*[types.voidptr] * arguments))


_dgees = _routine("dgees", 15)
_dgesv = _routine("dgesv", 8)
_dsyev = _routine("dsyev", 9)
_dtrsen = _routine("dtrsen", 18)
_dtrsyl = _routine("dtrsyl", 13)
_zgesv = _routine("zgesv", 8)
_zhegv = _routine("zhegv", 13)

# LAPACK's option letters, passed as the first byte of a little-endian integer.
_L, _N, _T, _V = np.frombuffer(b"LNTV", np.uint8).tolist()


@kernel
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
def solve_transposed_complex(matrix: np.ndarray, rows: np.ndarray) -> bool:
    n, info = _ints(len(matrix)).ctypes, np.zeros(1, np.int32)
    pivots = np.zeros(len(matrix), np.int32).ctypes
    _zgesv(n, _ints(len(rows)).ctypes, matrix.ctypes, n, pivots, rows.ctypes, n, info.ctypes)
    return info[0] == 0


@kernel
def symmetric_eigen(matrix: np.ndarray, values: np.ndarray) -> bool:
    """Rising eigenvalues into `values`, and eigenvectors into the rows of `matrix`."""
    n, info = _ints(len(matrix)).ctypes, np.zeros(1, np.int32)
    work = np.empty(34 * len(matrix))
    _dsyev(
        _ints(_V).ctypes, _ints(_L).ctypes, n, matrix.ctypes, n, values.ctypes,
        work.ctypes, _ints(len(work)).ctypes, info.ctypes,
    )  # fmt: skip
    return info[0] == 0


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
def lyapunov(form: np.ndarray, right: np.ndarray, adjoint: bool) -> bool:
    """Overwrite the symmetric `right` with the X of `T X + X Tᵀ = right`, where `form` holds Tᵀ.

    With `adjoint`, the equation is `Tᵀ X + X T = right`.
    """
    n, info, scale = _ints(len(form)).ctypes, np.zeros(1, np.int32), np.empty(1)
    _dtrsyl(
        _ints(_T if adjoint else _N).ctypes, _ints(_N if adjoint else _T).ctypes, _ints(1).ctypes,
        n, n, form.ctypes, n, form.ctypes, n, right.ctypes, n, scale.ctypes, info.ctypes,
    )  # fmt: skip
    return info[0] == 0 and scale[0] == 1
