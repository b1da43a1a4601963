"""A point in time at which a search must stop."""

import math
import time
from dataclasses import dataclass


class OutOfTime(Exception):
    """Unwinds a search whose deadline has passed. `allocate` answers with the best set so far."""


@dataclass(frozen=True)
class Deadline:
    """A point in time, which can be sent to another process on the same machine.

    Attributes
    ----------
    at : float
        A reading of `time.monotonic`, in seconds. It is infinite if there is no limit.

    Examples
    --------
    >>> Deadline.after(0).expired
    True
    >>> Deadline.after(None).share(0.5).remaining
    inf
    """

    at: float = math.inf

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        """Return the deadline that is `seconds` from now. None means no limit."""
        return cls() if seconds is None else cls(time.monotonic() + seconds)

    @property
    def remaining(self) -> float:
        """The seconds that are left: never negative, and infinite without a limit."""
        return max(0.0, self.at - time.monotonic())

    @property
    def expired(self) -> bool:
        """Whether the time is up."""
        return time.monotonic() >= self.at

    def share(self, fraction: float) -> "Deadline":
        """Return the deadline that falls when `fraction` of the remaining time has passed."""
        return Deadline.after(fraction * self.remaining)

    def check(self) -> None:
        """Raise `OutOfTime` if the time is up."""
        if self.expired:
            raise OutOfTime


NEVER = Deadline()
