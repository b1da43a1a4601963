"""Writes and reads a JSON file that starts with the name and the version of its format."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gamesec.errors import InputError
from gamesec.io.atomic import FilePath, write_bytes
from gamesec.storage.fields import Fields

# The latest version of each kind of file. A new field or meaning needs a new one, and every older
# one is still read. The tests hold one file of each.
_LATEST_VERSION = {"scenario": 5, "result": 6, "settings": 1, "run": 2}


def write(path: FilePath, kind: str, body: Mapping[str, Any], version: int = 1) -> None:
    """Write a file in one step, so that a crash never leaves half of one.

    Parameters
    ----------
    path : str or path
        The file, which is replaced if it exists.
    kind : {"scenario", "result", "settings", "run"}
        The kind of file. Its format is named "gamesec-" and this.
    body : mapping
        The other fields, as JSON values.
    version : int, default 1
        The version of the format.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    text = _laid_out({"format": f"gamesec-{kind}", "version": version, **body}) + "\n"
    # backslashreplace turns a lone surrogate in a label into its JSON escape.
    write_bytes(path, text.encode("utf-8", "backslashreplace"))


def read(path: FilePath, *kinds: str) -> tuple[str, Fields]:
    """Read a file that is of one of these `kinds`, and return its kind and its fields.

    Raises
    ------
    InputError
        If the file cannot be read, is not JSON, is of another kind, or has a newer version.
    """
    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged, or is not JSON: {error}") from None
    named = document.get("format") if isinstance(document, dict) else None
    kind = next((kind for kind in kinds if named == f"gamesec-{kind}"), None)
    if kind is None:
        found = f"its format is {named!r}" if named else "it names no format"
        raise InputError(f"{path} is not a gamesec {' or '.join(kinds)} file: {found}")
    fields = Fields(document, str(path))
    version = fields.whole("version")
    if version > _LATEST_VERSION[kind]:
        raise InputError(
            f"{path} has format version {version}, and this gamesec reads up to "
            f"{_LATEST_VERSION[kind]}: upgrade gamesec"
        )
    return kind, fields


def _laid_out(value: Any, indent: str = "") -> str:
    """Put each key on a line, and each list on one line, so that a large file stays short."""
    if not isinstance(value, Mapping) or not value:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    inner = indent + "  "
    lines = (
        f"{inner}{_laid_out(str(key))}: {_laid_out(item, inner)}" for key, item in value.items()
    )
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
