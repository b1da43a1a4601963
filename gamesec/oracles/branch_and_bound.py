"""The default oracle, which finds the best response without listing every attack set."""

import logging
import math
from collections import defaultdict
from functools import partial

from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import Goal, Nodes
from gamesec.dynamics.interface import KINDS
from gamesec.game.interfaces import Evaluator, Oracle, Response
from gamesec.oracles import attack_search
from gamesec.oracles.attack_search import AttackSearch
from gamesec.oracles.fallback import unsearched
from gamesec.runtime.deadline import NEVER, Deadline

logger = logging.getLogger(__name__)

# How many past best responses are tried first. With none, `ieee118` takes over twice as long.
REMEMBERED = 2


class BranchAndBoundOracle(Oracle):
    """Branch and bound over attack sets, pruned by the plant's `AttackBounds`.

    It runs one `AttackSearch` for each question, and starts it from the answers to earlier ones.
    """

    dynamics = KINDS

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator)
        self._past_responses: dict[int, list[Nodes]] = defaultdict(list)
        self._stalled_sizes: set[int] = set()
        # The bounds against the last monitor set, which is as a rule asked about for each size.
        self._bounds: dict[Nodes, AttackBounds] = {}

    def __getstate__(self) -> dict[str, object]:
        # The plant's factors cannot be sent to another process, which builds its own.
        return {**vars(self), "_bounds": {}}

    def respond(
        self, monitors: Nodes, size: int, *, enough: float = math.inf, deadline: Deadline = NEVER
    ) -> Response:
        """Bound Q(monitors, size), as `Oracle.respond` describes."""
        plant = self.scenario.dynamics
        evaluator = self.evaluator
        if monitors not in self._bounds:
            bounds = plant.attack_bounds(monitors, evaluator.storage, evaluator.evaluate, deadline)
            if bounds is None:
                return unsearched(evaluator, monitors, size, deadline)
            self._bounds = {monitors: bounds}
        bounds = self._bounds[monitors]

        past = self._past_responses[size]
        wants_guesses = bounds.always_guesses or size in self._stalled_sizes
        guesses = bounds.likely(plant.attackable, size) if wants_guesses else []
        # A caller who asks only whether Q exceeds a level has no use for the sets below it.
        cutoff = enough if math.isfinite(enough) else 0.0
        goal = Goal(cutoff, enough, evaluator.accuracy)
        evaluate = partial(evaluator.evaluate, monitors)
        search = AttackSearch(plant, evaluate, bounds, size, goal, deadline)
        response = search.run([*guesses, *past])

        if search.evaluations > attack_search.STALLED:
            self._stalled_sizes.add(size)
        worst = response.best.attack
        past[:] = [worst, *(attack for attack in past if attack != worst)][:REMEMBERED]
        logger.debug(
            "Q for %d nodes is in [%.7g, %.7g], after %d evaluations",
            *(size, response.best.lower, response.upper, search.evaluations),
        )
        return response
