"""A point in time at which a search must stop."""

import math
import time
from dataclasses import dataclass


class OutOfTime(Exception):
    """Unwinds a search whose deadline has passed. `allocate` answers with the best set so far."""


@dataclass(frozen=True)
class Deadline:
    """A reading of the monotonic clock, which the processes of one machine share."""

    at: float = math.inf

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls() if seconds is None else cls(time.monotonic() + seconds)

    @property
    def remaining(self) -> float:
        """Seconds left: never negative, and infinite without a limit."""
        return max(0.0, self.at - time.monotonic())

    @property
    def expired(self) -> bool:
        return time.monotonic() >= self.at

    def share(self, fraction: float) -> "Deadline":
        """An earlier deadline, which leaves the rest of the time for what comes next."""
        return Deadline.after(fraction * self.remaining)

    def check(self) -> None:
        if self.expired:
            raise OutOfTime


NEVER = Deadline()
