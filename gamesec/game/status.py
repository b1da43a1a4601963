"""The one rule that gives a result its status, for a fixed monitor set and for a mixed strategy."""

from typing import Literal, NamedTuple

Status = Literal["optimal", "feasible", "time_limit"]


class Verdict(NamedTuple):
    """A result's status, and the notes that must come first in it."""

    status: Status
    notes: tuple[str, ...] = ()


def is_closed(lower_bound: float, cost: float, gap: float) -> bool:
    """Say whether the lower bound is within the relative `gap` of the cost."""
    return cost - lower_bound <= gap * cost


def verdict(answer: str, *, closed: bool, out_of_time: bool, interrupted: bool) -> Verdict:
    """Judge a search by its bounds, and otherwise by how it ended.

    Parameters
    ----------
    answer : str
        What the search was for, as the note names it: "set" or "mix".
    closed : bool
        Whether `is_closed` holds for the answer's cost. Nothing else makes it optimal.
    out_of_time, interrupted : bool
        Whether the time limit, or Ctrl-C, stopped the search.

    Examples
    --------
    >>> verdict("set", closed=True, out_of_time=True, interrupted=False).status
    'optimal'
    >>> verdict("set", closed=False, out_of_time=True, interrupted=False).status
    'time_limit'
    """
    if closed:
        return Verdict("optimal")
    caveat = f"this is the best {answer} so far, and its cost is an upper bound."
    if interrupted:
        return Verdict("feasible", (f"Interrupted: {caveat}",))
    if out_of_time:
        return Verdict("time_limit", (f"Time ran out: {caveat}",))
    return Verdict("feasible")
