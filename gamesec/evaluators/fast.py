"""V for every storage without a large SDP."""

import math
from collections import OrderedDict

import numpy as np

from gamesec.dynamics.evaluation import Evaluation, Goal, Nodes
from gamesec.dynamics.interface import KINDS
from gamesec.dynamics.state_space.interface import state_space_of
from gamesec.errors import SolverError
from gamesec.evaluators.kyp.refinement import Refinement
from gamesec.game.interfaces import Evaluator
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import NEVER, Deadline, OutOfTime

# How many evaluations are kept. Each takes a few kilobytes, whatever the size of the network.
REMEMBERED = 10_000


class FastEvaluator(Evaluator):
    """The plant's own bounds, and if they do not meet, cutting planes on reduced models.

    The `len(M) + len(A)` multipliers of Lemma 3 are then found with a Hamiltonian test in place
    of the matrix P, on models of rising order. The models' error bounds are part of both bounds
    on V.
    """

    dynamics = KINDS

    def __init__(self, scenario: Scenario, storage: str = "psd") -> None:
        super().__init__(scenario, storage)
        self._memory: OrderedDict[tuple[Nodes, Nodes], Evaluation] = OrderedDict()

    def __getstate__(self) -> dict[str, object]:
        # An evaluation calls back into factors that cannot be sent to another process.
        return {**vars(self), "_memory": OrderedDict()}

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
        plant = self.scenario.dynamics
        known, exposed = plant.first_bounds(monitors, attack, self.storage)
        goal = Goal(max(cutoff, plant.negligible), enough, max(tolerance, self.accuracy))
        # A first attack that is merely enough makes a poor lesson for a defender.
        if goal.settled(known):
            return known
        # Monitors that this attack cannot trip play no part, so many sets share one answer.
        key = (attack, tuple(monitors[place] for place in exposed.tolist()))
        remembered = self._memory.pop(key, None)
        if remembered is None or not goal.met(remembered):
            start = remembered or known.certified(known.upper, known.gamma[exposed], known.psi)
            remembered = self._refine(key[1], start, goal, deadline)
        self._memory[key] = remembered
        if len(self._memory) > REMEMBERED:
            self._memory.popitem(last=False)
        gamma = np.zeros(len(monitors))
        gamma[exposed] = remembered.gamma
        return remembered.certified(remembered.upper, gamma, remembered.psi)

    def _refine(
        self, watched: Nodes, known: Evaluation, goal: Goal, deadline: Deadline
    ) -> Evaluation:
        plant = self.scenario.dynamics
        sharper = plant.sharpened(watched, known, self.storage, goal, deadline)
        if (sharper is not known and goal.met(sharper)) or deadline.expired:
            return sharper
        refinement = Refinement(
            state_space_of(plant), np.array(watched, int), self.storage == "psd", sharper
        )
        try:
            refinement.run(goal, deadline)
        except OutOfTime:
            return refinement.known
        except FloatingPointError as error:
            reason = str(error)
        else:
            if goal.met(refinement.known):
                return refinement.known
            reason = "the bounds did not meet"
        raise SolverError(
            f"V for monitors {list(self.scenario.labels(watched))} and attack "
            f"{list(self.scenario.labels(known.attack))} is between {refinement.known.lower:.9g} "
            f"and {refinement.known.upper:.9g}, but {reason}"
        )
