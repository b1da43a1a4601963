"""What `verify` returns."""

from dataclasses import dataclass
from typing import Literal

Outcome = Literal["passed", "failed", "not checked"]
Finding = tuple[Outcome, str]

# Optimal multipliers lie on the edge of the feasible set, where rounding decides a test, so they
# are inflated by this much. Replayed values may miss the stated ones by as much.
TOLERANCE = 1e-4
# A claim is gone through if that takes no more evaluations than this. Otherwise it is searched
# for a counterexample, for this long.
MOST_EVALUATIONS, SEARCH_SECONDS = 5000, 10.0


@dataclass(frozen=True)
class Check:
    """One claim of a result. `detail` says what was done about it, or why nothing was."""

    name: str
    outcome: Outcome
    detail: str


@dataclass(frozen=True)
class Verification:
    """Every claim of a result, checked or not. Computed values may be off by `tolerance`."""

    checks: tuple[Check, ...]
    tolerance: float

    @property
    def passed(self) -> bool:
        """Whether no check failed. It says nothing about the claims that were not checked."""
        return all(check.outcome != "failed" for check in self.checks)

    def __str__(self) -> str:
        outcomes = [check.outcome for check in self.checks]
        lines = [f"{check.outcome:<12}{check.name}: {check.detail}" for check in self.checks]
        counts = (f"{outcomes.count(kind)} {kind}" for kind in ("passed", "failed", "not checked"))
        return "\n".join([*lines, f"{', '.join(counts)} (relative tolerance {self.tolerance:g})"])
