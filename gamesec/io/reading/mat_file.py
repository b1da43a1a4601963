"""Reads the variables of a MAT-file of level 5 (MATLAB's ``-v6`` and ``-v7``), through SciPy.

One damaged byte can make loadmat crash, and it allocates whatever a file asks for, so it runs in a
child process.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.child_process import call_in_child
from gamesec.io.reading.matrix import REAL_KINDS

# The header ends with the format's version and a mark of the byte order. Each variable follows as
# a tag, which gives its type and size, and a body.
_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_TAG_BYTES = 8
_COMPRESSED = 15  # the type of a body that is packed with zlib


def read_variables(data: bytes, text: bool = False) -> dict[str, Any]:
    """Read the real matrices in a MAT-file, and list its other variables.

    Parameters
    ----------
    data : bytes
        The file.
    text : bool
        Whether to read char matrices and cell arrays of text too, each as an array of strings.

    Returns
    -------
    dict
        Each variable by name, and each field of a struct as ``struct.field``. A real matrix is an
        ndarray or a sparse array. Anything else, such as a complex matrix or a struct, is None.

    Raises
    ------
    InputError
        If the file is of another level, is damaged, or is over a limit.
    """
    order = _BYTE_ORDERS.get(data[_HEADER_BYTES - 4 : _HEADER_BYTES])
    if order is None:
        is_hdf5 = data.startswith(b"MATLAB 7.3")
        kind = "a -v7.3 (HDF5) MAT-file" if is_hdf5 else "not a level 5 MAT-file"
        raise InputError(f"{kind}; in MATLAB or Octave, save it again with save('-v7', ...)")
    return call_in_child("a MAT-file", _load, data, order, text)


def _load(data: bytes, order: str, text: bool) -> dict[str, Any]:
    from scipy.io.matlab import MatlabOpaque, loadmat, whosmat

    _check_size(data, order)
    with suppress(TypeError):  # whosmat fails on an object, which has no shape
        for _, shape, kind in whosmat(io.BytesIO(data)):
            if kind not in ("sparse", "logical"):  # a logical matrix may be sparse
                limits.check_matrix_cells(math.prod(shape))
    # SciPy's default would keep only the low byte of each of MATLAB's 16-bit characters.
    codec = "utf-16-le" if order == "<" else "utf-16-be"
    found = loadmat(io.BytesIO(data), spmatrix=False, uint16_codec=codec)
    variables: dict[str, Any] = {}
    for name, value in found.items():
        # SciPy adds entries of its own, and has no name for an object such as a graph.
        if not name.startswith("__") and not isinstance(value, MatlabOpaque):
            variables.update(_flattened(name, value, text, depth=0))
    return variables


def _check_size(data: bytes, order: str) -> None:
    """Refuse a file that is cut short, or too large once unpacked. SciPy would notice neither."""
    position = _HEADER_BYTES
    unpacked = 0
    while position < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        body = memoryview(data)[position + _TAG_BYTES :][:size]
        if len(body) < size:
            raise InputError("the MAT-file is damaged or cut short")
        if kind == _COMPRESSED:
            unpacked += len(zlib.decompressobj().decompress(body, limits.MAX_BYTES - unpacked + 1))
            limits.check_limit(unpacked, limits.MAX_BYTES, "bytes in an unpacked MAT-file")
        position += _TAG_BYTES + size


def _flattened(name: str, value: Any, text: bool, depth: int) -> Iterator[tuple[str, Any]]:
    """Yield a variable and, if it is a struct, all its fields, each with its full name."""
    limits.check_depth(depth)
    yield name, _matrix_or_none(value, text)
    # Objects and function handles come as subclasses of ndarray.
    if type(value) is np.ndarray and value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _flattened(f"{name}.{field}", value[field].item(), text, depth + 1)


def _matrix_or_none(value: Any, text: bool) -> Any:
    from scipy.sparse import issparse

    if issparse(value) and value.dtype.kind != "c":
        limits.check_nodes(max(value.shape))
        limits.check_links(value.nnz)
        value.check_format()  # an index out of range would crash whoever uses the matrix
        return value.tocsc().astype(float)
    if type(value) is not np.ndarray:
        return None
    if value.dtype.kind in REAL_KINDS and value.ndim == 2:
        limits.check_matrix_cells(value.size)
        return value
    if text and value.dtype.kind == "U" and value.ndim == 1:
        return np.char.rstrip(value)  # MATLAB pads the rows with spaces
    if text and value.dtype.kind == "O":
        cells = value.ravel(order="F")
        if all(np.shape(cell) == (1,) and cell.dtype.kind == "U" for cell in cells):
            return np.array([cell[0].rstrip() for cell in cells])
    return None
