"""The paper's mixed-integer SDP (Theorem 1), solved by outer approximation.

The program has a 0/1 variable for each monitor, and one matrix inequality, a block, for each attack
set. `search/outer_approximation.py` writes it out. Each round solves some blocks as SDPs at one
monitor set, and their dual matrices give linear cuts. A MILP over all the cuts so far then gives a
lower bound on the optimal cost, and the next monitor set. The cuts at a set are tight there, so the
MILP returns to a set only once its bound has met that set's cost, up to the SDPs' accuracy.

See "The matrix inequality" in docs/theory/proofs.md for the block and its cut.
"""

import math
from collections.abc import Iterable
from itertools import combinations, product

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.interface import state_space_of
from gamesec.errors import InputError, SolverError
from gamesec.game.game import Assessment, Defender, Game
from gamesec.game.lost_monitors import survivors, without
from gamesec.search.outer_approximation import OuterApproximation
from gamesec.solvers import milp, sdp
from gamesec.solvers.sdp import memory
from gamesec.strategies._common import checked_switch

# Unstrengthened, every round solves an SDP for each attack set, and there are many rounds.
MOST_ATTACK_SETS = 2000
# The MILP is solved to this share of the game's gap, which leaves the rest for the SDPs' errors.
MILP_GAP_SHARE = 0.1


class Misdp(Defender):
    """Alternates a MILP over the monitors with the SDPs at its solution, until the bounds meet.

    The lower bound rests on the SDPs' dual matrices alone, and each set's cost comes from the
    game's oracle. So "optimal" means that two methods agree. The plant needs a state space, of
    tens of states at most.

    Parameters
    ----------
    sdp_solver : {"clarabel", "scs", "mosek", "auto"}
        Solves the blocks.
    milp_solver : {"highs", "gurobi", "auto"}
        Solves the MILP.
    strengthen : bool
        If true, a block is solved only when the oracle names its attack set as a best response,
        and the MILP is tightened. If false, the program is the paper's as it stands: every block
        in every round, under the big-M of Lemma 4.
    """

    dynamics = ("positive", "linear")
    refusal = "its SDPs need a state space"

    def __init__(
        self, sdp_solver: str = "clarabel", milp_solver: str = "highs", strengthen: bool = True
    ) -> None:
        self.sdp_solver = sdp.solver_named(sdp_solver)
        self.milp_solver = milp.solver_named(milp_solver)
        self.strengthen = checked_switch(strengthen, "strengthen")
        # Importing cvxpy takes a second or two, which should not come out of a time limit.
        from gamesec.evaluators.sdp.program import Program

        self._sdp_program = Program

    def choose(self, game: Game) -> Nodes:
        """Run the outer approximation, until the gap closes or the MILP repeats a set.

        Raises
        ------
        InputError
            If the plant has no state space, or the program is too large.
        """
        self._check_size(game)
        relaxation = OuterApproximation(game.scenario, game.limits, self.strengthen)
        game.details.update(sdp_solver=self.sdp_solver.name, sdps_solved=0)
        monitors = game.limits.complete() or ()
        visited = set()
        while monitors not in visited:
            visited.add(monitors)
            assessment = game.assess(monitors)
            if game.closed:
                break
            self._add_cuts(game, relaxation, assessment)
            outcome = self._solve_milp(game, relaxation)
            if game.closed:
                break
            game.deadline.check()
            assert outcome.values is not None
            monitors = relaxation.monitors_of(outcome.values)
        if not game.closed:
            accuracy = max(self.sdp_solver.accuracy, game.oracle.evaluator.accuracy)
            game.notes.append(
                f"The gap stayed open: single values are good to {accuracy:g}, which is too coarse "
                f"for a gap of {game.gap:g}."
            )
        assert game.best is not None
        return game.best.monitors

    def _check_size(self, game: Game) -> None:
        """Refuse a block that would not fit in memory, and too many blocks."""
        sizes = _attack_sizes(game)
        states = state_space_of(game.scenario.dynamics).states
        memory.check(self.sdp_solver, game.storage, states, max(sizes))
        attackable = len(game.scenario.attackable)
        attack_sets = sum(math.comb(attackable, size) for size in sizes)
        if not self.strengthen and attack_sets > MOST_ATTACK_SETS:
            raise InputError(
                f"misdp with strengthen=false takes at most {MOST_ATTACK_SETS:,} attack sets, and "
                f"{attackable} attackable nodes give more: leave strengthen on"
            )

    def _add_cuts(self, game: Game, relaxation: OuterApproximation, at: Assessment) -> None:
        """Solve this round's blocks at one monitor set, and add the cut of each."""
        program = self._sdp_program(game.scenario, game.storage, self.sdp_solver)
        for attack, working in self._blocks(game, at):
            game.deadline.check()
            cut = program.value(working, attack, self.sdp_solver.accuracy, game.deadline)
            game.deadline.check()
            relaxation.add(cut, silenced=without(at.monitors, working))
            game.details["sdps_solved"] += 1
            game.details["blocks"] = len(relaxation.cuts)

    def _blocks(self, game: Game, at: Assessment) -> Iterable[tuple[Nodes, Nodes]]:
        """List the blocks to solve, each as its attack set and the monitors that still work."""
        scenario = game.scenario
        sizes = _attack_sizes(game)
        if self.strengthen:
            worst = [at.responses[size] for size in sizes]
            return [(found.best.attack, without(at.monitors, found.silenced)) for found in worst]
        attacks = [attack for size in sizes for attack in combinations(scenario.attackable, size)]
        return product(attacks, survivors(at.monitors, scenario.lost_monitors))

    def _solve_milp(self, game: Game, relaxation: OuterApproximation) -> milp.Outcome:
        """Solve the MILP over the cuts so far, and declare its lower bound to the game."""
        assert game.best is not None
        # In units of the best cost, the solver's absolute tolerances are relative ones.
        unit = game.best.upper
        levels = {size: response.upper for size, response in game.best.responses.items()}
        outcome = self.milp_solver.solve(
            relaxation.program(unit, levels), gap=MILP_GAP_SHARE * game.gap, deadline=game.deadline
        )
        game.details["milp_solver"] = self.milp_solver.name
        if outcome.bound == math.inf:
            raise SolverError(f"{self.milp_solver.name} calls a feasible program infeasible")
        game.prove(unit * outcome.bound)
        return outcome


def _attack_sizes(game: Game) -> list[int]:
    """List the attack sizes that count towards the cost."""
    return [size for size, probability in game.scenario.attack_types.items() if probability > 0]
