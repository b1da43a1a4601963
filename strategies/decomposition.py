"""The default defender: a master problem over a pool of attacks, alternated with the oracle."""

from gamesec.game import Game
from gamesec.interfaces import Defender, Nodes
from gamesec.master.pool import Pool
from gamesec.master.search import decompose
from gamesec.milp import solver_named


class Decomposition(Defender):
    """Solves the problem of Theorem 1 exactly, for any storage, with no big-M and no large SDP.

    `milp_solver` proves the lower bound: "highs", "gurobi", or "auto" for Gurobi where its
    licence allows.
    """

    def __init__(self, milp_solver: str = "highs") -> None:
        self.solver = solver_named(milp_solver)

    def choose(self, game: Game) -> Nodes:
        pool = Pool(game.scenario)
        try:
            return decompose(game, pool, self.solver, game.limits.complete() or ())
        finally:
            game.details.update(milp_solver=self.solver.name, attacks_in_pool=len(pool))
