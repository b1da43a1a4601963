"""Alternates the master problem with the oracle until the bounds meet."""

from gamesec.deadline import Deadline, OutOfTime
from gamesec.errors import SolverError
from gamesec.game import Game
from gamesec.interfaces import Nodes, Response
from gamesec.limits import Limits
from gamesec.master.local_search import improve
from gamesec.master.pool import Pool
from gamesec.master.proof import solve_master
from gamesec.milp import Solver

# An attack must beat the pool's by this much to end a best response early. A closer one is left
# to the exact search, so that the pool does not fill with rough copies of one attack.
CLEARLY_WORSE = 1e-3


def decompose(game: Game, pool: Pool, solver: Solver, start: Nodes) -> Nodes:
    """The optimal set under `limits`, from the allowed set `start`. The pool keeps what is learnt.

    Local search proposes sets, and any attack that the pool missed refutes one. A set that
    survives gets a proved best response. The MILP runs only when local search finds no better set.
    """
    limits = game.limits
    assessed: set[Nodes] = set()
    monitors = start
    # Under a time limit, the early rounds may not use up the time that the bounds need.
    patience = game.deadline.share(0.5)
    while True:
        if monitors not in assessed:
            exact = patience.expired
            if _challenge(game, pool, monitors, exact):
                assessed.add(monitors)
        if game.closed:
            break
        if game.deadline.expired:
            raise OutOfTime
        cutoff = game.best.upper * (1 - game.gap / 2) if game.best else float("inf")
        if patience.expired and game.best:
            proposal = None
            patience = game.deadline.share(0.5)
        else:
            proposal = improve(pool, limits, monitors, game.deadline)
            if pool.cost(proposal) >= cutoff and game.best and game.best.monitors != monitors:
                proposal = improve(pool, limits, game.best.monitors, game.deadline)
        if proposal is None or proposal in assessed or pool.cost(proposal) >= cutoff:
            assert game.best is not None
            proposal, bound = solve_master(
                pool, limits, game.best.upper, solver, game.gap / 10, game.deadline.share(0.5)
            )
            game.prove(bound)
            if game.closed:
                break
        monitors = monitors if proposal is None else proposal
    assert game.best is not None
    return game.best.monitors


def _challenge(game: Game, pool: Pool, monitors: Nodes, exact: bool) -> bool:
    """Look for attacks that the pool lacks against this set. True if the set was assessed."""
    known = dict(zip(pool.sizes, pool.disruptions(monitors).tolist(), strict=True))
    responses: dict[int, Response] = {}
    refuted = False
    for size in game.scenario.attack_types:
        enough = float("inf") if exact or size not in known else known[size] * (1 + CLEARLY_WORSE)
        response = game.oracle.respond(monitors, size, enough=enough, deadline=game.deadline)
        responses[size] = response
        if size in known:
            for found in (response.best, *response.others):
                pool.add(found, monitors)
        refuted |= response.best.lower > enough
        if game.best and pool.cost(monitors) >= game.best.upper and size != max(game.scenario.attack_types):
            return False
    game.record(monitors, responses)
    return not refuted
