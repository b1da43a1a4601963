"""The best response by trying every attack set."""

import math
from itertools import combinations

from gamesec.dynamics.positive.attack_bounds import crude_bound
from gamesec.game.interfaces import Nodes, Oracle, Response
from gamesec.runtime.deadline import NEVER, Deadline


class EnumerationOracle(Oracle):
    """Evaluates all C(N, α) sets, one at a time. It is the check on cleverer oracles."""

    def respond(
        self, monitors: Nodes, size: int, *, enough: float = math.inf, deadline: Deadline = NEVER
    ) -> Response:
        attacks = combinations(self.scenario.attackable, size)
        best = self.evaluator.evaluate(monitors, next(attacks), deadline=deadline)
        upper = best.upper
        for attack in attacks:
            if best.lower > enough or deadline.expired:
                return Response(best, max(upper, crude_bound(self.scenario, size)[1]))
            found = self.evaluator.evaluate(monitors, attack, cutoff=best.lower, deadline=deadline)
            upper = max(upper, found.upper)
            if found.lower > best.lower:
                best = found
        return Response(best, upper)
