"""V from steady states alone: the closed form, and the obstacle problem for diagonal P."""

import math

from gamesec.dynamics.evaluation import Evaluation, Nodes
from gamesec.game.interfaces import Evaluator
from gamesec.runtime.deadline import NEVER, Deadline


class ObstacleEvaluator(Evaluator):
    """The paper's SDP with diagonal P (Theorem 2), exactly, from `len(M) + len(A)` solves.

    `V = ‖W x‖²` for the greatest x with `L x <= √E·1_A` and `x_m <= √δ_m` on M. If no monitor
    binds, this is the closed form `V∞ = E·‖W L⁻¹ 1_A‖²`.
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
        return self.scenario.dynamics.first_bounds(monitors, attack, self.storage)[0]
