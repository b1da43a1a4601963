"""What an oracle answers when it has no time to search."""

from gamesec.dynamics.evaluation import Nodes
from gamesec.game.interfaces import Evaluator, Response
from gamesec.runtime.deadline import Deadline


def unsearched(evaluator: Evaluator, monitors: Nodes, size: int, deadline: Deadline) -> Response:
    """Bound Q(monitors, size) by one likely attack from below, and the crude bound from above."""
    likely, upper_bound = evaluator.scenario.dynamics.crude_bound(size)
    best = evaluator.evaluate(monitors, likely, deadline=deadline)
    return Response(best, max(upper_bound, best.upper))
