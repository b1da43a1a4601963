"""Alternates the master problem with the oracle until the bounds meet."""

from gamesec.dynamics.evaluation import Nodes
from gamesec.game.game import Defender, Game
from gamesec.master.covering import least_cost
from gamesec.master.local_search import improve
from gamesec.master.pool import Pool
from gamesec.master.proof import Prover

# A proposed set is refuted by an attack that beats the pool's by this much. Showing that there is
# none is far cheaper than an exact best response, which only the sets that survive get.
MARGIN = 0.12
# An attack must beat the pool's by this much to join it, which keeps out near copies.
NOVELTY = 1e-3


def decompose(game: Game, pool: Pool, prover: Prover, start: Nodes) -> Nodes:
    """The best set within `game.limits`, from the allowed set `start`. The pool grows meanwhile.

    Local search proposes sets, and any attack that the pool missed refutes one. The prover runs
    when local search finds nothing better than the best set so far.
    """
    if game.best is None:
        _assess(game, pool, start)
    assessed: set[Nodes] = set()
    monitors, rounds = start, 0
    # Refutations barely move the bounds, so under a time limit they may not use up all the time.
    patience = game.deadline.share(0.4)
    while game.best is not None and not game.closed:
        # A rough bound, ever more seldom, so that a search that is stopped has one.
        if (rounds := rounds + 1).bit_count() == 1 or game.deadline.expired:
            game.prove(least_cost(pool, game.limits))
        game.deadline.check()
        cutoff = game.best.upper * (1 - game.gap / 2)
        monitors = improve(pool, game.limits, monitors, game.deadline)
        if pool.cost(monitors) >= cutoff:
            monitors = improve(pool, game.limits, game.best.monitors, game.deadline)
        proving = patience.expired or monitors in assessed or pool.cost(monitors) >= cutoff
        if proving:
            allowance = game.deadline.share(0.3)
            found, bound = prover.solve(
                pool, game.limits, game.best.monitors, game.best.upper, game.gap, allowance,
                patience.expired,
            )  # fmt: skip
            game.prove(bound)
            if found is not None and (
                allowance.remaining or pool.cost(found) < pool.cost(monitors)
            ):
                monitors = found
            if game.closed or (monitors in assessed and not allowance.expired):
                # If the gap is still open, the evaluator is too coarse to close it.
                break
        if monitors in assessed:
            continue
        if not patience.expired and _refuted(game, pool, monitors, game.best.upper):
            continue
        if not proving:
            # Before the costly exact responses, see whether the pool knows a clearly better set.
            cost = pool.cost(monitors) * (1 - 5 * NOVELTY)
            found, bound = prover.quick_bound(pool, game.limits, cost, patience)
            game.prove(bound)
            if found is not None:
                monitors = found
                continue
        _assess(game, pool, monitors)
        assessed.add(monitors)
        if patience.expired:
            patience = game.deadline.share(0.4)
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


def _refuted(game: Game, pool: Pool, monitors: Nodes, incumbent: float) -> bool:
    """Look for attacks on this set that the pool lacks, and say whether one matters."""
    refuted, responses = False, {}
    for place, size in enumerate(pool.sizes):
        known = float(pool.disruptions(monitors)[place])
        # An attack that lifts the set's cost to the incumbent's matters even within the margin.
        decisive = (incumbent - pool.cost(monitors)) / pool.probability[place]
        enough = known + max(min(MARGIN * known, float(decisive)), NOVELTY * known)
        responses[size] = game.oracle.respond(monitors, size, enough=enough, deadline=game.deadline)
        found = responses[size].best
        refuted |= found.lower > enough
        if found.lower > known * (1 + NOVELTY):
            pool.add(found, monitors)
            if pool.cost(monitors) >= incumbent:
                return True
    if len(responses) == len(game.scenario.attack_types):
        # These bounds are loose, but they are the best set so far if the search is stopped.
        game.record(monitors, responses)
    return refuted


def _assess(game: Game, pool: Pool, monitors: Nodes) -> None:
    """Prove the set's best responses, unless the first ones show that it is not the best."""
    responses = {}
    for size in game.scenario.attack_types:
        if game.best is not None and pool.cost(monitors) >= game.best.upper:
            return
        response = responses[size] = game.oracle.respond(monitors, size, deadline=game.deadline)
        for found in (response.best, *response.others) if size in pool.sizes else ():
            pool.add(found, monitors)
    game.record(monitors, responses)
