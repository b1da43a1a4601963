"""V from the paper's SDP, as an independent check on the other evaluators."""

import math

from gamesec.dynamics.evaluation import Evaluation, Nodes
from gamesec.dynamics.interface import STATE_SPACE_KINDS
from gamesec.dynamics.state_space.interface import state_space_of
from gamesec.evaluators.sdp.bounds import unguarded_bounds
from gamesec.game.interfaces import Evaluator
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import NEVER, Deadline
from gamesec.solvers.sdp import memory, solver_named


class SdpEvaluator(Evaluator):
    """Solves one block of Lemma 3 through cvxpy. With a full P and N states, time grows like N⁶.

    The upper bound is the value of a point that is checked to meet the matrix inequality. The
    lower bound and the energies are those of an attack that is rebuilt from the dual matrix.

    Parameters
    ----------
    scenario : Scenario
        Its plant must have a state space.
    storage : {"psd", "free", "diagonal"}
        The cone that the storage matrix P must lie in.
    solver : {"clarabel", "scs", "mosek", "auto"}
        The SDP solver, which sets `accuracy`.

    Raises
    ------
    InputError
        If the solver is not available, or the SDP would not fit in memory.
    """

    dynamics = STATE_SPACE_KINDS
    refusal = "the paper's SDP needs a state space"

    def __init__(self, scenario: Scenario, storage: str = "psd", solver: str = "clarabel") -> None:
        super().__init__(scenario, storage)
        self._solver = solver_named(solver)
        self._check_memory(max(scenario.attack_types))
        self.accuracy = self._solver.accuracy
        self.details["sdp_solver"] = self._solver.name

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
        """Bound V as `Evaluator.evaluate` describes, with no SDP if rough bounds will do."""
        unguarded = unguarded_bounds(self.scenario, monitors, attack)
        is_negligible = unguarded.upper <= max(cutoff, self.scenario.dynamics.negligible)
        if is_negligible or unguarded.lower > enough or deadline.expired:
            return unguarded.evaluation()
        if len(attack) > max(self.scenario.attack_types):
            self._check_memory(len(attack))
        from gamesec.evaluators.sdp.program import Program

        program = Program(self.scenario, self.storage, self._solver)
        return program.value(monitors, attack, max(tolerance, self.accuracy), deadline).evaluation()

    def _check_memory(self, size: int) -> None:
        states = state_space_of(self.scenario.dynamics).states
        memory.check(self._solver, self.storage, states, size)
