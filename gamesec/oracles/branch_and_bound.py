"""The best response without listing every attack set."""

import math
from collections import defaultdict
from functools import partial

from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import Goal, Nodes
from gamesec.dynamics.interface import KINDS
from gamesec.game.interfaces import Evaluator, Oracle, Response
from gamesec.oracles.fallback import unsearched
from gamesec.oracles.search import AttackSearch
from gamesec.runtime.deadline import NEVER, Deadline

# How many past best responses are tried first.
REMEMBERED = 2


class BranchAndBoundOracle(Oracle):
    """A depth-first search over attack sets, pruned by the plant's `AttackBounds`.

    Only sets whose bound beats the best value so far reach the evaluator, which stops once it
    falls below.
    """

    dynamics = KINDS

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator)
        self._past: dict[int, list[Nodes]] = defaultdict(list)
        self._bounds: tuple[Nodes, AttackBounds] | None = None
        self._proved: dict[Nodes, float] = {}
        self._hard: set[int] = set()

    def __getstate__(self) -> dict[str, object]:
        # The plant's factors cannot be sent to another process, which builds its own.
        return {**vars(self), "_bounds": None}

    def respond(
        self, monitors: Nodes, size: int, *, enough: float = math.inf, deadline: Deadline = NEVER
    ) -> Response:
        plant, evaluator = self.scenario.dynamics, self.evaluator
        if self._bounds is None or self._bounds[0] != monitors:
            bounds = plant.attack_bounds(monitors, evaluator.storage, evaluator.evaluate, deadline)
            if bounds is None:
                return unsearched(evaluator, monitors, size, deadline)
            self._bounds, self._proved = (monitors, bounds), {}
        past = self._past[size]
        # A caller who asks only whether Q exceeds a level has no use for the sets below it.
        goal = Goal(enough if math.isfinite(enough) else 0.0, enough, evaluator.accuracy)
        evaluate = partial(evaluator.evaluate, monitors)
        search = AttackSearch(evaluate, self._bounds[1], size, goal, deadline)
        search.proved = self._proved
        response = search.run(plant, past, hard=size in self._hard)
        if search.has_stalled:
            self._hard.add(size)
        best_set = response.best.attack
        past[:] = [best_set, *(attack for attack in past if attack != best_set)][:REMEMBERED]
        return response
