"""Sets up a game, runs a defender in it, and judges the set that it chose."""

import time
from collections.abc import Callable
from dataclasses import replace

from gamesec import checks, tolerances
from gamesec.api.arguments import storage_for
from gamesec.api.warm_up import is_compiled, warm_up
from gamesec.dynamics.evaluation import Nodes, at_most
from gamesec.errors import SolverError
from gamesec.game import registry
from gamesec.game.arguments import checked_gap
from gamesec.game.game import Assessment, Defender, Game
from gamesec.game.interfaces import Evaluator, Oracle, Response
from gamesec.game.registry import Choice
from gamesec.game.results import UNGUARDED_IS_BOUND, Allocation, Disruption, Progress, Status
from gamesec.game.scenario import Scenario, check_thresholds
from gamesec.runtime.deadline import Deadline, OutOfTime
from gamesec.runtime.interrupts import safe_interrupts

STORAGE_NOTES = {
    "psd": "Storage psd bounds the damage up to every finite horizon. It can exceed the worst "
    "attack that lets the network return to rest (storage free).",
    "free": "Storage free counts attacks that let the network return to rest. An attack that is "
    "cut off at a finite horizon can do more (storage psd).",
    "diagonal": "Storage diagonal is an upper bound on storage psd. Where monitors matter it is "
    "higher, and its best monitor set can differ.",
}


def new_game(
    scenario: Scenario,
    storage: str | None,
    time_limit: float | None,
    oracle: Choice,
    evaluator: Choice,
    gap: float = tolerances.GAP,
    progress: Callable[[Progress], None] | None = None,
) -> Game:
    storage = storage_for(scenario, storage)
    if time_limit is not None:
        time_limit = checks.number(time_limit, "time_limit", zero=True)
        if not is_compiled(scenario.dynamics.kind, storage):
            # Or the one-off compilation would use up the limit.
            warm_up(scenario.dynamics.kind, storage)
    deadline = Deadline.after(time_limit)
    adversary = new_oracle(scenario, storage, oracle, evaluator)
    return Game(adversary, deadline, checked_gap(gap), progress)


@safe_interrupts()
def play(game: Game, strategy: Defender, name: str, fallback: Nodes | None = None) -> Allocation:
    """Run a defender, and judge its set by the same rules as every other defender's."""
    started = time.monotonic()
    scenario = game.scenario
    if isinstance(strategy, Defender):
        strategy.check_dynamics(scenario)
    if fallback is None:
        check_thresholds(scenario, game.limits.candidates)
    # Without monitors the storages agree on any stable plant, so the quickest serves.
    quick = new_oracle(scenario, "free", "branch_and_bound", "fast")
    plain = Game(quick, game.deadline.share(0.5))
    unguarded = final = None
    interrupted = False
    try:
        unguarded = plain.assess(())
        chosen = checks.monitor_positions(strategy.choose(game), len(scenario.nodes))
        if chosen != fallback and not game.limits.allows(chosen):
            raise SolverError(f"defender {name!r} chose a set that the scenario does not allow")
        final = game.assess(chosen)
        if fallback is None and game.best is not None and not game.settled(final):
            final = game.best
    except OutOfTime:
        pass
    except KeyboardInterrupt:
        interrupted = True
    plain.deadline = Deadline.after(0)
    unguarded = unguarded or plain.assess(())
    if final is None and fallback is None:
        final = game.best
    if final is None:
        # Nothing was assessed, so fall back on bounds that need no search.
        monitors = game.limits.complete() if fallback is None else fallback
        final = _unsearched(game, monitors or ())
    final = _capped(game, final, unguarded)

    if game.lower_bound > final.upper * (1 + game.gap) and game.limits.allows(final.monitors):
        raise SolverError(
            f"defender {name!r} claims the lower bound {game.lower_bound:.9g}, "
            f"but its own set costs at most {final.upper:.9g}"
        )
    lower_bound = min(game.lower_bound, final.upper)
    stopped = game.deadline.expired
    certificate = None
    try:
        certificate = game.certifier(game.limits, lower_bound) if game.certifier else None
    except KeyboardInterrupt:
        interrupted = True
    status: Status = "time_limit" if stopped and not interrupted else "feasible"
    notes = standing_notes(game)
    if game.proves(final.upper):
        status = "optimal"
    elif interrupted or status == "time_limit":
        cause = "Interrupted" if interrupted else "Time ran out"
        notes.insert(0, f"{cause}: this is the best set so far, and its cost is an upper bound.")
    if not plain.settled(unguarded):
        notes.append(UNGUARDED_IS_BOUND)
    evaluator = game.oracle.evaluator
    return Allocation(
        monitors=scenario.labels(final.monitors),
        cost=final.upper,
        lower_bound=lower_bound,
        status=status,
        responses={
            size: labelled(evaluator, final.monitors, response)
            for size, response in final.responses.items()
        },
        no_monitor_cost=unguarded.upper,
        storage=game.storage,
        defender=name,
        runtime_s=time.monotonic() - started,
        interrupted=interrupted,
        notes=tuple(notes),
        history=tuple(game.history),
        details={"gap": game.gap, **evaluator.details, **game.oracle.details, **game.details},
        certificate=certificate,
    )


def standing_notes(game: Game) -> list[str]:
    """What holds of the result however the search ended."""
    model, assumed = game.scenario.model, game.scenario.assumed
    notes = [*game.notes, STORAGE_NOTES[game.storage], *(model.notes if model else ())]
    if assumed:
        values = ", ".join(f"{name}={value}" for name, value in assumed.items())
        notes.append(f"These were not given, so their defaults are assumed: {values}.")
    return notes


def _unsearched(game: Game, monitors: Nodes) -> Assessment:
    oracle = new_oracle(game.scenario, game.storage, "branch_and_bound", "fast")
    return Game(oracle, Deadline.after(0)).assess(monitors)


def _capped(game: Game, assessment: Assessment, unguarded: Assessment) -> Assessment:
    """Monitors never raise Q, so a search that was cut short may borrow the bound for none."""
    responses = {
        size: replace(found, upper=min(found.upper, unguarded.responses[size].upper))
        for size, found in assessment.responses.items()
    }
    return game.record(assessment.monitors, responses)


def new_evaluator(scenario: Scenario, storage: str | None, choice: Choice) -> Evaluator:
    return registry.create("evaluator", choice, scenario, storage_for(scenario, storage))


def new_oracle(
    scenario: Scenario, storage: str | None, choice: Choice, evaluator: Choice
) -> Oracle:
    return registry.create("oracle", choice, new_evaluator(scenario, storage, evaluator))


def labelled(evaluator: Evaluator, monitors: Nodes, response: Response) -> Disruption:
    return Disruption(
        value=float(response.upper),
        lower=at_most(
            response.best.lower, response.upper, tolerances.CROSSING + evaluator.accuracy
        ),
        attack=evaluator.scenario.labels(response.best.attack),
        monitors=evaluator.scenario.labels(monitors),
        storage=evaluator.storage,
        gamma=tuple(response.best.gamma.tolist()),
        psi=tuple(response.best.psi.tolist()),
        silenced=evaluator.scenario.labels(response.silenced),
    )
