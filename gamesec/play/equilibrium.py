"""Plays the randomised game, and judges the mixed strategy that comes out.

The best fixed set is found first. It fills the pool of attacks, and is the answer unless the double
oracle finds a mixed strategy that costs less.
"""

import math
import time
from collections.abc import Callable, Mapping

from gamesec import tolerances
from gamesec.dynamics.evaluation import Nodes, at_most
from gamesec.game.game import Game
from gamesec.game.history import History
from gamesec.game.results import Disruption, Equilibrium, Labels, Progress
from gamesec.game.status import is_closed, verdict
from gamesec.oracles.mixed import likeliest_first
from gamesec.play.allocation import play
from gamesec.play.wording import labelled, standing_notes
from gamesec.runtime.deadline import Deadline, OutOfTime
from gamesec.runtime.interrupts import safe_interrupts
from gamesec.search.constraint_generation import SharedPoolDefender
from gamesec.search.mixed.assessment import MixedAssessment, WorstAttack, assess_mixed
from gamesec.search.mixed.double_oracle import DoubleOracle
from gamesec.search.pool import Pool

# Each step's share of the time that is left when it starts. What they leave is for the responses.
_FIXED_SET_SHARE = 0.3
_DOUBLE_ORACLE_SHARE = 0.95
_DOUBLE_ORACLE_SHARE_BEFORE_THINNING = 0.6
_THINNING_SHARE = 0.9

_Responses = dict[int, tuple[Disruption, ...]]


@safe_interrupts()
def play_randomised(
    game: Game, max_sets: int | None, progress: Callable[[Progress], None] | None
) -> Equilibrium:
    """Find the best distribution over monitor sets.

    Parameters
    ----------
    game : Game
        It gives the oracle, the deadline and the gap.
    max_sets : int or None
        The most sets that the distribution may hold.
    progress : callable or None
        Is called whenever a bound on the best distribution's cost moves.
    """
    randomised = _RandomisedGame(game, max_sets, progress)
    try:
        if not randomised.interrupted:
            randomised.improve_on_fixed_set()
    except KeyboardInterrupt:
        randomised.interrupted = True
    return randomised.equilibrium()


class _RandomisedGame:
    """The steps of one randomised game. Making it plays the first, for the best fixed set."""

    def __init__(
        self, game: Game, max_sets: int | None, progress: Callable[[Progress], None] | None
    ) -> None:
        self._started = time.monotonic()
        self._history = History(progress)
        self._deadline = game.deadline
        self._scenario = game.scenario
        self._max_sets = max_sets
        self._out_of_time = False
        self._responses: tuple[MixedAssessment, _Responses] | None = None

        first_deadline = game.deadline.share(_FIXED_SET_SHARE)
        self._fixed_game = Game(game.oracle, first_deadline, game.gap, self._fixed_bound_moved)
        self._defender = SharedPoolDefender(Pool(game.scenario))
        self._play_fixed()
        self._search = DoubleOracle(
            game.oracle.evaluator,
            self._defender.pool,
            self._fixed_as_mixed(),
            max_sets or math.inf,
            game.gap,
            self._history,
        )

    def improve_on_fixed_set(self) -> None:
        """Search for a mixed strategy, and work out the responses to the best one."""
        search = self._search
        if self._max_sets is None:
            self._run(search.run, _DOUBLE_ORACLE_SHARE)
        else:
            self._run(search.run, _DOUBLE_ORACLE_SHARE_BEFORE_THINNING)
            if 1 < self._max_sets < len(search.uncapped.strategy):
                self._run(search.thin, _THINNING_SHARE)
        if len(search.best.strategy) > 1:
            # The search bounds the cost only as well as the gap asks, and skips impossible sizes.
            rough = search.lower_bound < search.best.cost * (1 - tolerances.GAP)
            if rough or 0 in self._scenario.attack_types.values():
                best = search.best
                search.record(
                    assess_mixed(search.oracle, best.strategy, self._deadline, best.worst)
                )
            self._responses = search.best, self._respond(self._deadline)
        if self._fixed.status == "time_limit" and not self._deadline.expired:
            self._fixed_game.deadline = self._deadline
            self._play_fixed()
            search.record(self._fixed_as_mixed())

    def equilibrium(self) -> Equilibrium:
        """Write the result."""
        search = self._search
        best = search.best
        certificate = None
        try:
            certificate = search.certificate()
        except KeyboardInterrupt:
            self.interrupted = True
        lower_bound = at_most(search.lower_bound, best.cost)
        status, first_notes = verdict(
            "mix",
            closed=is_closed(lower_bound, best.cost, self._fixed_game.gap),
            out_of_time=self._out_of_time,
            interrupted=self.interrupted,
        )
        return Equilibrium(
            cost=best.cost,
            lower_bound=lower_bound,
            status=status,
            monitor_sets=self._labelled(best.strategy),
            attacks={
                size: self._labelled(search.attacker(size) or {worst.attack: 1.0})
                for size, worst in best.worst.items()
            },
            disruptions={size: worst.bound for size, worst in best.worst.items()},
            responses=self._responses_to_best(),
            fixed=self._fixed,
            max_sets=self._max_sets,
            uncapped_cost=search.uncapped.cost,
            runtime_s=time.monotonic() - self._started,
            interrupted=self.interrupted,
            notes=(*first_notes, *standing_notes(self._fixed_game)),
            history=tuple(self._history.steps),
            details={**self._fixed.details, "sets_generated": len(search.restricted.sets)},
            certificate=certificate,
        )

    def _play_fixed(self) -> None:
        self._fixed = play(self._fixed_game, self._defender, "decomposition")
        self.interrupted = self._fixed.interrupted

    def _fixed_bound_moved(self, step: Progress) -> None:
        """Pass on a better fixed set. A lower bound on fixed sets does not hold for mixtures."""
        steps = self._history.steps
        if not steps:
            self._history.add(0.0, step.upper_bound)
        elif step.upper_bound < steps[-1].upper_bound:
            self._history.add(steps[-1].lower_bound, step.upper_bound)

    def _fixed_as_mixed(self) -> MixedAssessment:
        nodes = self._scenario.sorted_positions
        worst = {
            size: WorstAttack(nodes(response.attack), response.value)
            for size, response in self._fixed.responses.items()
        }
        return MixedAssessment({nodes(self._fixed.monitors): 1.0}, self._fixed.cost, worst)

    def _run(self, step: Callable[[Deadline], None], share: float) -> None:
        try:
            step(self._deadline.share(share))
        except OutOfTime:
            self._out_of_time = True

    def _responses_to_best(self) -> _Responses:
        """Return the responses that have been worked out, or else bounds that take no time."""
        if self._search.best == self._fixed_as_mixed():
            return {size: (response,) for size, response in self._fixed.responses.items()}
        if self._responses is not None:
            assessed, responses = self._responses
            if assessed is self._search.best:
                return responses
        return self._respond(Deadline.after(0))

    def _respond(self, deadline: Deadline) -> _Responses:
        """Work out what each size's worst attack set does to each set of the best strategy."""
        oracle = self._search.oracle
        best = self._search.best

        def disruption(monitors: Nodes, attack: Nodes) -> Disruption:
            response = oracle.evaluate(monitors, attack, deadline=deadline)
            return labelled(oracle.evaluator, monitors, response)

        sets = [monitors for monitors, _ in likeliest_first(best.strategy)]
        return {
            size: tuple(disruption(monitors, worst.attack) for monitors in sets)
            for size, worst in best.worst.items()
        }

    def _labelled(self, strategy: Mapping[Nodes, float]) -> tuple[tuple[Labels, float], ...]:
        return tuple(
            (self._scenario.labels(nodes), probability)
            for nodes, probability in likeliest_first(strategy)
        )
