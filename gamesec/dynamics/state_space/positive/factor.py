"""LU factors of an M-matrix."""

from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import SuperLU, splu

from gamesec.errors import SolverError
from gamesec.runtime.compiled import vectorised

Array = np.ndarray

# Dense factors are the faster up to the first size, and up to the second if sparse ones fill in.
ALWAYS_DENSE, NEVER_DENSE = 60, 1000
# With fewer entries a column than this, as in power grids, SuperLU's solves are mostly overhead.
THIN = 30


def factorise(matrix: sparse.csc_array) -> SuperLU:
    """An M-matrix needs no pivoting, so one fill-reducing order serves rows and columns."""
    try:
        return splu(
            matrix,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        )
    except (RuntimeError, MemoryError) as error:
        raise SolverError(f"the sparse LU factorisation of L failed: {error}") from None


class DenseLU:
    """Solves like `SuperLU`."""

    def __init__(self, matrix: np.ndarray) -> None:
        # The transpose is diagonally dominant by columns, so LAPACK exchanges no rows, and small
        # entries of the inverse keep their relative accuracy.
        self._lu, self._pivots, info = lapack.dgetrf(matrix.T, overwrite_a=True)
        if info:
            raise SolverError("L is singular to rounding: a self_loop or a link is far too weak")

    def solve(self, rhs: np.ndarray, trans: str = "N") -> np.ndarray:
        return lapack.dgetrs(self._lu, self._pivots, rhs, trans=int(trans == "N"))[0]


class ThinLU:
    """Solves like `SuperLU`, from its factors, by plain substitution."""

    def __init__(self, lu: SuperLU) -> None:
        lower, upper = lu.L, lu.U
        pivots = upper.diagonal()
        upper.data /= pivots[upper.indices]
        self._orders = lu.perm_r.astype(np.uint32), lu.perm_c.astype(np.uint32)
        self._pivots, self.nnz = pivots, lu.nnz
        self._lower, self._upper = _off_diagonal(lower), _off_diagonal(upper)

    def solve(self, rhs: np.ndarray, trans: str = "N") -> np.ndarray:
        block = np.ascontiguousarray(rhs, dtype=float).reshape(len(rhs), -1)
        if trans == "N":
            parts = *self._orders, *self._lower, self._pivots, *self._upper
        else:
            (rows, columns, values), (up_rows, up_columns, up_values) = self._lower, self._upper
            transposed = up_columns, up_rows, up_values, self._pivots, columns, rows, values
            parts = *self._orders[::-1], *transposed
        return _substitute(block, *parts).reshape(rhs.shape)


def _off_diagonal(factor: sparse.csc_array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows, columns and values, column by column."""
    columns = np.repeat(np.arange(factor.shape[0], dtype=np.uint32), np.diff(factor.indptr))
    kept = factor.indices != columns
    return factor.indices[kept].astype(np.uint32), columns[kept], factor.data[kept]


@vectorised
def _eliminate(x: Array, rows: Array, columns: Array, values: Array, backwards: bool) -> None:
    """In either order, by column or by row, an entry of x is final before it is used."""
    first, direction = (len(values) - 1, -1) if backwards else (0, 1)
    if x.shape[1] == 1:
        single = x.reshape(len(x))
        for step in range(len(values)):
            k = np.uint64(first + direction * step)
            single[rows[k]] -= values[k] * single[columns[k]]
        return
    for step in range(len(values)):
        k = np.uint64(first + direction * step)
        row, column, value = rows[k], columns[k], values[k]
        for j in range(x.shape[1]):
            x[row, j] -= value * x[column, j]


@vectorised
def _substitute(
    block: Array, into: Array, out_of: Array, rows: Array, columns: Array, values: Array,
    pivots: Array, up_rows: Array, up_columns: Array, up_values: Array,
) -> Array:  # fmt: skip
    x: Array = np.empty(block.shape)
    solution = np.empty(block.shape)
    for i in range(len(x)):
        for j in range(x.shape[1]):
            x[into[i], j] = block[i, j]
    _eliminate(x, rows, columns, values, False)
    for i in range(len(x)):
        for j in range(x.shape[1]):
            x[i, j] /= pivots[i]
    _eliminate(x, up_rows, up_columns, up_values, True)
    for i in range(len(x)):
        for j in range(x.shape[1]):
            solution[i, j] = x[out_of[i], j]
    return solution


Factors: TypeAlias = SuperLU | DenseLU | ThinLU


class ShiftedFactors:
    """The factors of `L + shift·I`, each made once, in the form that solves fastest."""

    def __init__(self, laplacian: sparse.csc_array) -> None:
        self._laplacian = laplacian
        self._made: dict[float, Factors] = {}
        self._dense = laplacian.shape[0] <= ALWAYS_DENSE

    def __getitem__(self, shift: float) -> Factors:
        if shift not in self._made:
            self._made[shift] = self._factorise(shift)
        return self._made[shift]

    def _factorise(self, shift: float) -> Factors:
        size = self._laplacian.shape[0]
        if self._dense:
            matrix = self._laplacian.toarray(order="C")
            matrix.flat[:: size + 1] += shift
            return DenseLU(matrix)
        # The diagonal holds the only positive entries of L.
        shifted = self._laplacian.copy()
        shifted.data[shifted.data > 0] += shift
        lu = factorise(shifted)
        self._dense = size <= NEVER_DENSE and lu.nnz > size * size / 4
        return ThinLU(lu) if lu.nnz < THIN * size else lu
