"""What `verify` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

from gamesec.game.results import frame

if TYPE_CHECKING:
    import pandas as pd

Outcome = Literal["passed", "failed", "not checked"]
Finding = tuple[Outcome, str]

# Optimal multipliers lie on the edge of the feasible set, where rounding decides a test, so they
# are inflated by this much. Replayed values may miss the stated ones by as much.
TOLERANCE = 1e-4
# The seconds for the MILPs of one lower bound. The hardest benchmark's take a fraction of this.
TIME_LIMIT = 120.0
# A claim is gone through if that takes no more evaluations than this. Otherwise it is searched
# for a counterexample, for this long.
MOST_EVALUATIONS, SEARCH_SECONDS = 5000, 10.0


@dataclass(frozen=True)
class Check:
    """One claim of a result. `detail` says what was done about it, or why nothing was."""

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
        return frame(
            "check", {c.name: {"outcome": c.outcome, "detail": c.detail} for c in self.checks}
        )

    def __str__(self) -> str:
        lines = [f"{check.outcome:<12}{check.name}: {check.detail}" for check in self.checks]
        counts = f"{self._counts()} (relative tolerance {self.tolerance:g})"
        return "\n".join([*lines, counts, self.summary])

    def __repr__(self) -> str:
        return f"Verification({self._counts()})"

    def _counts(self) -> str:
        outcomes = [check.outcome for check in self.checks]
        return ", ".join(f"{outcomes.count(kind)} {kind}" for kind in get_args(Outcome))
