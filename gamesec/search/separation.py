"""Asks the oracle about one monitor set, and adds the attacks that it finds to the pool as cuts.

`separate` only looks for a cut that the set violates by some margin. `assess` works out the set's
exact cost, which takes far longer.
"""

import logging
import math

from gamesec.dynamics.evaluation import Evaluation, Nodes
from gamesec.game.game import Game
from gamesec.game.interfaces import Response
from gamesec.game.lost_monitors import without
from gamesec.game.narrowing import narrowing_responses
from gamesec.runtime.deadline import Deadline
from gamesec.search.pool import Pool

logger = logging.getLogger(__name__)

# A cut is violated if its attack beats the pool's by this share. Showing that there is none is far
# cheaper than an exact best response.
MARGIN = 0.12
# An attack must beat the pool's by this share to join it, which keeps out near copies.
LEAST_VIOLATION = 1e-3
# A pool of up to this many attacks is young. Each round then asks about every attack size, which
# gives the first upper bounds, and takes its cuts as they come.
YOUNG_POOL = 60
# Later, a round ends once its set's cost has risen by this share, as larger sizes take far longer.
CLEAR_RISE = 5e-3
# And an attack is first improved until its bounds agree to this, which makes a deeper cut.
CUT_TOLERANCE = 0.02


def separate(game: Game, pool: Pool, monitors: Nodes, deadline: Deadline) -> bool:
    """Look for attacks on this set that the pool lacks, and add them.

    Returns
    -------
    bool
        Whether the set was cut off: it is clearly worse than it seemed, or no better than the
        incumbent. If not, it is worth assessing.
    """
    incumbent_cost = game.best.upper if game.best else math.inf
    responses = {}
    violated = False
    for place, size in enumerate(pool.sizes):
        cost = pool.cost(monitors)
        pooled = float(pool.disruptions(monitors)[place])
        level = pooled * (1 + MARGIN)
        responses[size] = game.oracle.respond(monitors, size, enough=level, deadline=deadline)
        damage = responses[size].best.lower
        violated |= damage > level
        if damage <= pooled * (1 + LEAST_VIOLATION):
            continue
        if len(pool) > YOUNG_POOL:
            _add_cut(pool, _improved(game, monitors, responses[size], deadline), monitors)
        else:
            _add_cut(pool, responses[size].best, monitors)
        new_cost = pool.cost(monitors)
        clearly_worse = violated or new_cost > cost * (1 + CLEAR_RISE)
        if new_cost >= incumbent_cost or (clearly_worse and len(pool) > YOUNG_POOL):
            return True
    if len(responses) == len(game.scenario.attack_types):
        # These bounds are loose, but they are the best set so far if the search is stopped.
        game.record(monitors, responses)
    return violated


def assess(game: Game, pool: Pool, monitors: Nodes, deadline: Deadline) -> bool:
    """Work out the set's best responses, record them in the game, and add every attack met.

    Returns
    -------
    bool
        Whether the work ended before the deadline.
    """
    known = game.best.responses if game.best and game.best.monitors == monitors else {}
    added = set()
    for responses in narrowing_responses(game.oracle, monitors, known, deadline):
        for size in filter(responses.__contains__, pool.sizes):
            for found in (responses[size].best, *responses[size].others):
                if found not in added:
                    _add_cut(pool, found, monitors)
                    added.add(found)
        if len(responses) == len(game.scenario.attack_types):
            game.record(monitors, responses)
    return not deadline.expired


def _improved(game: Game, monitors: Nodes, response: Response, deadline: Deadline) -> Evaluation:
    """Return an attack on the response's nodes that is within `CUT_TOLERANCE` of their worst."""
    working = without(monitors, response.silenced)
    closer = game.oracle.evaluator.evaluate(
        working, response.best.attack, tolerance=CUT_TOLERANCE, deadline=deadline
    )
    return max(response.best, closer, key=lambda found: found.lower)


def _add_cut(pool: Pool, found: Evaluation, monitors: Nodes) -> None:
    pool.add(found, monitors)
    attack = pool.scenario.labels(found.attack)
    logger.debug("cut %d: an attack on %s does %.7g", len(pool), attack, found.lower)
