"""The one sentence that says what a verification has proved, and what it has not."""

from collections.abc import Sequence
from typing import NamedTuple

from gamesec.evidence.verify.outcome import Check


class Statement(NamedTuple):
    """Something that a result says.

    Attributes
    ----------
    text : str
        A clause that can follow "it is proved that".
    checks : tuple of str
        The names of the checks that prove it together.
    """

    text: str
    checks: tuple[str, ...]


def summary_of(statements: Sequence[Statement], checks: Sequence[Check], tolerance: float) -> str:
    """Sort the statements into those whose checks all passed, and the rest.

    Parameters
    ----------
    statements : sequence of Statement
        What the result says.
    checks : sequence of Check
        What came of each check. If any failed, the sentence says only that.
    tolerance : float
        The relative error that the checks allowed.

    Returns
    -------
    str
    """
    failed = [f'"{check.name}"' for check in checks if check.outcome == "failed"]
    if failed:
        named = _joined([*failed[:3], f"{len(failed) - 3} more"] if len(failed) > 4 else failed)
        noun = "checks" if len(failed) > 1 else "check"
        return f"The result is not proved, as it fails the {noun} {named}."
    passed = {check.name for check in checks if check.outcome == "passed"}
    proved = [f"that {each.text}" for each in statements if passed.issuperset(each.checks)]
    left = [f"that {each.text}" for each in statements if not passed.issuperset(each.checks)]
    if not proved:
        return f"Nothing is refuted, but it is not proved {_joined(left, 'or')}."
    sentence = f"It is proved, to a relative {tolerance:g}, {_joined(proved)}"
    return f"{sentence}; it is not proved {_joined(left, 'or')}." if left else f"{sentence}."


def _joined(clauses: Sequence[str], word: str = "and") -> str:
    return f"{', '.join(clauses[:-1])} {word} {clauses[-1]}" if len(clauses) > 1 else clauses[0]
