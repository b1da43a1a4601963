"""Runs a defender, and judges the set that it chose by the same rules as every other defender's.

A defender only names a set and reports what it has proved. Its cost and status are worked out
here. However the search ends, by the time limit or Ctrl-C too, the result's bounds are true.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from gamesec import checks
from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import SolverError
from gamesec.game import registry
from gamesec.game.game import Assessment, Defender, Game
from gamesec.game.results import UNGUARDED_IS_BOUND, Allocation
from gamesec.game.scenario import check_thresholds
from gamesec.game.status import verdict
from gamesec.play.wording import labelled, standing_notes
from gamesec.runtime.deadline import Deadline, OutOfTime
from gamesec.runtime.interrupts import safe_interrupts

# The cost with no monitors is worked out first, in at most this share of the time.
_UNGUARDED_SHARE = 0.5


@safe_interrupts()
def play(game: Game, defender: Defender, name: str) -> Allocation:
    """Let the defender choose a set, and judge it.

    Parameters
    ----------
    game : Game
    defender : Defender
    name : str
        What the result calls the defender.

    Raises
    ------
    SolverError
        If the defender's set breaks the limits, or costs less than the bound that it claims.
    """
    # Any object with `choose` may defend, but only a `Defender` says which plants it can take.
    if isinstance(defender, Defender):
        defender.check_dynamics(game.scenario)
    check_thresholds(game.scenario, game.limits.candidates)
    referee = _Referee(game, name)
    final = None
    with referee.stoppable():
        referee.assess_unguarded()
        chosen = checks.monitor_positions(defender.choose(game), len(game.scenario.nodes))
        if not game.limits.allows(chosen):
            raise SolverError(f"defender {name!r} chose a set that the scenario does not allow")
        final = game.assess(chosen)
    if final is None or not game.settled(final):
        final = game.best
    return referee.allocation(final or _assess_at_once(game, game.limits.complete() or ()))


@safe_interrupts()
def judge(game: Game, monitors: Nodes) -> Allocation:
    """Judge a given set. One that breaks the limits gets a note."""
    referee = _Referee(game, "given")
    if not game.limits.allows(monitors):
        game.notes.append("This monitor set breaks the scenario's budget or limits.")
    final = None
    with referee.stoppable():
        referee.assess_unguarded()
        final = game.assess(monitors)
    return referee.allocation(final or _assess_at_once(game, monitors))


def _assess_at_once(game: Game, monitors: Nodes) -> Assessment:
    """Bound a set's cost with no search."""
    oracle = registry.new_oracle(game.scenario, game.storage)
    return Game(oracle, Deadline.after(0)).assess(monitors)


class _Referee:
    """Keeps the clock, the cost with no monitors and the way the game ended, for its result."""

    def __init__(self, game: Game, defender: str) -> None:
        self._game = game
        self._defender = defender
        self._started = time.monotonic()
        self._interrupted = False
        # With no monitors the storages agree on any stable plant, so the quickest serves.
        oracle = registry.new_oracle(game.scenario, "free")
        self._unguarded_game = Game(oracle, game.deadline.share(_UNGUARDED_SHARE))
        self._unguarded: Assessment | None = None

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """Leave the block quietly at the time limit or on Ctrl-C."""
        try:
            yield
        except OutOfTime:
            pass
        except KeyboardInterrupt:
            self._interrupted = True

    def assess_unguarded(self) -> Assessment:
        """Bound the cost with no monitors, unless that has been done."""
        if self._unguarded is None:
            self._unguarded = self._unguarded_game.assess(())
        return self._unguarded

    def allocation(self, final: Assessment) -> Allocation:
        """Write the result, for the set that the game ended with."""
        game = self._game
        # If Ctrl-C came before the cost with no monitors was known, a bound with no search must do.
        self._unguarded_game.deadline = Deadline.after(0)
        unguarded = self.assess_unguarded()
        # Monitors never raise Q, so a search that was cut short may borrow the bounds for none.
        responses = {
            size: replace(response, upper=min(response.upper, unguarded.responses[size].upper))
            for size, response in final.responses.items()
        }
        final = game.record(final.monitors, responses)
        if game.lower_bound > final.upper * (1 + game.gap) and game.limits.allows(final.monitors):
            raise SolverError(
                f"defender {self._defender!r} claims the lower bound {game.lower_bound:.9g}, "
                f"but its own set costs at most {final.upper:.9g}"
            )
        lower_bound = min(game.lower_bound, final.upper)
        out_of_time = game.deadline.expired

        certificate = None
        if game.certifier is not None:
            with self.stoppable():
                certificate = game.certifier(game.limits, lower_bound)

        status, first_notes = verdict(
            "set",
            closed=game.proves(final.upper),
            out_of_time=out_of_time,
            interrupted=self._interrupted,
        )
        notes = [*first_notes, *standing_notes(game)]
        if not self._unguarded_game.settled(unguarded):
            notes.append(UNGUARDED_IS_BOUND)
        evaluator = game.oracle.evaluator
        return Allocation(
            monitors=game.scenario.labels(final.monitors),
            cost=final.upper,
            lower_bound=lower_bound,
            status=status,
            responses={
                size: labelled(evaluator, final.monitors, response)
                for size, response in responses.items()
            },
            no_monitor_cost=unguarded.upper,
            storage=game.storage,
            defender=self._defender,
            runtime_s=time.monotonic() - self._started,
            interrupted=self._interrupted,
            notes=tuple(notes),
            history=tuple(game.history),
            details={"gap": game.gap, **evaluator.details, **game.oracle.details, **game.details},
            certificate=certificate,
        )
