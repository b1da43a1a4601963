"""Best responses whose upper bounds fall steadily, so that a deadline finds them tight.

An exact search for the worst damage Q keeps its first upper bound until it ends. But the question
"is Q under this level?" is the quicker to answer the higher that level is. So if an exact search
does not end soon, the bounds on Q are narrowed by bisection. With no time limit every exact search
ends, and there is no bisection.
"""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace

from gamesec.dynamics.evaluation import Nodes
from gamesec.game.interfaces import Oracle, Response
from gamesec.runtime.deadline import Deadline

# Each exact search first gets this share of the time that is left, which is all that most need.
EXACT_SHARE = 0.08
# Bounds within this factor of each other are closed by an exact search.
NARROW = 1.03
# What a step of the bisection is taken to last at least, in seconds.
_LEAST_SECONDS = 1e-3


def narrowing_responses(
    oracle: Oracle, monitors: Nodes, known: Mapping[int, Response], deadline: Deadline
) -> Iterator[dict[int, Response]]:
    """Yield ever tighter best responses to a monitor set, by attack size.

    Parameters
    ----------
    oracle : Oracle
    monitors : tuple of int
    known : mapping of int to Response
        Any responses to that set that are known already.
    deadline : Deadline
        When to stop narrowing. Every size has a response by the end, even if it has passed.

    Yields
    ------
    dict of int to Response
        The same dictionary each time. At first it may lack some sizes.
    """
    types = oracle.scenario.attack_types
    responses = dict(known)
    # For each size whose bounds are still apart, how long its last step took.
    seconds: dict[int, float] = {}
    for size in types:
        if size in known and _is_exact(known[size], oracle):
            continue
        allowance = deadline.share(EXACT_SHARE)
        responses[size] = oracle.respond(monitors, size, deadline=allowance)
        if allowance.expired and size in known:
            responses[size] = _merged(known[size], responses[size])
        if allowance.expired and not _is_exact(responses[size], oracle):
            seconds[size] = _LEAST_SECONDS
        yield responses

    def gain_per_second(size: int) -> float:
        width = responses[size].upper - responses[size].best.lower
        return types[size] * width / seconds[size]

    while seconds and not deadline.expired:
        size = max(seconds, key=gain_per_second)
        before = responses[size]
        level = _next_level(before)
        started = time.monotonic()
        found = oracle.respond(monitors, size, enough=level, deadline=deadline)
        seconds[size] = _LEAST_SECONDS + time.monotonic() - started
        exact = _is_exact(found, oracle)
        responses[size] = found if exact else _merged(before, found)
        moved = found.upper < before.upper or found.best.lower > before.best.lower
        if exact or level == math.inf or not moved:
            del seconds[size]
        yield responses


def is_settled(lower: float, upper: float, oracle: Oracle) -> bool:
    """Say whether two bounds agree as well as the oracle promises for a search that has ended."""
    # It promises twice its evaluator's accuracy, and the rest is room for rounding.
    return upper - lower <= 3 * oracle.evaluator.accuracy * upper


def _is_exact(response: Response, oracle: Oracle) -> bool:
    return is_settled(response.best.lower, response.upper, oracle)


def _next_level(response: Response) -> float:
    """Return the bounds' geometric mean, or infinity, which asks for an exact search."""
    if response.upper <= NARROW * response.best.lower:
        return math.inf
    # A step at most halves the upper bound, as a much lower level is as slow as an exact search.
    return math.sqrt(max(response.best.lower, response.upper / 4) * response.upper)


def _merged(old: Response, new: Response) -> Response:
    """Return the better attack under the better upper bound."""
    better = new if new.best.lower >= old.best.lower else old
    return replace(better, upper=max(better.best.lower, min(old.upper, new.upper)))
