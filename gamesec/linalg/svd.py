"""A singular value decomposition with a second method to fall back on."""

import numpy as np
from scipy import linalg


def svd(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return U, the singular values and Vᴴ of the thin decomposition `matrix = U Σ Vᴴ`."""
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        # Divide and conquer now and then fails to converge where the slower QR iteration does.
        return linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
