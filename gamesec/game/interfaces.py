"""The evaluator's and the oracle's interfaces, and the values that pass between them.

Here a node is its position in `Scenario.nodes`, and a set of nodes is a sorted tuple.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from gamesec import tolerances
from gamesec.errors import InputError
from gamesec.runtime.deadline import NEVER, Deadline

if TYPE_CHECKING:
    import numpy as np

    from gamesec.dynamics.signals import Burst, Sinusoid
    from gamesec.game.scenario import Scenario

Nodes = tuple[int, ...]

STORAGES = ("free", "psd", "diagonal")


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Bounds on V(monitors, attack), with the evidence for each.

    `lower` is the damage of a stealthy attack. `energies()` gives that attack's energy at every
    node (or upper bounds on them), and `signal()`, where there is one, gives its parts. `upper`
    is certified by the multipliers `gamma` (one a monitor) and `psi` (one an attacked node).
    """

    attack: Nodes
    lower: float
    upper: float
    gamma: np.ndarray
    psi: np.ndarray
    energies: Callable[[], np.ndarray]
    signal: Callable[[], tuple[Sinusoid | Burst, ...]] | None = None

    def certified(self, upper: float, gamma: np.ndarray, psi: np.ndarray) -> Evaluation:
        """The same attack under another certificate."""
        return Evaluation(self.attack, self.lower, upper, gamma, psi, self.energies, self.signal)


@dataclass(frozen=True, eq=False)
class Response:
    """Bounds on Q(monitors, size): `best.lower <= Q <= upper`.

    `others` are further attacks met on the way, which a defender may learn from.
    """

    best: Evaluation
    upper: float
    others: tuple[Evaluation, ...] = field(default=(), repr=False)


class Evaluator(ABC):
    """Computes V(M, A), the worst stealthy disruption, for one scenario and storage."""

    storages: tuple[str, ...] = STORAGES
    # The relative width of a settled interval. Oracles and defenders ask for no more than this.
    accuracy: float = tolerances.VALUE

    def __init__(self, scenario: Scenario, storage: str = "psd") -> None:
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


class Oracle(ABC):
    """Computes Q(M, α), the adversary's best response, over the attackable nodes."""

    def __init__(self, evaluator: Evaluator) -> None:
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
