"""One search in progress: what a defender may ask, and the best that it has shown so far."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from gamesec import checks, tolerances
from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.interface import KINDS
from gamesec.game.certificate import Certificate
from gamesec.game.interfaces import Oracle, PlugIn, Response
from gamesec.game.limits import Limits
from gamesec.game.losses import with_losses
from gamesec.game.pricing import narrowing
from gamesec.game.results import Progress
from gamesec.runtime.deadline import NEVER, Deadline

# Gives the attacks which show that no set within these limits costs less than this bound.
Certifier = Callable[[Limits, float], Certificate | None]


@dataclass(frozen=True, eq=False)
class Assessment:
    """Bounds on one monitor set's expected cost, and the responses behind them."""

    monitors: Nodes
    lower: float
    upper: float
    responses: Mapping[int, Response]


class Game:
    """What `Defender.choose` works with. Nodes are positions in `scenario.nodes`.

    `best` is the allowed set with the least proved cost so far, and `lower_bound` is the most
    that has been proved about the optimum. Whatever goes into `details` (JSON values) and `notes`
    (sentences for the user) ends up in the result. `oracle` honours `scenario.lost_monitors`.
    """

    def __init__(
        self,
        oracle: Oracle,
        deadline: Deadline = NEVER,
        gap: float = tolerances.GAP,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.oracle = with_losses(oracle)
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
        self.history: list[Progress] = []
        self._progress = progress
        self._started = time.monotonic()

    @property
    def closed(self) -> bool:
        """Whether `best` is proved optimal."""
        return self.best is not None and self.proves(self.best.upper)

    def proves(self, cost: float) -> bool:
        return cost - self.lower_bound <= self.gap * cost

    def assess(self, monitors: Iterable[int]) -> Assessment:
        """Bounds on a set's expected cost. They are wide if the deadline passes meanwhile."""
        chosen = checks.monitor_positions(monitors, len(self.scenario.nodes))
        if self.best is not None and self.best.monitors == chosen and self.settled(self.best):
            return self.best
        known = self.best.responses if self.best and self.best.monitors == chosen else {}
        responses = dict(known)
        for responses in narrowing(self.oracle, chosen, known, self.deadline):
            if len(responses) == len(self.scenario.attack_types):
                self.record(chosen, responses)
        return self.record(chosen, responses)

    def record(self, monitors: Nodes, responses: Mapping[int, Response]) -> Assessment:
        """Turn one response for each attack size into an assessment, and keep it if it is best."""
        monitors = checks.monitor_positions(monitors, len(self.scenario.nodes))
        sensors = math.fsum(self.scenario.sensor_cost[list(monitors)])
        probability = self.scenario.attack_types
        assessment = Assessment(
            monitors,
            float(
                sensors
                + sum(probability[size] * responses[size].best.lower for size in probability)
            ),
            float(sensors + sum(probability[size] * responses[size].upper for size in probability)),
            dict(responses),
        )
        better = self.best is None or assessment.upper < self.best.upper
        if better and self.limits.allows(monitors):
            self.best = assessment
            self._report()
        return assessment

    def prove(self, lower_bound: float, certifier: Certifier | None = None) -> None:
        """Declare that no allowed set costs less than this, under the game's storage.

        The built-in search also gives a `certifier`, which writes down its proof once the game
        is over. A higher bound that comes without one leaves the result with no certificate.
        """
        if lower_bound > self.lower_bound:
            self.lower_bound = float(lower_bound)
            self.certifier = certifier
            self._report()

    def settled(self, assessment: Assessment) -> bool:
        """Whether the assessment is the set's cost, and not just a bound on it."""
        width = assessment.upper - assessment.lower
        return width <= 3 * self.oracle.evaluator.accuracy * assessment.upper

    def _report(self) -> None:
        if self.best is None:
            return
        upper = self.best.upper
        seconds = time.monotonic() - self._started
        self.history.append(
            Progress(len(self.history) + 1, seconds, min(self.lower_bound, upper), upper)
        )
        if self._progress is not None:
            self._progress(self.history[-1])


class Defender(PlugIn, ABC):
    """Chooses the monitors. Options are keyword arguments of `__init__`."""

    # Whatever a defender assumes, its set is priced by the game.
    dynamics: ClassVar[tuple[str, ...]] = KINDS

    @abstractmethod
    def choose(self, game: Game) -> Nodes:
        """A set that `game.scenario.limits` allows.

        The caller works out its cost and status. An exact method reports what it has proved
        through `game.prove`. If `OutOfTime` or Ctrl-C ends this call, the answer is `game.best`.
        """
