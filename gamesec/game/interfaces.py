"""The evaluator's and the oracle's interfaces, and the values that pass between them.

Here a node is its position in `Scenario.nodes`, and a set of nodes is a sorted tuple.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

from gamesec import tolerances
from gamesec.dynamics.evaluation import STORAGES, Evaluation, Nodes
from gamesec.errors import InputError
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import NEVER, Deadline


class PlugIn:
    """`dynamics` lists the kinds of plant that it takes, and `refusal` says why it takes no other.

    "positive" is the paper's `x' = -L x`, and "linear" is any `LinearModel`.
    """

    dynamics: ClassVar[tuple[str, ...]] = ("positive",)
    refusal: ClassVar[str] = "its class does not list 'linear' in `dynamics`"

    def check_dynamics(self, scenario: Scenario) -> None:
        if (kind := scenario.dynamics.kind) not in self.dynamics:
            raise InputError(f"{type(self).__name__} does not take {kind} dynamics: {self.refusal}")


@dataclass(frozen=True, eq=False)
class Response:
    """Bounds on Q(monitors, size): `best.lower <= Q <= upper`.

    `others` are further attacks met on the way, which a defender may learn from. `silenced` are
    the monitors that `best` needs out of the way. Only `Game.oracle` ever names any.
    """

    best: Evaluation
    upper: float
    others: tuple[Evaluation, ...] = field(default=(), repr=False)
    silenced: Nodes = ()


class Evaluator(PlugIn, ABC):
    """Computes V(M, A), the worst stealthy disruption, for one scenario and storage."""

    storages: tuple[str, ...] = STORAGES
    # The relative width of a settled interval. Oracles and defenders ask for no more than this.
    accuracy: float = tolerances.VALUE

    def __init__(self, scenario: Scenario, storage: str = "psd") -> None:
        self.check_dynamics(scenario)
        scenario.dynamics.check_storage(storage)
        if storage not in self.storages:
            raise InputError(f"storage must be one of {', '.join(self.storages)}, not {storage!r}")
        self.scenario = scenario
        self.storage = storage
        # Facts for the result, such as the solver that ran. Values must fit in JSON.
        self.details: dict[str, Any] = {}

    @abstractmethod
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
        """True bounds on V that agree to `accuracy`, or else `SolverError`.

        The bounds may be further apart if `upper <= cutoff`, if `lower > enough`, if they agree
        to `tolerance`, or if the deadline has passed.
        """


class Oracle(PlugIn, ABC):
    """Computes Q(M, α), the adversary's best response, over the attackable nodes."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.check_dynamics(evaluator.scenario)
        self.evaluator = evaluator
        self.scenario = evaluator.scenario
        self.details: dict[str, Any] = {}

    @abstractmethod
    def respond(
        self, monitors: Nodes, size: int, *, enough: float = math.inf, deadline: Deadline = NEVER
    ) -> Response:
        """True, finite bounds on Q that agree to twice the evaluator's accuracy.

        A finite `enough` asks only whether Q exceeds it: the bounds may then be further apart if
        `best.lower > enough` or `upper <= enough`. They also may once the deadline has passed.
        """
