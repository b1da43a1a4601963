"""An adjacency matrix in numpy's ``.npy`` format. Nothing is unpickled."""

import io
import warnings

import numpy as np
from numpy.lib import format as npy_format

from gamesec.errors import InputError
from gamesec.io.matrices.matrix import add_matrix, check_square
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import one_line, quote
from gamesec.io.reading.options import Options

_HEADER_READERS = {1: npy_format.read_array_header_1_0, 2: npy_format.read_array_header_2_0}


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read the matrix. The header is checked first, as np.load would allocate whatever it says."""
    file = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about headers that Python 2 wrote
            shape, by_column, dtype = _HEADER_READERS[npy_format.read_magic(file)[0]](file)
    except Exception as error:  # the header goes through Python's own tokenizer and parser
        raise InputError(f"not a .npy file of numbers ({one_line(error)})") from None
    if dtype.kind not in "biuf":
        raise InputError(f"the array holds {quote(dtype)}, not real numbers; nothing is unpickled")
    check_square(shape)
    count = shape[0] * shape[1]
    limits.check_limit(count, limits.MAX_CELLS, "cells in a matrix")
    if len(data) - file.tell() != count * dtype.itemsize:
        raise InputError(f"the file's length does not fit one array of shape {shape}")
    values = np.frombuffer(data, dtype, count, file.tell())
    add_matrix(values.reshape(shape, order="F" if by_column else "C"), options, network)
