"""Checks the values that come from a config."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from gamesec.errors import InputError

Value = TypeVar("Value")


def call(
    function: Callable[..., Value], options: Mapping[str, Any], group: str, *first: Any
) -> Value:
    """Call a function with a group's keys, and refuse a key that it does not take."""
    try:
        inspect.signature(function).bind(*first, **options)
    except TypeError as error:
        raise InputError(f"{group}: {error}") from None
    return function(*first, **options)


def chosen(choices: Mapping[str, Value], name: Any, key: str) -> Value:
    if not isinstance(name, str) or name not in choices:
        raise InputError(f"{key} must be one of {', '.join(choices)}, not {name!r}")
    return choices[name]


def switch(value: Any, key: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {value!r}")
    return value


def path_from(value: Any, otherwise: str) -> Path:
    if not isinstance(value, str) or not value:
        raise InputError(otherwise)
    return Path(value).expanduser()


def default_defender(config: Mapping[str, Any], task: str) -> None:
    if config["defender"] != {"name": "decomposition", "milp_solver": "highs"}:
        raise InputError(f"task={task} runs the default defender alone: leave out its keys")
