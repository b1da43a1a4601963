"""What several defenders share."""

from collections.abc import Iterable
from typing import Any

from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import InputError
from gamesec.game.game import Game


def checked_switch(value: Any, what: str) -> bool:
    """Check that the option named `what` is a bool. The text "false" would count as true."""
    if not isinstance(value, bool):
        raise InputError(f"{what} must be true or false, not {value!r}")
    return value


def take_in_order(game: Game, ranking: Iterable[int]) -> Nodes:
    """Go down the `ranking`, and take each node that leaves the game's limits possible to meet.

    The set is an allowed one even if the deadline passes first.
    """
    limits = game.limits
    taken = set(limits.required)
    allowed = limits.complete() or ()
    for node in ranking:
        if len(taken) >= limits.budget or game.deadline.expired:
            break
        with_node = limits.complete([*taken, node])
        if with_node is not None:
            taken.add(node)
            allowed = with_node
    return allowed
