"""Finds evaluators, oracles and defenders, ours and other packages', through entry points."""

import inspect
from collections.abc import Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING, Any, Literal

from gamesec.errors import InputError

# `gamesec --help` lists the plug-ins, and must not wait for numpy and scipy to load.
if TYPE_CHECKING:
    from gamesec.game.interfaces import Oracle
    from gamesec.game.scenario import Scenario

Kind = Literal["evaluator", "oracle", "defender"]

# A registered name, or {"name": ..., option: value, ...}. A class may take the place of the name.
Choice = str | type | Mapping[str, Any]


@cache
def _entries(kind: Kind) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=f"gamesec.{kind}s")}


def names(kind: Kind) -> list[str]:
    """List the registered names of this kind of plug-in."""
    return sorted(_entries(kind))


def load(kind: Kind, name: Any) -> Any:
    """Return the class that is registered under `name`, or raise `InputError`."""
    if not isinstance(name, str) or name not in _entries(kind):
        raise InputError(f"unknown {kind} {name!r}: choose from {', '.join(names(kind))}")
    return _entries(kind)[name].load()


def name_of(choice: Choice) -> str:
    """Return what a result calls the chosen plug-in."""
    name = choice.get("name") if isinstance(choice, Mapping) else choice
    return name.__name__ if isinstance(name, type) else str(name)


def create(kind: Kind, choice: Choice, *arguments: Any) -> Any:
    """Make an instance of a plug-in.

    Parameters
    ----------
    kind : {"evaluator", "oracle", "defender"}
    choice : str, class or mapping
        A registered name or a class, or {"name": either of those, option: value, ...}.
    *arguments
        What its constructor takes before the options.

    Raises
    ------
    InputError
        If the name or an option is unknown.

    Examples
    --------
    >>> type(create("defender", {"name": "random", "seed": 1})).__name__
    'Random'
    """
    options = dict(choice) if isinstance(choice, Mapping) else {"name": choice}
    name = options.pop("name", None)
    factory = name if isinstance(name, type) else load(kind, name)
    try:
        inspect.signature(factory).bind(*arguments, **options)
    except TypeError as error:
        raise InputError(f"{kind} {name_of(choice)!r}: {error}") from None
    return factory(*arguments, **options)


def new_oracle(
    scenario: "Scenario",
    storage: str,
    oracle: Choice = "branch_and_bound",
    evaluator: Choice = "fast",
) -> "Oracle":
    """Make an oracle, and the evaluator that it asks, for this scenario and storage."""
    return create("oracle", oracle, create("evaluator", evaluator, scenario, storage))
