"""The paper's scalable allocation (Corollary 2), which takes every storage matrix P to be diagonal.

On a positive plant, V under a diagonal P is the value of an obstacle problem, so no SDP is solved.
See "Positive plants" in docs/theory/proofs.md. This defender plays a second game, with that V,
and solves it exactly by the default defender's constraint generation.

A diagonal P can only raise V, so the second game's cost is an upper bound under any storage. The
two are equal under the paper's condition (Lemma 5),

    w_i² ≥ V∞(A) / min δ    for every node i and attack set A,

where w are the performance weights, δ the thresholds, and V∞ the damage with no monitors.
"""

from dataclasses import replace

from gamesec.dynamics.evaluation import Nodes
from gamesec.evaluators.obstacle import ObstacleEvaluator
from gamesec.evaluators.sdp.bounds import unguarded_bounds
from gamesec.game.game import Defender, Game
from gamesec.game.interfaces import Response
from gamesec.game.lost_monitors import without
from gamesec.game.scenario import Scenario
from gamesec.oracles.branch_and_bound import BranchAndBoundOracle
from gamesec.play.hardening import condition_holds
from gamesec.strategies.decomposition import Decomposition

# The check of the paper's condition may take this share of the time. The search gets the rest.
CONDITION_TIME_SHARE = 0.25

CONDITION_NOTES = {
    True: "The paper's condition for a diagonal P holds: no monitor can ever fire, so every "
    "storage gives the same cost.",
    False: "The paper's condition for a diagonal P does not hold, so the diagonal objective is "
    "only an upper bound on the cost under storage psd or free, whose best set can differ.",
    None: "Time ran out before the paper's condition for a diagonal P could be checked.",
}


class Diagonal(Defender):
    """Minimises the cost under the storage diagonal exactly, whatever the game's storage.

    It takes any positive plant, such as the paper's network or the mixed water model. The minimum
    goes into `details["diagonal_objective"]`. It proves something about the game's own storage
    only if that is diagonal too, or if the paper's condition holds.

    Parameters
    ----------
    milp_solver : {"highs", "gurobi", "auto"}
        As for `Decomposition`.
    """

    dynamics = ("positive",)
    refusal = "a diagonal P has a meaning only where each node is one state of a positive system"

    def __init__(self, milp_solver: str = "highs") -> None:
        self.decomposition = Decomposition(milp_solver)

    def choose(self, game: Game) -> Nodes:
        """Check the paper's condition, and return the best set under the storage diagonal."""
        oracle = BranchAndBoundOracle(ObstacleEvaluator(game.scenario, "diagonal"))
        holds = condition_holds(oracle, game.deadline.share(CONDITION_TIME_SHARE))
        game.details["condition_holds"] = holds
        game.notes.append(CONDITION_NOTES[holds])
        diagonal_game = Game(oracle, game.deadline, game.gap)
        diagonal_game.limits = game.limits
        try:
            return self.decomposition.choose(diagonal_game)
        finally:
            # Also after the deadline or Ctrl-C, when the answer is `game.best`.
            _carry_over(diagonal_game, game, same_costs=bool(holds) or game.storage == "diagonal")


def _carry_over(diagonal_game: Game, game: Game, same_costs: bool) -> None:
    """Record in `game` the best set of the diagonal game, with those bounds that hold in both."""
    best = diagonal_game.best
    if best is None:
        return
    game.details.update(
        diagonal_game.details,
        diagonal_objective=best.upper,
        diagonal_lower_bound=min(diagonal_game.lower_bound, best.upper),
    )
    responses = best.responses
    if same_costs:
        game.prove(diagonal_game.lower_bound, diagonal_game.certifier)
    else:
        responses = {
            size: _for_any_storage(game.scenario, best.monitors, response)
            for size, response in responses.items()
        }
    game.record(best.monitors, responses)


def _for_any_storage(scenario: Scenario, monitors: Nodes, response: Response) -> Response:
    """Keep a diagonal response's upper bound, and replace its lower one by a real attack's.

    No signal need reach the obstacle problem's value. The worst attack on the same nodes with no
    monitors, scaled down until it is stealthy, is a signal under every storage.
    """
    working = without(monitors, response.silenced)
    scaled = unguarded_bounds(scenario, working, response.best.attack).evaluation()
    best = replace(response.best, lower=scaled.lower, energies=scaled.energies, signal=None)
    return replace(response, best=best, others=())
