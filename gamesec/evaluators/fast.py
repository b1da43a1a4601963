"""The default evaluator, which finds V for every storage without a large SDP.

It takes up to three steps, and stops as soon as the bounds on V are narrow enough:

1. `Dynamics.first_bounds`, which cost next to nothing.
2. `Dynamics.sharpened`, the plant's own method.
3. For a plant with a state space, the KYP lemma on reduced models: see `kyp/refinement.py`.

See "The evaluator" in docs/theory/method.md.
"""

import math
from collections import OrderedDict

import numpy as np

from gamesec.dynamics.evaluation import Evaluation, Goal, Nodes
from gamesec.dynamics.interface import KINDS
from gamesec.dynamics.state_space.interface import StateSpaceDynamics
from gamesec.errors import SolverError
from gamesec.evaluators.kyp.refinement import Refinement
from gamesec.game.interfaces import Evaluator
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import NEVER, Deadline, OutOfTime

# How many evaluations are cached. Each takes a few kilobytes, whatever the size of the network.
CACHE_SIZE = 10_000


class FastEvaluator(Evaluator):
    """The plant's own bounds on V, and if they do not meet, cutting planes on reduced models.

    Parameters
    ----------
    scenario : Scenario
    storage : {"psd", "free", "diagonal"}
        The cone that the storage matrix P must lie in.

    Examples
    --------
    A monitor on the attacked node itself holds the damage there to its threshold:

    >>> import networkx as nx
    >>> scenario = Scenario.from_graph(nx.empty_graph(1), threshold=0.3)
    >>> found = FastEvaluator(scenario).evaluate(monitors=(0,), attack=(0,))
    >>> print(f"{found.lower:.4f} {found.upper:.4f}")
    0.3000 0.3000
    """

    dynamics = KINDS

    def __init__(self, scenario: Scenario, storage: str = "psd") -> None:
        super().__init__(scenario, storage)
        # By monitors and attack, with the one that was used last at the end.
        self._cache: OrderedDict[tuple[Nodes, Nodes], Evaluation] = OrderedDict()

    def __getstate__(self) -> dict[str, object]:
        # An evaluation calls back into factors that cannot be sent to another process.
        return {**vars(self), "_cache": OrderedDict()}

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
        """Bound V as `Evaluator.evaluate` describes, going on from any earlier call's bounds."""
        plant = self.scenario.dynamics
        goal = Goal(max(cutoff, plant.negligible), enough, max(tolerance, self.accuracy))
        first, exposed = plant.first_bounds(monitors, attack, self.storage)
        # A first attack that is merely `enough` is improved, as it would make a weak cut.
        if goal.settled(first):
            return first

        # Monitors that this attack cannot set off play no part, so many sets share one answer.
        watched = tuple(monitors[place] for place in exposed.tolist())
        known = self._cache.pop((watched, attack), None)
        if known is None:
            start = first.certified(first.upper, first.gamma[exposed], first.psi)
            known = self._narrowed(watched, start, goal, deadline)
        elif not goal.met(known):
            known = self._narrowed(watched, known, goal, deadline)
        self._cache[watched, attack] = known
        if len(self._cache) > CACHE_SIZE:
            self._cache.popitem(last=False)

        gamma = np.zeros(len(monitors))
        gamma[exposed] = known.gamma
        return known.certified(known.upper, gamma, known.psi)

    def _narrowed(
        self, monitors: Nodes, known: Evaluation, goal: Goal, deadline: Deadline
    ) -> Evaluation:
        """Take steps 2 and 3, until the goal is met or the deadline passes."""
        plant = self.scenario.dynamics
        sharper = plant.sharpened(monitors, known, self.storage, goal, deadline)
        is_improved = sharper is not known
        if deadline.expired or (is_improved and goal.met(sharper)):
            return sharper
        if not isinstance(plant, StateSpaceDynamics):
            if goal.met(sharper):
                return sharper
            raise self._failure(monitors, sharper, "the plant has no way to narrow that")

        refinement = Refinement(plant, monitors, self.storage, sharper)
        try:
            refinement.run(goal, deadline)
        except OutOfTime:
            return refinement.known
        except FloatingPointError as error:
            raise self._failure(monitors, refinement.known, str(error)) from None
        if not goal.met(refinement.known):
            raise self._failure(monitors, refinement.known, "the bounds did not meet")
        return refinement.known

    def _failure(self, monitors: Nodes, known: Evaluation, reason: str) -> SolverError:
        return SolverError(
            f"V for monitors {list(self.scenario.labels(monitors))} and attack "
            f"{list(self.scenario.labels(known.attack))} is between {known.lower:.9g} "
            f"and {known.upper:.9g}, but {reason}"
        )
