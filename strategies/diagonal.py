"""The paper's scalable allocation (Corollary 2), which takes every P to be diagonal."""

from dataclasses import replace

from gamesec.api.hardening import condition_holds
from gamesec.dynamics.evaluation import Nodes
from gamesec.evaluators.obstacle import ObstacleEvaluator
from gamesec.evaluators.sdp.bounds import unguarded_bounds
from gamesec.game.game import Defender, Game
from gamesec.game.lost_monitors import without
from gamesec.oracles.branch_and_bound import BranchAndBoundOracle
from gamesec.strategies.decomposition import Decomposition

CONDITION_NOTES = {
    True: "The paper's condition for a diagonal P holds: no monitor can ever fire, so every "
    "storage gives the same cost.",
    False: "The paper's condition for a diagonal P does not hold, so the diagonal objective is "
    "only an upper bound on the cost under storage psd or free, whose best set can differ.",
    None: "Time ran out before the paper's condition for a diagonal P could be checked.",
}


class Diagonal(Defender):
    """Minimises the cost under storage diagonal exactly, through the obstacle problem.

    That minimum goes into `details["diagonal_objective"]`. It proves something about the game's
    own storage only if that is diagonal too, or if the paper's condition holds.
    """

    dynamics = ("positive",)
    refusal = "a diagonal P has a meaning only where each node is one state of a positive system"

    def __init__(self, milp_solver: str = "highs") -> None:
        self.decomposition = Decomposition(milp_solver)

    def choose(self, game: Game) -> Nodes:
        oracle = BranchAndBoundOracle(ObstacleEvaluator(game.scenario, "diagonal"))
        holds = condition_holds(oracle, game.deadline.share(0.25))
        game.details["condition_holds"] = holds
        game.notes.append(CONDITION_NOTES[holds])
        own = Game(oracle, game.deadline, game.gap)
        own.limits = game.limits
        try:
            return self.decomposition.choose(own)
        finally:
            # Also after the deadline or Ctrl-C, when the answer is the game's best set.
            _hand_over(own, game, exact=bool(holds) or game.storage == "diagonal")


def _hand_over(own: Game, game: Game, exact: bool) -> None:
    if own.best is None:
        return
    game.details.update(
        own.details,
        diagonal_objective=own.best.upper,
        diagonal_lower_bound=min(own.lower_bound, own.best.upper),
    )
    found = dict(own.best.responses)
    if exact:
        game.prove(own.lower_bound, own.certifier)
    else:
        # The upper bounds hold for every storage, but the attacks behind the lower ones do not.
        for size, response in found.items():
            working = without(own.best.monitors, response.silenced)
            unguarded = unguarded_bounds(game.scenario, working, response.best.attack)
            real = replace(
                response.best,
                lower=unguarded.lower,
                energies=unguarded.evaluation().energies,
                signal=None,
            )
            found[size] = replace(response, best=real, others=())
    game.record(own.best.monitors, found)
