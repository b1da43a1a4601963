"""Writes a file whole or not at all, by renaming a temporary file in the same folder."""

import os
import secrets
from pathlib import Path

from gamesec.errors import InputError

FilePath = str | os.PathLike[str]


def write_bytes(path: FilePath, data: bytes) -> None:
    """Create or replace a file in one step, so that a crash leaves the old one as it was.

    Parameters
    ----------
    path : str or path-like
        The file. Its folder must exist.
    data : bytes
        All that the file is to hold.

    Raises
    ------
    InputError
        If the file cannot be written, as on a full disk.
    """
    temporary = Path(path).parent / f".{secrets.token_hex(8)}.tmp"
    try:
        stream = temporary.open("xb")
        try:
            with stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
