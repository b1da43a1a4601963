"""numpy's ``.npy`` and ``.npz`` formats. Nothing is unpickled."""

import io
import math
import warnings
import zipfile

import numpy as np
from numpy.lib import format as npy_format

from gamesec.errors import InputError
from gamesec.io.matrices.matrix import add_matrix, check_square
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import located, one_line, quote
from gamesec.io.reading.options import Options

_HEADER_READERS = {1: npy_format.read_array_header_1_0, 2: npy_format.read_array_header_2_0}


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    matrix = read_array(data)
    check_square(matrix.shape)
    add_matrix(matrix, options, network)


def read_array(data: bytes, kinds: str = "biuf") -> np.ndarray:
    """The header is checked first, as np.load would allocate whatever it says."""
    file = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about headers that Python 2 wrote
            shape, by_column, dtype = _HEADER_READERS[npy_format.read_magic(file)[0]](file)
    except Exception as error:  # the header goes through Python's own tokenizer and parser
        raise InputError(f"not a .npy file of numbers ({one_line(error)})") from None
    if dtype.kind not in kinds or not dtype.itemsize:
        raise InputError(f"the array holds {quote(dtype)}, not real numbers; nothing is unpickled")
    count = math.prod(shape)
    limits.check_limit(count, limits.MAX_CELLS, "cells in a matrix")
    if min(shape, default=0) < 0 or len(data) - file.tell() != count * dtype.itemsize:
        raise InputError(f"the file's length does not fit one array of shape {shape}")
    values = np.frombuffer(data, dtype, count, file.tell())
    return values.reshape(shape, order="F" if by_column else "C")


def read_archive(data: bytes) -> dict[str, np.ndarray]:
    """The arrays of numbers or text in an ``.npz`` file."""
    arrays = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            limits.check_limit(unpacked, limits.MAX_BYTES, "bytes in an unpacked archive")
            for member in archive.infolist():
                name = member.filename.removesuffix(".npy")
                with located(f"array {quote(name)}"), archive.open(member) as stream:
                    arrays[name] = read_array(stream.read(member.file_size), "biufcUS")
    except InputError:
        raise
    except Exception as error:  # each way of packing has errors of its own
        raise InputError(f"not an .npz file, or a damaged one ({one_line(error)})") from None
    return arrays
