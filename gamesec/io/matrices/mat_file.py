"""Matrices and structs from a MAT-file of level 5 (MATLAB's ``-v6`` and ``-v7``), through SciPy.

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
from gamesec.io.reading.contained import call_contained

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_COMPRESSED = 15


def read_variables(data: bytes, text: bool = False) -> dict[str, Any]:
    """Each real matrix (dense or sparse) by name. A field of a struct is named ``struct.field``.

    With `text`, a char matrix or a cell array of text is an array of strings. Anything else, such
    as complex numbers or a function, is listed with the value None.
    """
    order = _BYTE_ORDERS.get(data[_HEADER_BYTES - 4 : _HEADER_BYTES])
    if order is None:
        kind = (
            "a -v7.3 (HDF5) MAT-file"
            if data.startswith(b"MATLAB 7.3")
            else "not a level 5 MAT-file"
        )
        raise InputError(f"{kind}; in MATLAB or Octave, save it again with save('-v7', ...)")
    return call_contained("a MAT-file", _load, data, order, text)


def _load(data: bytes, order: str, text: bool) -> dict[str, Any]:
    from scipy.io.matlab import MatlabOpaque, loadmat, whosmat

    _check_size(data, order)
    with suppress(TypeError):  # whosmat fails on an object, which has no shape
        for _, shape, kind in whosmat(io.BytesIO(data)):
            if kind not in ("sparse", "logical"):  # a logical matrix may be sparse
                limits.check_limit(math.prod(shape), limits.MAX_CELLS, "cells in a matrix")
    # SciPy's default would keep only the low byte of each of MATLAB's 16-bit characters.
    codec = "utf-16-le" if order == "<" else "utf-16-be"
    found = loadmat(io.BytesIO(data), spmatrix=False, uint16_codec=codec)
    return {
        name: value
        for top in found
        # SciPy adds entries of its own, and has no name for an object such as a graph.
        if not top.startswith("__") and not isinstance(found[top], MatlabOpaque)
        for name, value in _flattened(top, found[top], text, 0)
    }


def _check_size(data: bytes, order: str) -> None:
    """SciPy tells neither a variable's unpacked size, nor that the last one lacks its end."""
    position, unpacked = _HEADER_BYTES, 0
    while position < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        body, position = memoryview(data)[position + 8 :][:size], position + 8 + size
        if len(body) < size:
            raise InputError("the MAT-file is damaged or cut short")
        if kind == _COMPRESSED:
            unpacked += len(zlib.decompressobj().decompress(body, limits.MAX_BYTES - unpacked + 1))
            limits.check_limit(unpacked, limits.MAX_BYTES, "bytes in an unpacked MAT-file")


def _flattened(name: str, value: Any, text: bool, depth: int) -> Iterator[tuple[str, Any]]:
    limits.check_limit(depth, limits.MAX_DEPTH, "levels of nesting")
    yield name, _plain(value, text)
    # Objects and function handles come as subclasses of ndarray.
    if type(value) is np.ndarray and value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _flattened(f"{name}.{field}", value[field].item(), text, depth + 1)


def _plain(value: Any, text: bool) -> Any:
    from scipy.sparse import issparse

    if issparse(value) and value.dtype.kind != "c":
        limits.check_limit(max(value.shape), limits.MAX_NODES, "nodes")
        limits.check_limit(value.nnz, limits.MAX_LINKS, "links")
        value.check_format()  # an index out of range would crash whoever uses the matrix
        return value.tocsc().astype(float)
    if type(value) is not np.ndarray:
        return None
    if value.dtype.kind in "biuf" and value.ndim == 2:
        limits.check_limit(value.size, limits.MAX_CELLS, "cells in a matrix")
        return value
    if text and value.dtype.kind == "U" and value.ndim == 1:
        return np.char.rstrip(value)  # MATLAB pads the rows with spaces
    if text and value.dtype.kind == "O":
        cells = value.ravel(order="F")
        if all(np.shape(cell) == (1,) and cell.dtype.kind == "U" for cell in cells):
            return np.array([cell[0].rstrip() for cell in cells])
    return None
