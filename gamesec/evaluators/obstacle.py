"""V from steady states alone: the closed form, and the obstacle problem for diagonal P."""

import math

import numpy as np

from gamesec.dynamics.positive import obstacle
from gamesec.dynamics.positive.dc_gain import DcGain
from gamesec.dynamics.signals import Sinusoid
from gamesec.errors import SolverError
from gamesec.game.interfaces import Evaluation, Evaluator, Nodes
from gamesec.runtime.deadline import NEVER, Deadline


class ObstacleEvaluator(Evaluator):
    """The paper's SDP with diagonal P (Theorem 2), exactly, from `len(M) + len(A)` solves.

    `V = ‖W x‖²` for the greatest x with `L x <= √E·1_A` and `x_m <= √δ_m` on M. If no monitor
    binds, this is the closed form `V∞ = E·‖W L⁻¹ 1_A‖²`.
    """

    storages: tuple[str, ...] = ("diagonal",)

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
        return self._from_steady_state(monitors, attack)[0]

    def _from_steady_state(self, monitors: Nodes, attack: Nodes) -> tuple[Evaluation, np.ndarray]:
        """Bounds on V for this storage, and the places in `monitors` that the attack can trip."""
        scenario, steady, count = self.scenario, DcGain.of(self.scenario), len(monitors)
        involved = (*monitors, *attack)
        nodes = np.array(involved, dtype=np.intp)
        try:
            value, reached, (inputs, real, multipliers, excess) = obstacle.solve(
                steady.columns(involved),
                nodes,
                steady.squared_weight,
                np.sqrt(scenario.threshold[nodes[:count]]),
                math.sqrt(scenario.attack_energy),
            )
        except FloatingPointError as error:
            raise SolverError(f"the obstacle problem failed: {error}") from None
        if not 0 < value < math.inf:
            raise SolverError(f"V came out as {value}: the scenario's numbers are out of range")
        diagonal = self.storage == "diagonal"
        found = Evaluation(
            attack,
            value if diagonal else min(reached, value),
            value,
            multipliers[:count],
            multipliers[count:],
            lambda: ((inputs if diagonal else real) @ steady.columns(involved)) ** 2,
            None if diagonal else lambda: (Sinusoid(0.0, real[count:].astype(complex)),),
        )
        return found, (excess > 0).nonzero()[0]
