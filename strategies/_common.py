"""What several defenders share."""

from collections.abc import Iterable
from typing import Any

from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import InputError
from gamesec.game.game import Game


def switch(value: Any, what: str) -> bool:
    """An option that is on or off. The text "false" would otherwise count as on."""
    if not isinstance(value, bool):
        raise InputError(f"{what} must be true or false, not {value!r}")
    return value


def first_allowed(game: Game, ranking: Iterable[int]) -> Nodes:
    """Go down the ranking, and take each node that leaves the limits possible to meet."""
    limits = game.limits
    chosen, completed = set(limits.required), limits.complete() or ()
    for node in ranking:
        if len(chosen) >= limits.budget or game.deadline.expired:
            break
        if (larger := limits.complete([*chosen, node])) is not None:
            chosen.add(node)
            completed = larger
    return completed
