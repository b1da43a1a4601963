"""V for every storage without a large SDP."""

import math
from collections import OrderedDict

import numpy as np

from gamesec.dynamics.positive.adi import Reduction
from gamesec.errors import SolverError
from gamesec.evaluators.kyp.refinement import Goal, Refinement
from gamesec.evaluators.obstacle import ObstacleEvaluator
from gamesec.game.interfaces import STORAGES, Evaluation, Nodes
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import NEVER, Deadline, OutOfTime

# How many evaluations are kept. Each takes a few kilobytes, whatever the size of the network.
REMEMBERED = 10_000


class FastEvaluator(ObstacleEvaluator):
    """The closed form, then the obstacle problem, then cutting planes on reduced models.

    The obstacle problem is V for storage "diagonal". For "free" and "psd" it is an upper bound,
    which often meets the lower bound of a constant attack. Otherwise the `len(M) + len(A)`
    multipliers of Lemma 3 are found with a Hamiltonian test in place of the matrix P, on models
    of rising order. The models' error bounds are part of both bounds on V.

    N enters only through sparse solves, once for each attacked node.
    """

    storages = STORAGES

    def __init__(self, scenario: Scenario, storage: str = "psd") -> None:
        super().__init__(scenario, storage)
        self._reduction: Reduction | None = None
        self._memory: OrderedDict[tuple[Nodes, Nodes], Evaluation] = OrderedDict()

    def __getstate__(self) -> dict[str, object]:
        # LU factors cannot be sent to another process, which builds its own.
        return {**vars(self), "_reduction": None, "_memory": OrderedDict()}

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
        known, exposed = self._from_steady_state(monitors, attack)
        goal = Goal(cutoff, enough, max(tolerance, self.accuracy))
        # A constant attack that is merely enough makes a poor lesson for a defender.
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
        self._reduction = self._reduction or Reduction(self.scenario)
        refinement = Refinement(self._reduction, np.array(watched), self.storage == "psd", known)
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
