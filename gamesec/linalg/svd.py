"""A singular value decomposition that does not give up."""

import numpy as np
from scipy import linalg


def svd(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        # Divide and conquer now and then fails to converge, and the slower method does not.
        return linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
