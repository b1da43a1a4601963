"""What makes two jobs the same job, so that ``resume=true`` may skip one of them.

Runs in users' stores carry the key as a tag. So a change to what is hashed, or to how, would make
every finished sweep run again.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gamesec.cli.config.plants import saved_file

# The keys of the groups `network` and `dynamics` that can name a file.
_FILE_KEYS = ("path", "node_table", "dyr", "machines")
_NO_BEARING_ON_RESULT = ("tracking", "report", "resume", "hydra")


def input_files(config: Mapping[str, Any]) -> list[Path]:
    """List the paths that a job's `config` names as inputs. They need not exist."""
    given = (config[group].get(key) for group in ("network", "dynamics") for key in _FILE_KEYS)
    return [Path(os.path.expanduser(value)) for value in given if isinstance(value, str)]


def job_key(config: Mapping[str, Any]) -> str:
    """Hash a job's resolved `config`, and the contents of the files that it names."""
    # A key that is not set is left out, so that a release may add one.
    settings = {
        key: _without_unset(value) if isinstance(value, dict) else value
        for key, value in _without_unset(config).items()
        if key not in _NO_BEARING_ON_RESULT
    }
    files = (saved_file(path) if os.path.isdir(path) else path for path in input_files(config))
    contents = [_file_hash(path) for path in files if os.path.isfile(path)]
    text = json.dumps([_with_sorted_keys(settings), contents], default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _without_unset(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _with_sorted_keys(value: Any) -> Any:
    """Sort every mapping by its keys as text. json's own sorting fails on keys of mixed types."""
    if isinstance(value, dict):
        return {str(key): _with_sorted_keys(value[key]) for key in sorted(value, key=str)}
    if isinstance(value, list):
        return [_with_sorted_keys(item) for item in value]
    return value


def _file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
