"""Writes a file whole or not at all."""

import os
import secrets
from pathlib import Path

from gamesec.errors import InputError

FilePath = str | os.PathLike[str]


def write_bytes(path: FilePath, data: bytes) -> None:
    """Replace the file in one step, so that a crash or a full disk leaves the old one as it was."""
    draft = Path(path).parent / f".{secrets.token_hex(8)}.tmp"
    try:
        stream = draft.open("xb")
        try:
            with stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
