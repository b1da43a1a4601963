"""The best response from the paper's joint SDP (Lemma 3, and Corollary 1 for a diagonal P).

    Q = min t    such that, for each attack set A,  δᵀγ_A + Eᵀψ_A ≤ t  and A's matrix inequality.

The solver's point bounds every set from above, and its dual picks out the worst.
"""

import math
from dataclasses import replace
from itertools import combinations

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.interface import STATE_SPACE_KINDS
from gamesec.dynamics.state_space.interface import state_space_of
from gamesec.game.interfaces import Evaluator, Oracle, Response
from gamesec.oracles.fallback import unsearched
from gamesec.runtime.deadline import NEVER, Deadline
from gamesec.solvers.sdp import memory, solver_named


class SdpOracle(Oracle):
    """Solves one SDP with a block for each attack set.

    Any set that this leaves in doubt, to the evaluator's accuracy, goes to the evaluator, and
    `details["sets_left_to_evaluator"]` counts those.

    Parameters
    ----------
    evaluator : Evaluator
    solver : {"clarabel", "scs", "mosek", "auto"}
    """

    dynamics = STATE_SPACE_KINDS
    refusal = "the paper's SDP needs a state space"

    def __init__(self, evaluator: Evaluator, solver: str = "clarabel") -> None:
        super().__init__(evaluator)
        self._solver = solver_named(solver)
        self.details.update(sdp_solver=self._solver.name, sets_left_to_evaluator=0)

    def respond(
        self, monitors: Nodes, size: int, *, enough: float = math.inf, deadline: Deadline = NEVER
    ) -> Response:
        """Bound Q(monitors, size), as `Oracle.respond` describes."""
        scenario = self.scenario
        evaluator = self.evaluator
        states = state_space_of(scenario.dynamics).states
        count = math.comb(len(scenario.attackable), size)
        memory.check(self._solver, evaluator.storage, states, size, count)
        blocks = []
        if not deadline.expired:
            from gamesec.evaluators.sdp.program import Program

            attacks = list(combinations(scenario.attackable, size))
            program = Program(scenario, evaluator.storage, self._solver)
            blocks = program.joint(monitors, attacks, deadline)
        if not blocks:
            return unsearched(evaluator, monitors, size, deadline)

        best = max(blocks, key=lambda block: block.lower).evaluation()
        upper = 0.0
        for block in sorted(blocks, key=lambda block: -block.upper):
            settled = block.upper <= best.lower * (1 + evaluator.accuracy)
            if settled or best.lower > enough or deadline.expired:
                return Response(best, max(upper, block.upper, best.upper))
            self.details["sets_left_to_evaluator"] += 1
            found = evaluator.evaluate(monitors, block.attack, cutoff=best.lower, deadline=deadline)
            upper = max(upper, min(found.upper, block.upper))
            if found.lower > best.lower:
                best = found
            elif found.attack == best.attack and found.upper < best.upper:
                best = replace(best, upper=found.upper, gamma=found.gamma, psi=found.psi)
        return Response(best, max(upper, best.upper))
