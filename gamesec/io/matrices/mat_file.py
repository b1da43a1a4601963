"""Matrices and structs from a MAT-file of level 5 (MATLAB's ``-v6`` and ``-v7``).

scipy.io.loadmat is not used because one damaged byte can make it crash the interpreter, and it
allocates and unpacks whatever a file asks for.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from gamesec.errors import InputError
from gamesec.io.reading import limits

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_NUMBER_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_CELL_CLASS, _STRUCT_CLASS, _CHAR_CLASS, _SPARSE_CLASS = 1, 2, 4, 5
_NUMERIC_CLASSES = range(6, 16)
_CODECS = {1: "latin-1", 2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16", 18: "utf-32"}
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_MAX_ARRAYS = 100_000
_MAX_DIMENSIONS = 32
_MAX_NAME_BYTES = 256

Element = tuple[int, memoryview]


def read_variables(data: bytes, text: bool = False) -> dict[str, Any]:
    """Each real matrix (dense or sparse) by name. A field of a struct is named ``struct.field``.

    With `text`, a char matrix or a cell array of text is an array of strings. Anything else, such
    as complex numbers or an object, is listed with the value None.
    """
    order = _BYTE_ORDERS.get(data[_HEADER_BYTES - 4 : _HEADER_BYTES])
    if order is None:
        kind = (
            "a -v7.3 (HDF5) MAT-file"
            if data.startswith(b"MATLAB 7.3")
            else "not a level 5 MAT-file"
        )
        raise InputError(f"{kind}; in MATLAB or Octave, save it again with save('-v7', ...)")
    reader = _Reader(order, text)
    try:
        for kind_of, body in reader.elements(memoryview(data)[_HEADER_BYTES:]):
            element = (
                next(reader.elements(reader.unpack(body)))
                if kind_of == _COMPRESSED
                else (kind_of, body)
            )
            reader.add_array(element, "", 0)
    except InputError:
        raise
    except (ValueError, IndexError, KeyError, StopIteration, struct.error, zlib.error):
        raise InputError("the MAT-file is damaged or cut short") from None
    return reader.variables


class _Reader:
    def __init__(self, order: str, text: bool) -> None:
        self._text = text
        self.variables: dict[str, Any] = {}
        self._order = order
        self._unpacked = 0
        self._arrays = 0

    def elements(self, data: memoryview) -> Iterator[Element]:
        position = 0
        while position < len(data):
            kind, size = struct.unpack_from(f"{self._order}II", data, position)
            if kind >> 16:  # up to four bytes share the tag's eight
                start, size, kind, step = position + 4, kind >> 16, kind & 0xFFFF, 8
            else:
                start, step = position + 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if start + size > min(len(data), position + step):
                raise ValueError
            yield kind, data[start : start + size]
            position += step

    def unpack(self, body: memoryview) -> memoryview:
        stream = zlib.decompressobj()
        data = stream.decompress(body, limits.MAX_BYTES - self._unpacked + 1)
        self._unpacked += len(data)
        limits.check_limit(self._unpacked, limits.MAX_BYTES, "bytes in an unpacked MAT-file")
        if not stream.eof:  # only the end of the stream has the checksum
            raise ValueError
        return memoryview(data)

    def add_array(self, element: Element, name: str, depth: int) -> None:
        self._arrays += 1
        limits.check_limit(self._arrays, _MAX_ARRAYS, "arrays in a MAT-file")
        limits.check_limit(depth, limits.MAX_DEPTH, "levels of nesting")
        if element[0] != _MATRIX:
            raise ValueError
        if not element[1]:
            self.variables[name] = np.empty((0, 0))
            return
        parts = self.elements(element[1])
        flags = int(self._integers(next(parts))[0])
        array_class = flags & 0xFF
        if array_class > _NUMERIC_CLASSES[-1]:
            return  # a function handle or an object, laid out in its own way
        shape = tuple(self._integers(next(parts))[:_MAX_DIMENSIONS].tolist())
        own_name = _name(next(parts)[1])
        name = name or own_name
        if not name:
            return  # MATLAB's own workspace for objects
        self.variables[name] = None
        if array_class == _STRUCT_CLASS and math.prod(shape) == 1:
            length = int(self._integers(next(parts))[0])
            fields = next(parts)[1]
            for start in range(0, len(fields), length):
                field = _name(fields[start : start + length])
                self.add_array(next(parts), f"{name}.{field}", depth + 1)
        elif self._text and array_class == _CHAR_CLASS and len(shape) == 2:
            self.variables[name] = self._rows_of_text(next(parts), shape[0])
        elif self._text and array_class == _CELL_CLASS:
            cells = []
            for cell in parts:
                self.add_array(cell, f"{name}{{}}", depth + 1)
                cells.append(self.variables.pop(f"{name}{{}}", None))
            if all(isinstance(cell, np.ndarray) and cell.shape == (1,) for cell in cells):
                self.variables[name] = np.array([cell[0] for cell in cells])
        elif len(shape) == 2 and min(shape) >= 0 and not flags & _COMPLEX_FLAG:
            if array_class in _NUMERIC_CLASSES:
                limits.check_limit(math.prod(shape), limits.MAX_CELLS, "cells in a matrix")
                self.variables[name] = self._numbers(next(parts)).reshape(shape, order="F")
            elif array_class == _SPARSE_CLASS:
                self.variables[name] = self._sparse(parts, shape, bool(flags & _LOGICAL_FLAG))

    def _rows_of_text(self, element: Element, rows: int) -> np.ndarray:
        codec = _CODECS[element[0]]
        if codec in ("utf-16", "utf-32"):
            codec += "-le" if self._order == "<" else "-be"
        letters = bytes(element[1]).decode(codec)
        # MATLAB stores a matrix by column, and pads its rows with spaces.
        return np.array([letters[row::rows].rstrip() for row in range(min(rows, len(letters)))])

    def _numbers(self, element: Element) -> np.ndarray:
        return np.frombuffer(element[1], self._order + _NUMBER_TYPES[element[0]])

    def _integers(self, element: Element) -> np.ndarray:
        numbers = self._numbers(element)
        if numbers.dtype.kind == "f":
            raise ValueError
        return numbers

    def _sparse(self, parts: Iterator[Element], shape: tuple[int, ...], logical: bool) -> Any:
        from scipy.sparse import coo_array

        limits.check_limit(max(shape), limits.MAX_NODES, "nodes")
        rows, starts = self._integers(next(parts)), self._integers(next(parts))
        count = int(starts[-1])
        limits.check_limit(count, limits.MAX_LINKS, "links")
        if len(starts) != shape[1] + 1 or starts[0] != 0 or (starts[1:] < starts[:-1]).any():
            raise ValueError
        # MATLAB tags the values of a logical matrix as doubles, yet writes single bytes.
        values = np.ones(count) if logical else self._numbers(next(parts))[:count].astype(float)
        columns = np.repeat(np.arange(shape[1]), np.diff(starts).astype(np.int64))
        return coo_array((values, (rows[:count].astype(np.int64), columns)), shape=shape).tocsc()


def _name(data: memoryview) -> str:
    return bytes(data[:_MAX_NAME_BYTES]).partition(b"\0")[0].decode("utf-8", "replace")
