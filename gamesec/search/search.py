"""Alternates the master problem with the oracle until the bounds meet."""

import math
from functools import partial

from gamesec.dynamics.evaluation import Nodes
from gamesec.game.game import Defender, Game
from gamesec.game.lost_monitors import without
from gamesec.game.narrowing import narrowing_responses
from gamesec.runtime.deadline import Deadline
from gamesec.search.certificate import certificate_of
from gamesec.search.covering import least_cost
from gamesec.search.local_search import improve
from gamesec.search.pool import Pool
from gamesec.search.proof import Prover

# A proposed set is refuted by an attack that beats the pool's by this much. Showing that there is
# none is far cheaper than an exact best response, which only the sets that survive get.
MARGIN = 0.12
# An attack must beat the pool's by this much to join it, which keeps out near copies.
NOVELTY = 1e-3
# One set is clearly better than another if its cost is this much lower.
CLEARLY = 5e-3
# Up to this many attacks, each round asks about every size, which gives the first upper bounds.
# Later a round ends once its set is clearly worse than it seemed, as larger sizes cost far more.
FIRST_ATTACKS = 60
# From then on, an attack is also improved to this width before it joins the pool.
LESSON = 0.02
# Under a time limit, the search stops to tighten both bounds once these shares of it are used.
# Each stop gives a share of the time that is left to the prover, and then one to the oracle.
CHECKPOINTS = ((0.08, 0.04, 0.05), (0.35, 0.1, 0.1), (0.7, 0.25, 1.0))
# Once the best set is priced, the last stop gives the prover this share, and comes again after the
# second.
SPARE_TO_PROVE, SPARE_TO_REFUTE = 0.85, 0.5


def decompose(game: Game, pool: Pool, prover: Prover, start: Nodes) -> Nodes:
    """The best set within `game.limits`, from the allowed set `start`. The pool grows meanwhile.

    Local search proposes sets, and any attack that the pool missed refutes one. The prover runs
    when local search finds nothing better than the best set so far.
    """
    if game.best is None:
        _assess(game, pool, start, game.deadline.share(0.3))
    certifier = partial(certificate_of, pool)
    assessed: set[Nodes] = set()
    monitors, rounds = start, 0
    # Refutations barely move the bounds, so under a time limit they may not use up all the time.
    checkpoints = [(game.deadline.share(used), prove, price) for used, prove, price in CHECKPOINTS]
    while game.best is not None and not game.closed:
        patience, to_prove, to_price = checkpoints[0]
        urgent = patience.expired
        # A rough bound, ever more seldom, so that a search that is stopped has one.
        if (rounds := rounds + 1).bit_count() == 1 or game.deadline.expired:
            game.prove(least_cost(pool, game.limits), certifier)
        game.deadline.check()
        cutoff = game.best.upper * (1 - game.gap / 2)
        monitors = improve(pool, game.limits, monitors, game.deadline)
        if pool.cost(monitors) >= cutoff:
            monitors = improve(pool, game.limits, game.best.monitors, game.deadline)
        proving = urgent or monitors in assessed or pool.cost(monitors) >= cutoff
        spare = urgent and len(checkpoints) == 1 and game.best.monitors in assessed
        if proving:
            share = SPARE_TO_PROVE if spare else to_prove
            allowance = game.deadline.share(share if urgent else 0.3)
            found, bound = prover.solve(
                pool, game.limits, game.best.monitors, game.best.upper, game.gap, allowance, urgent
            )
            game.prove(bound, certifier)
            if found is not None and (
                allowance.remaining or pool.cost(found) < pool.cost(monitors)
            ):
                monitors = found
            if game.closed or (monitors in assessed and not allowance.expired):
                # If the gap is still open, the evaluator is too coarse to close it.
                break
        if urgent and len(checkpoints) > 1:
            del checkpoints[0]
        elif spare:
            checkpoints[0] = game.deadline.share(SPARE_TO_REFUTE), to_prove, to_price
        if monitors in assessed:
            continue
        if not urgent and (_refuted(game, pool, monitors, patience) or patience.expired):
            continue
        if not proving:
            # Before the costly exact responses, see whether the pool knows a clearly better set.
            cost = pool.cost(monitors) * (1 - CLEARLY)
            found, bound = prover.quick_bound(pool, game.limits, cost, patience)
            game.prove(bound, certifier)
            if found is not None:
                monitors = found
                continue
        allowance = game.deadline.share(to_price if urgent else 0.6)
        _assess(game, pool, monitors, allowance)
        if not allowance.expired:
            assessed.add(monitors)
    return start if game.best is None else game.best.monitors


class SharedPool(Defender):
    """The decomposition, for several games that learn from each other."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.last: Nodes = ()

    def choose(self, game: Game) -> Nodes:
        shorter = [tuple(node for node in self.last if node != lost) for lost in self.last]
        starts = [*filter(game.limits.allows, [self.last, *shorter]), game.limits.complete() or ()]
        start = min(starts, key=self.pool.cost)
        self.last = decompose(game, self.pool, Prover(), start)
        return self.last


def _refuted(game: Game, pool: Pool, monitors: Nodes, deadline: Deadline) -> bool:
    """Look for attacks on this set that the pool lacks, and say whether one matters."""
    refuted, responses, incumbent = False, {}, game.best.upper if game.best else math.inf
    for place, size in enumerate(pool.sizes):
        known = float(pool.disruptions(monitors)[place])
        # An attack that lifts the set's cost to the incumbent's matters even within the margin.
        decisive = (incumbent - pool.cost(monitors)) / pool.probability[place]
        enough = known + max(min(MARGIN * known, float(decisive)), NOVELTY * known)
        responses[size] = game.oracle.respond(monitors, size, enough=enough, deadline=deadline)
        found = responses[size].best
        refuted |= found.lower > enough
        if found.lower > known * (1 + NOVELTY):
            if len(pool) > FIRST_ATTACKS:
                working = without(monitors, responses[size].silenced)
                closer = game.oracle.evaluator.evaluate(
                    working, found.attack, tolerance=LESSON, deadline=deadline
                )
                found = max(found, closer, key=lambda each: each.lower)
            seemed = pool.cost(monitors)
            pool.add(found, monitors)
            worse = refuted or pool.cost(monitors) > seemed * (1 + CLEARLY)
            if pool.cost(monitors) >= incumbent or (worse and len(pool) > FIRST_ATTACKS):
                return True
    if len(responses) == len(game.scenario.attack_types):
        # These bounds are loose, but they are the best set so far if the search is stopped.
        game.record(monitors, responses)
    return refuted


def _assess(game: Game, pool: Pool, monitors: Nodes, deadline: Deadline) -> None:
    """Prove the set's best responses, unless the first ones show that it is not the best."""
    known = game.best.responses if game.best and game.best.monitors == monitors else {}
    pooled = set()
    for responses in narrowing_responses(game.oracle, monitors, known, deadline):
        for size in filter(responses.__contains__, pool.sizes):
            for found in (responses[size].best, *responses[size].others):
                if found not in pooled:
                    pool.add(found, monitors)
                    pooled.add(found)
        if len(responses) == len(game.scenario.attack_types):
            game.record(monitors, responses)
        elif game.best is not None and not known and pool.cost(monitors) >= game.best.upper:
            return
