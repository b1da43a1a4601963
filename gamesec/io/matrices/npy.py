"""Reads arrays in numpy's ``.npy`` format, alone or in an ``.npz`` archive.

np.load is not used, because it allocates whatever a header asks for. Nothing is unpickled.
"""

import io
import math
import zipfile

import numpy as np
from numpy.lib import format as npy_format

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.matrix import REAL_KINDS, add_matrix
from gamesec.io.reading.messages import library_errors, located, quote
from gamesec.io.reading.options import Options

# By the format's major version. Version 3 is only written for records, which are no matrices.
_HEADER_READERS = {1: npy_format.read_array_header_1_0, 2: npy_format.read_array_header_2_0}
_ARCHIVE_KINDS = REAL_KINDS + "cUS"  # an archive may hold complex numbers and text as well


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Add the adjacency matrix in the ``.npy`` file `data` to `network`, under `options`."""
    add_matrix(_read_array(data, REAL_KINDS), options, network)


def read_archive(data: bytes) -> dict[str, np.ndarray]:
    """Return the arrays in the ``.npz`` file `data`, by name.

    Raises
    ------
    InputError
        If the file is damaged or over a limit, or an array holds neither numbers nor text.
    """
    arrays = {}
    with (
        library_errors("not an .npz file, or a damaged one"),
        zipfile.ZipFile(io.BytesIO(data)) as archive,
    ):
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_limit(unpacked, limits.MAX_BYTES, "bytes in an unpacked archive")
        for member in archive.infolist():
            name = member.filename.removesuffix(".npy")
            with located(f"array {quote(name)}"), archive.open(member) as stream:
                arrays[name] = _read_array(stream.read(member.file_size), _ARCHIVE_KINDS)
    return arrays


def _read_array(data: bytes, kinds: str) -> np.ndarray:
    """Read one array, whose dtype must be of one of these kinds."""
    file = io.BytesIO(data)
    with library_errors("not a .npy file of numbers"):
        version, _ = npy_format.read_magic(file)
        shape, by_column, dtype = _HEADER_READERS[version](file)
    if dtype.kind not in kinds or not dtype.itemsize:
        raise InputError(f"the array holds {quote(dtype)}, not real numbers; nothing is unpickled")
    count = math.prod(shape)
    limits.check_matrix_cells(count)
    if min(shape, default=0) < 0 or len(data) - file.tell() != count * dtype.itemsize:
        raise InputError(f"the file's length does not fit one array of shape {shape}")
    values = np.frombuffer(data, dtype, count, file.tell())
    return values.reshape(shape, order="F" if by_column else "C")
