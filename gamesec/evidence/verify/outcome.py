"""What one check gives, and what `verify` returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Literal, NamedTuple, ParamSpec, get_args

import numpy as np

from gamesec.errors import SolverError
from gamesec.game.results import frame

if TYPE_CHECKING:
    import pandas as pd

Outcome = Literal["passed", "failed", "not checked"]
Arguments = ParamSpec("Arguments")


class Verdict(NamedTuple):
    """What came of checking a claim: a `Check` that has no name yet."""

    outcome: Outcome
    detail: str


def fails_on_breakdown(check: Callable[Arguments, Verdict]) -> Callable[Arguments, Verdict]:
    """Decorate a check, so that it fails if its numerical work breaks down."""

    @wraps(check)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Verdict:
        try:
            return check(*args, **kwargs)
        except (SolverError, np.linalg.LinAlgError) as error:
            return Verdict("failed", f"it could not be confirmed: {error}")

    return guarded


@dataclass(frozen=True)
class Check:
    """One claim of a result, and what came of checking it.

    Attributes
    ----------
    name : str
        The claim, such as "size 2, upper bound".
    outcome : {"passed", "failed", "not checked"}
        A check that is tried, and breaks down, has failed.
    detail : str
        What was done about the claim, or why nothing was.
    """

    name: str
    outcome: Outcome
    detail: str


@dataclass(frozen=True, repr=False)
class Verification:
    """Every claim of a result, checked or not.

    Attributes
    ----------
    checks : tuple of Check
        Each has a `name`, a `detail`, and an `outcome`: "passed", "failed" or "not checked".
    tolerance : float
        The caller's tolerance.
    summary : str
        One sentence: what is proved, and what is not.
    """

    checks: tuple[Check, ...]
    tolerance: float
    summary: str = ""

    @property
    def passed(self) -> bool:
        """Whether no check failed. It says nothing about the claims that were not checked."""
        return all(check.outcome != "failed" for check in self.checks)

    def to_frame(self) -> "pd.DataFrame":
        """Return a table of each check's outcome and detail, by its name."""
        rows = {each.name: {"outcome": each.outcome, "detail": each.detail} for each in self.checks}
        return frame("check", rows)

    def __str__(self) -> str:
        lines = [f"{check.outcome:<12}{check.name}: {check.detail}" for check in self.checks]
        counts = f"{self._counts()} (relative tolerance {self.tolerance:g})"
        return "\n".join([*lines, counts, self.summary])

    def __repr__(self) -> str:
        return f"Verification({self._counts()})"

    def _counts(self) -> str:
        outcomes = [check.outcome for check in self.checks]
        return ", ".join(f"{outcomes.count(kind)} {kind}" for kind in get_args(Outcome))
