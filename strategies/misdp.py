"""The paper's mixed-integer SDP (Theorem 1), by outer approximation."""

import math
from itertools import combinations, product

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.interface import state_space_of
from gamesec.errors import InputError, SolverError
from gamesec.game.game import Defender, Game
from gamesec.game.lost_monitors import survivors, without
from gamesec.search.outer_approximation import OuterApproximation
from gamesec.solvers import milp, sdp
from gamesec.solvers.sdp import memory
from gamesec.strategies._common import switch

# Unstrengthened, every round solves an SDP for each attack set, and there are many rounds.
MOST_BLOCKS = 2000


class Misdp(Defender):
    """Alternates a MILP over z with the SDP blocks at its solution, until the bounds meet.

    The lower bound rests on the SDPs' dual matrices alone. The game's oracle gives each set's
    cost, and names the attack sets whose blocks are added. With `strengthen=False` the program
    is the paper's as it stands: every block from the start, under the big-M of Lemma 4.
    """

    def __init__(
        self, sdp_solver: str = "clarabel", milp_solver: str = "highs", strengthen: bool = True
    ) -> None:
        self.sdp_solver = sdp.solver_named(sdp_solver)
        self.milp_solver = milp.solver_named(milp_solver)
        self.strengthen = switch(strengthen, "strengthen")
        # Importing cvxpy takes a second or two, which should not come out of a time limit.
        from gamesec.evaluators.sdp.program import Program

        self._program = Program

    def choose(self, game: Game) -> Nodes:
        scenario, details = game.scenario, game.details
        sizes = [size for size, probability in scenario.attack_types.items() if probability > 0]
        memory.check(
            self.sdp_solver, game.storage, state_space_of(scenario.dynamics).states, max(sizes)
        )
        every_attack = [] if self.strengthen else _every_attack(scenario.attackable, sizes)
        program = self._program(scenario, game.storage, self.sdp_solver)
        outer = OuterApproximation(scenario, game.limits, self.strengthen)
        details.update(sdp_solver=self.sdp_solver.name, sdps_solved=0)
        monitors = game.limits.complete() or ()
        visited = set()
        while monitors not in visited:
            visited.add(monitors)
            responses = game.assess(monitors).responses
            assert game.best is not None
            if game.closed:
                return game.best.monitors
            blocks = product(every_attack, survivors(monitors, scenario.lost_monitors))
            worst = [
                (responses[size].best.attack, without(monitors, responses[size].silenced))
                for size in sizes
            ]
            for attack, working in blocks if every_attack else worst:
                game.deadline.check()
                found = program.value(working, attack, self.sdp_solver.accuracy, game.deadline)
                outer.add(found, without(monitors, working))
                game.deadline.check()
                details.update(sdps_solved=details["sdps_solved"] + 1, blocks=len(outer.cuts))

            unit = game.best.upper
            levels = {size: found.upper for size, found in game.best.responses.items()}
            outcome = self.milp_solver.solve(
                outer.program(unit, levels), gap=game.gap / 10, deadline=game.deadline
            )
            details["milp_solver"] = self.milp_solver.name
            if outcome.bound == math.inf:
                raise SolverError(f"{self.milp_solver.name} calls a feasible program infeasible")
            game.prove(unit * outcome.bound)
            if game.closed:
                return game.best.monitors
            game.deadline.check()
            assert outcome.values is not None
            monitors = tuple(np.flatnonzero(outcome.values[: len(scenario.nodes)] > 0.5).tolist())
        accuracy = max(self.sdp_solver.accuracy, game.oracle.evaluator.accuracy)
        game.notes.append(
            f"The gap stayed open: single values are good to {accuracy:g}, which is too coarse "
            f"for a gap of {game.gap:g}."
        )
        assert game.best is not None
        return game.best.monitors


def _every_attack(attackable: Nodes, sizes: list[int]) -> list[Nodes]:
    if sum(math.comb(len(attackable), size) for size in sizes) > MOST_BLOCKS:
        raise InputError(
            f"misdp with strengthen=false takes at most {MOST_BLOCKS:,} attack sets, and "
            f"{len(attackable)} attackable nodes give more: leave strengthen on"
        )
    return [attack for size in sizes for attack in combinations(attackable, size)]
