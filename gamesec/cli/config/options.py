"""Checks the values that come from a config. Each function raises `InputError` for a bad one."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from gamesec.errors import InputError

Value = TypeVar("Value")


def call(
    function: Callable[..., Value], options: Mapping[str, Any], group: str, *first: Any
) -> Value:
    """Give ``function(*first, **options)``, where `options` are the keys of a config `group`.

    A key that the function lacks, or needs and does not get, is the user's error. A TypeError from
    within the function is not, and so passes.
    """
    try:
        inspect.signature(function).bind(*first, **options)
    except TypeError as error:
        raise InputError(f"{group}: {error}") from None
    return function(*first, **options)


def chosen(choices: Mapping[str, Value], name: Any, key: str) -> Value:
    """Give ``choices[name]``, where `name` is the value of the config key `key`."""
    if not isinstance(name, str) or name not in choices:
        raise InputError(f"{key} must be one of {', '.join(choices)}, not {name!r}")
    return choices[name]


def switch(value: Any, key: str) -> bool:
    """Give the `value` of the config key `key`, which must be true or false."""
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {value!r}")
    return value


def path_from(value: Any, otherwise: str) -> Path:
    """Give `value` as a path with ``~`` expanded, or refuse it with the message `otherwise`."""
    if not isinstance(value, str) or not value:
        raise InputError(otherwise)
    return Path(value).expanduser()


def require_default_defender(config: Mapping[str, Any]) -> None:
    """Refuse a job's `config` that chooses a defender, for a task that would ignore the choice."""
    if config["defender"] != {"name": "decomposition", "milp_solver": "highs"}:
        task = config["task"]["name"]
        raise InputError(f"task={task} runs the default defender alone: leave out its keys")
