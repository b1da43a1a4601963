"""Best responses whose upper bounds fall steadily, so that a deadline finds them tight.

An exact search keeps its first bound until it ends. Showing that Q is under a level is the quicker
the higher that level is, so the levels come down step by step.
"""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace

from gamesec.dynamics.evaluation import Nodes
from gamesec.game.interfaces import Oracle, Response
from gamesec.runtime.deadline import Deadline

# Each exact search first gets this share of the time, which is all that most need.
EXACT_SHARE = 0.08
# Bounds this close are closed by an exact search.
NARROW = 1.03

Responses = dict[int, Response]


def narrowing(
    oracle: Oracle, monitors: Nodes, known: Mapping[int, Response], deadline: Deadline
) -> Iterator[Responses]:
    """Ever tighter responses. `known` are any that hold already, and the first lack some sizes."""
    responses, types = dict(known), oracle.scenario.attack_types
    # For each size that is still open, the seconds that its last step took.
    pending: dict[int, float] = {}
    for size in (k for k in types if k not in known or not settled(oracle, known[k])):
        allowance = deadline.share(EXACT_SHARE)
        found = oracle.respond(monitors, size, deadline=allowance)
        responses[size] = (
            merged(known[size], found) if size in known and allowance.expired else found
        )
        if allowance.expired and not settled(oracle, responses[size]):
            pending[size] = 1e-3
        yield responses
    while pending and not deadline.expired:
        size = max(
            pending,
            key=lambda k: types[k] * (responses[k].upper - responses[k].best.lower) / pending[k],
        )
        lower, upper = responses[size].best.lower, responses[size].upper
        level = math.sqrt(max(lower, upper / 4) * upper) if upper > NARROW * lower else math.inf
        started = time.monotonic()
        found = oracle.respond(monitors, size, enough=level, deadline=deadline)
        pending[size] = 1e-3 + time.monotonic() - started
        responses[size] = found if settled(oracle, found) else merged(responses[size], found)
        moved = found.upper < upper or found.best.lower > lower
        if level == math.inf or not moved or settled(oracle, found):
            del pending[size]
        yield responses


def merged(old: Response, new: Response) -> Response:
    """The better attack under the better bound."""
    better = new if new.best.lower >= old.best.lower else old
    return replace(better, upper=max(better.best.lower, min(old.upper, new.upper)))


def settled(oracle: Oracle, response: Response) -> bool:
    return response.upper - response.best.lower <= 3 * oracle.evaluator.accuracy * response.upper
