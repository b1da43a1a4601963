"""V for a diagonal storage matrix on a positive system, from steady states alone.

For `x' = -L x + ζ` with the damage `‖W x‖²`, the paper's SDP with a diagonal P (Theorem 2) has the
value `‖W x‖²` at the greatest x with

    L x <= √E on the attacked nodes and 0 elsewhere,    x_m <= √δ_m at each monitor m.

That is an obstacle problem. If no monitor binds, it gives the closed form `V∞ = E·‖W L⁻¹ 1_A‖²`.
See "Positive plants" in docs/theory/proofs.md.
"""

import math

from gamesec.dynamics.evaluation import Evaluation, Nodes
from gamesec.game.interfaces import Evaluator
from gamesec.runtime.deadline import NEVER, Deadline


class ObstacleEvaluator(Evaluator):
    """Solves the obstacle problem, with one linear solve for each monitor and attacked node.

    Parameters
    ----------
    scenario : Scenario
        Its plant must be a positive system.
    storage : {"diagonal"}
    """

    storages: tuple[str, ...] = ("diagonal",)
    refusal = "the obstacle problem needs a positive system, whose worst attack is constant"

    def evaluate(
        self,
        monitors: Nodes,
        attack: Nodes,
        *,
        cutoff: float = 0.0,
        enough: float = math.inf,
        tolerance: float = 0.0,
        deadline: Deadline = NEVER,
    ) -> Evaluation:
        """Return V exactly, however little the other arguments of `Evaluator.evaluate` ask."""
        # For this storage, a positive system's first bounds are the obstacle problem's solution.
        bounds, _ = self.scenario.dynamics.first_bounds(monitors, attack, self.storage)
        return bounds
