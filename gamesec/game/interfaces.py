"""The evaluator's and the oracle's interfaces, and the values that pass between them.

An evaluator gives V(M, A), the most damage that an attack on the nodes A does while no monitor in M
fires. An oracle gives Q(M, α), the greatest V over the sets A of α nodes.

A node is its position in `Scenario.nodes`, and a set of nodes is a sorted tuple.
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
    """What evaluators, oracles and defenders share: they declare the plants that they take.

    Attributes
    ----------
    dynamics : tuple of str
        The kinds of plant. "positive" is `x' = -L x + B ζ` with an M-matrix L, such as the paper's
        network or the mixed water model. "linear" is any other `LinearModel`. "plug_flow" is water
        under plug flow, which has no state space.
    refusal : str
        Why it takes no other kind, for the error message.
    """

    dynamics: ClassVar[tuple[str, ...]] = ("positive",)
    refusal: ClassVar[str] = "its class does not list that kind in `dynamics`"

    def check_dynamics(self, scenario: Scenario) -> None:
        """Raise `InputError` unless the scenario's kind of plant is one of `dynamics`."""
        kind = scenario.dynamics.kind
        if kind not in self.dynamics:
            raise InputError(f"{type(self).__name__} does not take {kind} dynamics: {self.refusal}")


@dataclass(frozen=True, eq=False)
class Response:
    """Bounds on the attacker's best response Q(M, α): `best.lower <= Q <= upper`.

    Attributes
    ----------
    best : Evaluation
        The most damaging attack that was found.
    upper : float
        A bound on the damage of every attack on α nodes.
    others : tuple of Evaluation
        Further attacks met on the way, which a defender may learn from.
    silenced : tuple of int
        The monitors that `best` needs out of the way. Only `Game.oracle` ever names any.
    """

    best: Evaluation
    upper: float
    others: tuple[Evaluation, ...] = field(default=(), repr=False)
    silenced: Nodes = ()


class Evaluator(PlugIn, ABC):
    """Computes V(M, A), the worst stealthy damage, for one scenario and storage.

    Parameters
    ----------
    scenario : Scenario
    storage : {"psd", "free", "diagonal"}
        What the storage matrix P of the dissipation inequality may be.

    Attributes
    ----------
    storages : tuple of str
        The storages that this evaluator takes.
    accuracy : float
        The relative width of settled bounds. Oracles and defenders ask for no more than this.
    details : dict
        JSON values for the result, such as the solver that ran.

    Raises
    ------
    InputError
        If it does not take the scenario's plant, or the storage.
    """

    storages: tuple[str, ...] = STORAGES
    accuracy: float = tolerances.VALUE

    def __init__(self, scenario: Scenario, storage: str = "psd") -> None:
        self.check_dynamics(scenario)
        scenario.dynamics.check_storage(storage)
        if storage not in self.storages:
            raise InputError(f"storage must be one of {', '.join(self.storages)}, not {storage!r}")
        self.scenario = scenario
        self.storage = storage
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
        """Bound V(monitors, attack) from both sides, to `accuracy` unless less is asked.

        Parameters
        ----------
        monitors, attack : tuple of int
            The monitored and the attacked nodes.
        cutoff : float
            The work may stop once `upper <= cutoff`.
        enough : float
            It may stop once `lower > enough`.
        tolerance : float
            It may stop once the bounds agree to this relative width.
        deadline : Deadline
            It may stop once this has passed.

        Returns
        -------
        Evaluation
            Its bounds are true, however the work stopped.

        Raises
        ------
        SolverError
            If the bounds cannot be brought together.
        """


class Oracle(PlugIn, ABC):
    """Computes Q(M, α), the attacker's best response, over the attackable nodes.

    Parameters
    ----------
    evaluator : Evaluator
        Gives V, and with it the scenario and the storage.

    Attributes
    ----------
    details : dict
        JSON values for the result.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self.check_dynamics(evaluator.scenario)
        self.evaluator = evaluator
        self.scenario = evaluator.scenario
        self.details: dict[str, Any] = {}

    @abstractmethod
    def respond(
        self, monitors: Nodes, size: int, *, enough: float = math.inf, deadline: Deadline = NEVER
    ) -> Response:
        """Bound Q(monitors, size), to twice the evaluator's accuracy unless less is asked.

        Parameters
        ----------
        monitors : tuple of int
            The monitored nodes.
        size : int
            The number of attacked nodes.
        enough : float
            If it is finite, the question is only whether Q exceeds it. The work may then stop once
            `best.lower > enough` or `upper <= enough`.
        deadline : Deadline
            The work may stop once this has passed.

        Returns
        -------
        Response
            Its bounds are true and finite, however the work stopped.
        """
