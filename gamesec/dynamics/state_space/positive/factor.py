"""LU factors of an M-matrix and of its shifts, each in the form that solves fastest.

An M-matrix needs no pivoting. Its factors then keep their signs, so that a solve with a right side
of one sign adds only terms of one sign, and small entries keep their relative accuracy.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import SuperLU, splu

from gamesec.errors import SolverError
from gamesec.runtime.compiled import vectorised

Array = np.ndarray

# Dense factors are the faster up to the first size, and up to the second if sparse ones fill in.
# With sparse ones alone, one V on a random graph of 500 nodes takes 40% longer.
ALWAYS_DENSE = 60
NEVER_DENSE = 1000
# With fewer entries a column than this, as in power grids, SuperLU's solves are mostly overhead.
# With those, the Polish grid of 2,383 buses takes 40% to 55% longer.
THIN = 30


def factorise(matrix: sparse.csc_array) -> SuperLU:
    """Factorise a sparse M-matrix, in one fill-reducing order for its rows and its columns.

    Raises
    ------
    SolverError
        If it is singular, or memory runs out.
    """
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
    """LAPACK's factors of a dense matrix, which it destroys, with the interface of `SuperLU`."""

    def __init__(self, matrix: Array) -> None:
        self.nnz = matrix.size
        # The transpose is diagonally dominant by columns, so LAPACK exchanges no rows.
        self._lu, self._pivots, info = lapack.dgetrf(matrix.T, overwrite_a=True)
        if info:
            raise SolverError("L is singular to rounding: a self_loop or a link is far too weak")

    def solve(self, rhs: Array, trans: str = "N") -> Array:
        """Solve with the matrix, or for `trans="T"` with its transpose."""
        return lapack.dgetrs(self._lu, self._pivots, rhs, trans=int(trans == "N"))[0]


class _Triangle(NamedTuple):
    """The off-diagonal entries of a unit triangular matrix, sorted by column or else by row."""

    rows: Array
    columns: Array
    values: Array

    @classmethod
    def of(cls, factor: sparse.csc_array) -> "_Triangle":
        columns = np.repeat(np.arange(factor.shape[0], dtype=np.uint32), np.diff(factor.indptr))
        kept = factor.indices != columns
        return cls(factor.indices[kept].astype(np.uint32), columns[kept], factor.data[kept])

    def transposed(self) -> "_Triangle":
        return _Triangle(self.columns, self.rows, self.values)


class _Factors(NamedTuple):
    """`lower @ diag(pivots) @ upper`, where a matrix's row i went to `row_order[i]`, and so on."""

    row_order: Array
    column_order: Array
    lower: _Triangle
    pivots: Array
    upper: _Triangle


class ThinLU:
    """SuperLU's factors, with its interface, but solved by plain substitution."""

    def __init__(self, lu: SuperLU) -> None:
        self.nnz = lu.nnz
        unit_upper = lu.U
        pivots = unit_upper.diagonal()
        unit_upper.data /= pivots[unit_upper.indices]
        lower = _Triangle.of(lu.L)
        upper = _Triangle.of(unit_upper)
        rows = lu.perm_r.astype(np.uint32)
        columns = lu.perm_c.astype(np.uint32)
        self._factors = {
            "N": _Factors(rows, columns, lower, pivots, upper),
            "T": _Factors(columns, rows, upper.transposed(), pivots, lower.transposed()),
        }

    def solve(self, rhs: Array, trans: str = "N") -> Array:
        """Solve with the matrix, or for `trans="T"` with its transpose."""
        block = np.ascontiguousarray(rhs, dtype=float).reshape(len(rhs), -1)
        return _substitute(self._factors[trans], block).reshape(rhs.shape)


@vectorised
def _substitute(factors: _Factors, block: Array) -> Array:
    """Solve for a block of right sides."""
    row_order, column_order, lower, pivots, upper = factors
    x: Array = np.empty(block.shape)
    for i in range(len(x)):
        for j in range(x.shape[1]):
            x[row_order[i], j] = block[i, j]
    _eliminate(x, lower, False)
    for i in range(len(x)):
        for j in range(x.shape[1]):
            x[i, j] /= pivots[i]
    _eliminate(x, upper, True)
    solution = np.empty(block.shape)
    for i in range(len(x)):
        for j in range(x.shape[1]):
            solution[i, j] = x[column_order[i], j]
    return solution


@vectorised
def _eliminate(x: Array, triangle: _Triangle, backwards: bool) -> None:
    """Solve in place with a unit triangular matrix: forwards if it is lower, and else backwards.

    In either order of the entries, by column or by row, a row of x is final before it is used.
    """
    rows, columns, values = triangle
    first = len(values) - 1 if backwards else 0
    direction = -1 if backwards else 1
    # Unsigned indices spare the test for a negative one, and a single column spares the inner loop.
    if x.shape[1] == 1:
        single = x.reshape(len(x))
        for step in range(len(values)):
            k = np.uint64(first + direction * step)
            single[rows[k]] -= values[k] * single[columns[k]]
        return
    for step in range(len(values)):
        k = np.uint64(first + direction * step)
        row = rows[k]
        column = columns[k]
        value = values[k]
        for j in range(x.shape[1]):
            x[row, j] -= value * x[column, j]


LU: TypeAlias = SuperLU | DenseLU | ThinLU


class ShiftedFactors:
    """`factors[shift]` is the factorisation of `L + shift·I`, which is made once."""

    def __init__(self, laplacian: sparse.csc_array) -> None:
        self._laplacian = laplacian
        self._made: dict[float, LU] = {}
        self._dense = laplacian.shape[0] <= ALWAYS_DENSE

    def __getitem__(self, shift: float) -> LU:
        if shift not in self._made:
            self._made[shift] = self._factorise(shift)
        return self._made[shift]

    def _factorise(self, shift: float) -> LU:
        size = self._laplacian.shape[0]
        if self._dense:
            matrix = self._laplacian.toarray(order="C")
            matrix.flat[:: size + 1] += shift
            return DenseLU(matrix)
        # The diagonal holds the only positive entries of L.
        shifted = self._laplacian.copy()
        shifted.data[shifted.data > 0] += shift
        lu = factorise(shifted)
        # Every shift has the same pattern, so this one shows whether the next would fill in.
        self._dense = size <= NEVER_DENSE and lu.nnz > size * size / 4
        return ThinLU(lu) if lu.nnz < THIN * size else lu
