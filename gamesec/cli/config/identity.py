"""What makes two jobs the same job."""

import hashlib
import json
import os
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from gamesec.cli.config.plants import saved_file

_FILE_KEYS = ("path", "node_table", "dyr", "machines")
_BESIDE_THE_RESULT = ("tracking", "report", "resume", "hydra")


def input_files(config: Mapping[str, Any]) -> list[Path]:
    given = (config[group].get(key) for group in ("network", "dynamics") for key in _FILE_KEYS)
    return [Path(os.path.expanduser(value)) for value in given if isinstance(value, str)]


def job_key(config: Mapping[str, Any]) -> str:
    """A hash of the resolved config, and of the files that it names."""
    # A key that is not set is left out, so that a release may add one.
    kept = {
        key: {k: v for k, v in value.items() if v is not None} if isinstance(value, dict) else value
        for key, value in config.items()
        if key not in _BESIDE_THE_RESULT and value is not None
    }
    files = (saved_file(path) if os.path.isdir(path) else path for path in input_files(config))
    contents = [
        _digest(path.absolute(), path.stat().st_mtime_ns) for path in files if os.path.isfile(path)
    ]
    return hashlib.sha256(json.dumps([_ordered(kept), contents], default=str).encode()).hexdigest()[
        :24
    ]


def _ordered(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _ordered(value[key]) for key in sorted(value, key=str)}
    return list(map(_ordered, value)) if isinstance(value, list) else value


@cache
def _digest(path: Path, changed: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
