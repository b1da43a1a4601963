"""The best response by trying every attack set."""

import math
from itertools import combinations

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.interface import KINDS
from gamesec.game.interfaces import Oracle, Response
from gamesec.runtime.deadline import NEVER, Deadline


class EnumerationOracle(Oracle):
    """Evaluates all C(N, α) sets, one at a time. It is the check on cleverer oracles."""

    dynamics = KINDS

    def respond(
        self, monitors: Nodes, size: int, *, enough: float = math.inf, deadline: Deadline = NEVER
    ) -> Response:
        """Bound Q(monitors, size), as `Oracle.respond` describes."""
        attacks = combinations(self.scenario.attackable, size)
        best = self.evaluator.evaluate(monitors, next(attacks), deadline=deadline)
        upper = best.upper
        for attack in attacks:
            if best.lower > enough or deadline.expired:
                _, bound_on_the_rest = self.scenario.dynamics.crude_bound(size)
                return Response(best, max(upper, bound_on_the_rest))
            found = self.evaluator.evaluate(monitors, attack, cutoff=best.lower, deadline=deadline)
            upper = max(upper, found.upper)
            if found.lower > best.lower:
                best = found
        return Response(best, upper)
