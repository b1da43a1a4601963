"""Sparse LU factors of an M-matrix."""

from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from gamesec.errors import SolverError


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
