"""LU factors of an M-matrix."""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import SuperLU, splu

from gamesec.errors import SolverError

# Dense factors are the faster up to the first size, and up to the second if sparse ones fill in.
ALWAYS_DENSE, NEVER_DENSE = 100, 1000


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
            raise SolverError("the LU factorisation of L met a zero pivot")

    def solve(self, rhs: np.ndarray, trans: str = "N") -> np.ndarray:
        return lapack.dgetrs(self._lu, self._pivots, rhs, trans=int(trans == "N"))[0]


class ShiftedFactors:
    """The factors of `L + shift·I`, each made once."""

    def __init__(self, laplacian: sparse.csc_array) -> None:
        self._laplacian = laplacian
        self._made: dict[float, SuperLU | DenseLU] = {}
        size = laplacian.shape[0]
        self._dense = size <= ALWAYS_DENSE
        if not self._dense:
            self._made[0.0] = first = factorise(laplacian)
            self._dense = size <= NEVER_DENSE and first.nnz > size * size / 4

    def __getitem__(self, shift: float) -> SuperLU | DenseLU:
        if shift not in self._made:
            if self._dense:
                matrix = self._laplacian.toarray(order="C")
                matrix.flat[:: len(matrix) + 1] += shift
                self._made[shift] = DenseLU(matrix)
            else:
                # The diagonal holds the only positive entries of L.
                shifted = self._laplacian.copy()
                shifted.data[shifted.data > 0] += shift
                self._made[shift] = factorise(shifted)
        return self._made[shift]
