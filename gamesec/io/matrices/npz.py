"""Reads a network from an ``.npz`` file, as numpy's savez or scipy.sparse.save_npz writes it."""

import io
from typing import Any

from gamesec.errors import InputError
from gamesec.io.matrices.mat import add_variables
from gamesec.io.matrices.npy import read_archive
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.child_process import call_in_child
from gamesec.io.reading.matrix import REAL_KINDS, add_matrix, check_square
from gamesec.io.reading.options import Options


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Add the network in the ``.npz`` file `data` to `network`, under `options`.

    The file is one sparse matrix, or else its arrays are chosen among as in a ``.mat`` file.
    """
    arrays = read_archive(data)
    is_sparse = arrays.keys() >= {"format", "shape", "data"}
    if not is_sparse:
        variables = {
            name: array if array.ndim == 2 and array.dtype.kind in REAL_KINDS else None
            for name, array in arrays.items()
        }
        add_variables(variables, options, network)
        return
    if options.variable is not None:
        raise InputError("the option variable does not apply to a sparse matrix from SciPy")
    if arrays["data"].dtype.kind not in REAL_KINDS:
        raise InputError("the matrix does not hold real numbers")
    network.format = "adjacency"
    add_matrix(call_in_child("a sparse matrix", _load_sparse, data), options, network)


def _load_sparse(data: bytes) -> Any:
    """Load and check the matrix. This runs in a child, as SciPy trusts a matrix's indices."""
    from scipy.sparse import load_npz

    matrix = load_npz(io.BytesIO(data))
    check_square(matrix.shape)
    if hasattr(matrix, "check_format"):
        matrix.check_format()
    limits.check_links(matrix.nnz)
    return matrix.tocoo()
