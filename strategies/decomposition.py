"""The default defender: constraint generation, which `gamesec.search` carries out."""

from gamesec.dynamics.evaluation import Nodes
from gamesec.game.game import Defender, Game
from gamesec.search.constraint_generation import generate_constraints
from gamesec.search.master.exact import ExactMaster
from gamesec.search.pool import Pool
from gamesec.solvers.milp import solver_named


class Decomposition(Defender):
    """Solves the problem of the paper's Theorem 1 exactly, with no big-M and no large SDP.

    Parameters
    ----------
    milp_solver : {"highs", "gurobi", "auto"}
        What proves the lower bound where a built-in branch and bound, which closes small cases
        sooner, gives up. "auto" takes Gurobi where its licence allows.
    """

    def __init__(self, milp_solver: str = "highs") -> None:
        # A wrong name is refused here, before any search.
        solver_named(milp_solver)
        self._milp_solver = milp_solver

    def choose(self, game: Game) -> Nodes:
        """Return the optimal set, with its lower bound proved to the game."""
        pool = Pool(game.scenario)
        master = ExactMaster(game.limits, self._milp_solver)
        try:
            return generate_constraints(game, pool, master, game.limits.complete() or ())
        finally:
            game.details.update(
                milp_solver=master.solver.name,
                milp_solves=master.milp_solves,
                attacks_in_pool=len(pool),
            )
