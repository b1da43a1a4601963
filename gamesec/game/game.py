"""One search in progress: what a defender may ask, and the best that it has shown so far.

A defender minimises the expected cost `κ(M) + Σ φ_k Q(M, α_k)` over the allowed monitor sets M.
κ is the cost of the sensors, and Q(M, α) the most damage that a stealthy attack on α nodes does.
An attacker of size α_k comes with the probability φ_k.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from gamesec import checks, tolerances
from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.interface import KINDS
from gamesec.game.certificate import Certificate
from gamesec.game.history import History
from gamesec.game.interfaces import Oracle, PlugIn, Response
from gamesec.game.limits import Limits
from gamesec.game.lost_monitors import with_lost_monitors
from gamesec.game.narrowing import is_settled, narrowing_responses
from gamesec.game.results import Progress
from gamesec.game.status import is_closed
from gamesec.runtime.deadline import NEVER, Deadline

# Gives the attacks which show that no set within these limits costs less than this bound.
Certifier = Callable[[Limits, float], Certificate | None]


@dataclass(frozen=True, eq=False)
class Assessment:
    """Bounds on one monitor set's expected cost, and the responses behind them.

    Attributes
    ----------
    monitors : tuple of int
        The set.
    lower, upper : float
        The bounds, with the sensors' cost included.
    responses : mapping of int to Response
        The attacker's best response, for each attack size.
    """

    monitors: Nodes
    lower: float
    upper: float
    responses: Mapping[int, Response]


class Game:
    """What `Defender.choose` works with. Nodes are positions in `scenario.nodes`.

    Parameters
    ----------
    oracle : Oracle
        Gives the attacker's best responses, and through its evaluator the scenario and storage.
    deadline : Deadline
        When the search must stop.
    gap : float
        The relative gap between the two bounds at which the search is done.
    progress : callable or None
        Is called with a `Progress` whenever a bound moves.

    Attributes
    ----------
    scenario : Scenario
    limits : Limits
        Which monitor sets are allowed.
    storage : str
        The storage under which damage is measured.
    oracle : Oracle
        The given one, made to honour `scenario.lost_monitors`.
    best : Assessment or None
        The allowed set with the least proved cost so far: the incumbent.
    lower_bound : float
        The most that has been proved about the optimal cost.
    details : dict
        JSON values for the result.
    notes : list of str
        Sentences for the result.
    history : list of Progress
        How the bounds have moved.
    """

    def __init__(
        self,
        oracle: Oracle,
        deadline: Deadline = NEVER,
        gap: float = tolerances.GAP,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.oracle = with_lost_monitors(oracle)
        self.scenario = oracle.scenario
        self.limits = oracle.scenario.limits
        self.storage = oracle.evaluator.storage
        self.deadline = deadline
        self.gap = gap
        self.best: Assessment | None = None
        self.lower_bound = 0.0
        self.certifier: Certifier | None = None
        self.details: dict[str, Any] = {}
        self.notes: list[str] = []
        self._history = History(progress)
        self.history = self._history.steps

    @property
    def closed(self) -> bool:
        """Whether `best` is proved optimal."""
        return self.best is not None and self.proves(self.best.upper)

    def proves(self, cost: float) -> bool:
        """Say whether the lower bound shows that a set of this cost is optimal, within the gap."""
        return is_closed(self.lower_bound, cost, self.gap)

    def assess(self, monitors: Iterable[int]) -> Assessment:
        """Bound a set's expected cost, and keep the set if it is allowed and the best so far.

        Parameters
        ----------
        monitors : iterable of int
            The monitored nodes, in any order.

        Returns
        -------
        Assessment
            Its bounds are true in any case, but wide if the deadline passes meanwhile.
        """
        chosen = checks.monitor_positions(monitors, len(self.scenario.nodes))
        responses: Mapping[int, Response] = {}
        if self.best is not None and self.best.monitors == chosen:
            if self.settled(self.best):
                return self.best
            responses = self.best.responses
        steps = narrowing_responses(self.oracle, chosen, responses, self.deadline)
        for responses in steps:
            if len(responses) == len(self.scenario.attack_types):
                self.record(chosen, responses)
        return self.record(chosen, responses)

    def record(self, monitors: Nodes, responses: Mapping[int, Response]) -> Assessment:
        """Add up a set's responses, and keep the set if it is allowed and the best so far.

        Parameters
        ----------
        monitors : tuple of int
            The monitored nodes.
        responses : mapping of int to Response
            What `oracle.respond` gave for that set, for each attack size.

        Returns
        -------
        Assessment
        """
        monitors = checks.monitor_positions(monitors, len(self.scenario.nodes))
        sensors = math.fsum(self.scenario.sensor_cost[list(monitors)])
        types = self.scenario.attack_types.items()
        lower = sum(probability * responses[size].best.lower for size, probability in types)
        upper = sum(probability * responses[size].upper for size, probability in types)
        assessment = Assessment(
            monitors, float(sensors + lower), float(sensors + upper), dict(responses)
        )
        better = self.best is None or assessment.upper < self.best.upper
        if better and self.limits.allows(monitors):
            self.best = assessment
            self._history.add(self.lower_bound, assessment.upper)
        return assessment

    def prove(self, lower_bound: float, certifier: Certifier | None = None) -> None:
        """Declare that no allowed set costs less than `lower_bound`, under the game's storage.

        Parameters
        ----------
        lower_bound : float
            It is ignored unless it beats the bound so far.
        certifier : callable or None
            The built-in search gives one, which writes down its proof once the game is over. A
            higher bound that comes without one leaves the result with no certificate.
        """
        if lower_bound > self.lower_bound:
            self.lower_bound = float(lower_bound)
            self.certifier = certifier
            if self.best is not None:
                self._history.add(self.lower_bound, self.best.upper)

    def settled(self, assessment: Assessment) -> bool:
        """Say whether the assessment is the set's cost, and not just a bound on it."""
        return is_settled(assessment.lower, assessment.upper, self.oracle)


class Defender(PlugIn, ABC):
    """Chooses the monitors. Options are keyword arguments of `__init__`.

    Examples
    --------
    A defender that keeps the best single monitor:

    >>> import networkx as nx
    >>> import gamesec
    >>> class BestSingle(gamesec.Defender):
    ...     def choose(self, game):
    ...         for node in game.limits.candidates:
    ...             game.deadline.check()
    ...             game.assess([node])
    ...         return game.best.monitors
    >>> scenario = gamesec.Scenario.from_graph(nx.star_graph(3), attack_types={1: 1})
    >>> result = gamesec.allocate(scenario, BestSingle())
    >>> result.monitors, result.status
    ((0,), 'feasible')
    """

    # Whatever a defender assumes of the plant, it is the game that evaluates its set.
    dynamics: ClassVar[tuple[str, ...]] = KINDS

    @abstractmethod
    def choose(self, game: Game) -> Nodes:
        """Return a set of nodes that `game.limits` allows.

        The caller works out its cost and status. An exact method reports what it has proved
        through `game.prove`. If `OutOfTime` or Ctrl-C ends this call, the answer is `game.best`.
        """
