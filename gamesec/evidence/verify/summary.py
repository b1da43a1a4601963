"""The one sentence that says what a verification has proved, and what it has not."""

from collections.abc import Sequence
from typing import NamedTuple

from gamesec.evidence.verify.outcome import Check

# The sentence names at most this many failed checks.
_MOST_NAMED = 4


class Statement(NamedTuple):
    """Something that a result says.

    Attributes
    ----------
    text : str
        A clause that can follow "it is proved that".
    proved : bool
        Whether all the checks that it rests on have passed.
    """

    text: str
    proved: bool


def summary_of(statements: Sequence[Statement], checks: Sequence[Check], tolerance: float) -> str:
    """Say in one sentence which statements are proved, and which are not.

    Parameters
    ----------
    statements : sequence of Statement
        What the result says.
    checks : sequence of Check
        What came of each check. If any failed, the sentence says only that.
    tolerance : float
        The relative error that the checks allowed.

    Examples
    --------
    >>> summary_of([Statement("it costs at most 7", True), Statement("it is best", False)], [], 0.1)
    'It is proved, to a relative 0.1, that it costs at most 7; it is not proved that it is best.'
    """
    failed = [f'"{check.name}"' for check in checks if check.outcome == "failed"]
    if len(failed) > _MOST_NAMED:
        named = _MOST_NAMED - 1
        failed = [*failed[:named], f"{len(failed) - named} more"]
    if failed:
        noun = "checks" if len(failed) > 1 else "check"
        return f"The result is not proved, as it fails the {noun} {_joined(failed, 'and')}."
    proved = [f"that {statement.text}" for statement in statements if statement.proved]
    unproved = [f"that {statement.text}" for statement in statements if not statement.proved]
    if not proved:
        return f"Nothing is refuted, but it is not proved {_joined(unproved, 'or')}."
    sentence = f"It is proved, to a relative {tolerance:g}, {_joined(proved, 'and')}"
    if unproved:
        sentence += f"; it is not proved {_joined(unproved, 'or')}"
    return f"{sentence}."


def _joined(clauses: Sequence[str], conjunction: str) -> str:
    *others, last = clauses
    return f"{', '.join(others)} {conjunction} {last}" if others else last
