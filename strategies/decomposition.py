"""The default defender: a master problem over a pool of attacks, alternated with the oracle."""

from gamesec.dynamics.evaluation import Nodes
from gamesec.game.game import Defender, Game
from gamesec.search.pool import Pool
from gamesec.search.proof import Prover
from gamesec.search.search import decompose
from gamesec.solvers.milp import solver_named


class Decomposition(Defender):
    """Solves the problem of Theorem 1 exactly, for any storage, with no big-M and no large SDP.

    `milp_solver` proves the lower bound: "highs" (after a built-in tree search, which closes small
    cases sooner), "gurobi", or "auto" for Gurobi where its licence allows.
    """

    def __init__(self, milp_solver: str = "highs") -> None:
        # A wrong name is refused here, before any search.
        solver_named(milp_solver)
        self._milp_solver = milp_solver

    def choose(self, game: Game) -> Nodes:
        # What a prover has learned holds for one pool alone, so each game gets its own.
        pool, prover = Pool(game.scenario), Prover(self._milp_solver)
        try:
            return decompose(game, pool, prover, game.limits.complete() or ())
        finally:
            game.details.update(
                milp_solver=prover.solver.name,
                milp_solves=prover.milp_solves,
                attacks_in_pool=len(pool),
            )
