"""An ``.npz`` file: the arrays of numpy's savez, or the matrix of scipy.sparse.save_npz."""

import io
from typing import Any

from gamesec.errors import InputError
from gamesec.io.matrices.mat import add_variables
from gamesec.io.matrices.matrix import add_matrix, check_square
from gamesec.io.matrices.npy import read_archive
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.contained import call_contained
from gamesec.io.reading.options import Options


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read the sparse matrix, or choose among the arrays as in a ``.mat`` file."""
    arrays = read_archive(data)
    if not {"format", "shape", "data"} <= arrays.keys():
        variables = {
            name: array if array.ndim == 2 and array.dtype.kind in "biuf" else None
            for name, array in arrays.items()
        }
        add_variables(variables, options, network)
        return
    if options.variable is not None:
        raise InputError("the option variable does not apply to a sparse matrix from SciPy")
    if arrays["data"].dtype.kind not in "biuf":
        raise InputError("the matrix does not hold real numbers")
    network.format = "adjacency"
    add_matrix(call_contained("a sparse matrix", _load_sparse, data), options, network)


def _load_sparse(data: bytes) -> Any:
    """SciPy's compiled code trusts a matrix's indices, hence the child process."""
    from scipy.sparse import load_npz

    matrix = load_npz(io.BytesIO(data))
    check_square(matrix.shape)
    if hasattr(matrix, "check_format"):
        matrix.check_format()
    limits.check_limit(matrix.nnz, limits.MAX_LINKS, "links")
    return matrix.tocoo()
