"""Minimises the expected cost `κ(M) + Σ φ_k Q(M, α_k)` over monitor sets by constraint generation.

κ(M) is the cost of the sensors of the monitor set M. With the probability φ_k the attacker holds
α_k nodes, and Q(M, α_k) is the worst damage that it can then do with no alarm.

Every attack that is found is a cut: a lower bound on the worst damage Q that holds for all monitor
sets (see `Pool`). The master problem minimises the cost over the cuts, which bounds the optimum
from below. The oracle then either finds an attack that the master's set has missed, or proves that
set's cost, which bounds the optimum from above. The best set so far is the *incumbent*. See "The
master problem" in docs/theory/proofs.md.
"""

import logging
from functools import partial

from gamesec.dynamics.evaluation import Nodes
from gamesec.game.game import Assessment, Defender, Game
from gamesec.game.lost_monitors import without
from gamesec.runtime.deadline import Deadline
from gamesec.search.certificate import certificate_of
from gamesec.search.master.exact import ExactMaster
from gamesec.search.master.floors import least_cost
from gamesec.search.master.local_search import local_search
from gamesec.search.master.problem import Request
from gamesec.search.pool import Pool
from gamesec.search.schedule import START_SHARE, Phase, Schedule
from gamesec.search.separation import assess, separate

logger = logging.getLogger(__name__)


def generate_constraints(game: Game, pool: Pool, master: ExactMaster, start: Nodes) -> Nodes:
    """Find the best set within `game.limits`, starting from the allowed set `start`.

    The bounds go to the game as they move, and the cuts to the pool.

    Raises
    ------
    OutOfTime
        When the game's deadline passes. `game.best` is then the answer.
    """
    if game.best is None:
        # Even if this is cut short, it gives the game an incumbent, with a bound on its cost.
        assess(game, pool, start, game.deadline.share(START_SHARE))
    schedule = Schedule(game.deadline)
    assessed: set[Nodes] = set()
    candidate = start
    while not game.closed:
        phase = schedule.next_phase(incumbent_is_exact=_incumbent(game).monitors in assessed)
        if schedule.wants_rough_bound:
            _prove(game, pool, least_cost(pool, game.limits))
        game.deadline.check()

        # Local search solves the master problem. The exact master is needed only for a bound, or
        # when local search has no new set that beats the incumbent.
        candidate = local_search(pool, game.limits, candidate, game.deadline)
        if phase.is_checkpoint or candidate in assessed or not _promising(game, pool, candidate):
            deadline = schedule.master_deadline()
            candidate = _solve_exactly(game, pool, master, candidate, phase, deadline)
            # If the best set against the pool is assessed, the evaluator can close no more.
            if game.closed or (candidate in assessed and not deadline.expired):
                break
        _log_round(game, pool, schedule.rounds, phase, candidate)
        if candidate in assessed:
            continue

        # A violated cut is quick to find. Only a set that has none is worth assessing.
        if not phase.is_checkpoint:
            deadline = schedule.separation_deadline
            if separate(game, pool, candidate, deadline) or deadline.expired:
                continue
        if assess(game, pool, candidate, schedule.oracle_deadline()):
            assessed.add(candidate)
    return _incumbent(game).monitors


class SharedPoolDefender(Defender):
    """Constraint generation for several games on one scenario, which share a `pool` of attacks."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._last: Nodes = ()

    def choose(self, game: Game) -> Nodes:
        """Start from the last game's answer, less one monitor if that is better or needed."""
        nearby = [self._last, *(without(self._last, (node,)) for node in self._last)]
        starts = [*filter(game.limits.allows, nearby), game.limits.complete() or ()]
        start = min(starts, key=self.pool.cost)
        self._last = generate_constraints(game, self.pool, ExactMaster(game.limits), start)
        return self._last


def _incumbent(game: Game) -> Assessment:
    assert game.best is not None
    return game.best


def _promising(game: Game, pool: Pool, monitors: Nodes) -> bool:
    """Say whether the set beats the incumbent, as far as the pool knows."""
    return pool.cost(monitors) < _incumbent(game).upper * (1 - game.gap / 2)


def _solve_exactly(
    game: Game, pool: Pool, master: ExactMaster, candidate: Nodes, phase: Phase, deadline: Deadline
) -> Nodes:
    """Raise the lower bound. Return the master's set, or `candidate` if it has no better one."""
    incumbent = _incumbent(game)
    request = Request(incumbent.monitors, incumbent.upper, game.gap, deadline, phase.is_checkpoint)
    found = master.solve(pool, request)
    _prove(game, pool, found.bound)
    if found.monitors is None:
        return candidate
    if deadline.expired:
        return min(candidate, found.monitors, key=pool.cost)
    return found.monitors


def _prove(game: Game, pool: Pool, bound: float) -> None:
    """Declare a bound that holds against the pool, whose attacks are then its certificate."""
    game.prove(bound, partial(certificate_of, pool))


def _log_round(game: Game, pool: Pool, number: int, phase: Phase, candidate: Nodes) -> None:
    if logger.isEnabledFor(logging.DEBUG):
        logger.debug(
            "round %d (%s): the monitors %s cost %.7g against %d cuts",
            *(number, phase.name, game.scenario.labels(candidate), pool.cost(candidate), len(pool)),
        )
