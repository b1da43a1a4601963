"""The functions that users call. Input is checked here, and labels become positions."""

import time
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace

from gamesec import checks, registry, tolerances
from gamesec.deadline import Deadline, OutOfTime
from gamesec.errors import InputError, SolverError
from gamesec.game import Assessment, Game
from gamesec.interfaces import Defender, Evaluator, Nodes, Oracle, Response
from gamesec.numerics.interrupts import safe_interrupts
from gamesec.numerics.threads import one_blas_thread
from gamesec.numerics.warm_up import is_compiled, warm_up
from gamesec.registry import Choice
from gamesec.results import UNGUARDED_IS_BOUND, Allocation, Disruption, Progress, Status
from gamesec.scenario import Scenario

STORAGE_NOTES = {
    "psd": "Storage psd bounds the damage up to every finite horizon. It can exceed the worst "
    "attack that lets the network return to rest (storage free).",
    "free": "Storage free counts attacks that let the network return to rest. An attack that is "
    "cut off at a finite horizon can do more (storage psd).",
    "diagonal": "Storage diagonal is an upper bound on storage psd. Where monitors matter it is "
    "higher, and its best monitor set can differ.",
}


@one_blas_thread
def disruption(
    scenario: Scenario,
    monitors: Iterable[Hashable],
    attack: Iterable[Hashable],
    storage: str = "psd",
    *,
    evaluator: Choice = "fast",
) -> Disruption:
    """V(M, A): the most damage `‖W x‖²` that an attack on A does without an alarm on M.

    `storage` says what the matrix P of the paper's SDP (Lemma 3) may be: "psd", "free" or
    "diagonal". Their values are ordered free ≤ psd ≤ diagonal.
    """
    solver = _evaluator(scenario, storage, evaluator)
    watched = _sorted(scenario, monitors, "monitors")
    attacked = _sorted(scenario, attack, "attack")
    if not attacked:
        raise InputError("attack must name at least one node")
    found = solver.evaluate(watched, attacked)
    return _labelled(solver, watched, Response(found, found.upper))


@one_blas_thread
def best_response(
    scenario: Scenario,
    monitors: Iterable[Hashable],
    size: int,
    storage: str = "psd",
    *,
    oracle: Choice = "branch_and_bound",
    evaluator: Choice = "fast",
) -> Disruption:
    """Q(M, α): the worst V(M, A) over all sets A of `size` attackable nodes, and such a set."""
    adversary = _oracle(scenario, storage, oracle, evaluator)
    watched = _sorted(scenario, monitors, "monitors")
    size = checks.count(size, "size")
    if size > len(scenario.attackable):
        raise InputError(f"size {size} exceeds the {len(scenario.attackable)} attackable nodes")
    return _labelled(adversary.evaluator, watched, adversary.respond(watched, size))


@one_blas_thread
def allocate(
    scenario: Scenario,
    defender: Choice = "decomposition",
    storage: str = "psd",
    time_limit: float | None = None,
    *,
    oracle: Choice = "branch_and_bound",
    evaluator: Choice = "fast",
    gap: float = tolerances.GAP,
    progress: Callable[[Progress], None] | None = None,
) -> Allocation:
    """Choose monitors M that minimise `κ(M) + Σ φ_k Q(M, α_k)` within the scenario's limits.

    `defender`, `oracle` and `evaluator` are each a name, or {"name": ..., option: value}. Whatever
    the defender, the cost is that of its set under `storage`, and the status is "optimal" only
    if a lower bound comes within the relative `gap` of it. After `time_limit` seconds, or on
    Ctrl-C, the best set so far is returned. `progress` is called whenever a bound moves.
    """
    strategy = registry.create("defender", defender)
    game = new_game(scenario, storage, time_limit, oracle, evaluator, gap, progress)
    return play(game, strategy, registry.name_of(defender))


@one_blas_thread
def assess(
    scenario: Scenario,
    monitors: Iterable[Hashable],
    storage: str = "psd",
    time_limit: float | None = None,
    *,
    oracle: Choice = "branch_and_bound",
    evaluator: Choice = "fast",
) -> Allocation:
    """The expected cost of a given monitor set. One that breaks the limits gets a note."""
    game = new_game(scenario, storage, time_limit, oracle, evaluator)
    watched = _sorted(scenario, monitors, "monitors")
    if not scenario.limits.allows(watched):
        game.notes.append("This monitor set breaks the scenario's budget or limits.")
    return play(game, _Given(watched), "given", fallback=watched)


class _Given(Defender):
    def __init__(self, monitors: Nodes) -> None:
        self.monitors = monitors

    def choose(self, game: Game) -> Nodes:
        return self.monitors


def new_game(
    scenario: Scenario,
    storage: str,
    time_limit: float | None,
    oracle: Choice,
    evaluator: Choice,
    gap: float = tolerances.GAP,
    progress: Callable[[Progress], None] | None = None,
) -> Game:
    if time_limit is not None:
        time_limit = checks.number(time_limit, "time_limit", zero=True)
        if not is_compiled():
            # Or the one-off compilation would use up the limit.
            warm_up()
    deadline = Deadline.after(time_limit)
    adversary = _oracle(scenario, storage, oracle, evaluator)
    if not tolerances.GAP / 2 <= checks.number(gap, "gap") < 1:
        raise InputError(f"gap must be at least {tolerances.GAP / 2:g} and below 1, not {gap}")
    return Game(adversary, deadline, gap, progress)


@safe_interrupts()
def play(game: Game, strategy: Defender, name: str, fallback: Nodes | None = None) -> Allocation:
    """Run a defender, and judge its set by the same rules as every other defender's."""
    started = time.monotonic()
    scenario = game.scenario
    # Without monitors the storages agree and V has a closed form, whatever the game's oracle.
    quick = _oracle(scenario, "diagonal", "branch_and_bound", "obstacle")
    plain = Game(quick, game.deadline.share(0.5))
    unguarded = final = None
    interrupted = False
    try:
        unguarded = plain.assess(())
        chosen = tuple(sorted(map(int, strategy.choose(game))))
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
    status: Status = "time_limit" if game.deadline.expired and not interrupted else "feasible"
    notes = [*game.notes, STORAGE_NOTES[game.storage]]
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
        lower_bound=min(game.lower_bound, final.upper),
        status=status,
        responses={
            size: _labelled(evaluator, final.monitors, response)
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
    )


def _unsearched(game: Game, monitors: Nodes) -> Assessment:
    oracle = _oracle(game.scenario, game.storage, "branch_and_bound", "fast")
    return Game(oracle, Deadline.after(0)).assess(monitors)


def _capped(game: Game, assessment: Assessment, unguarded: Assessment) -> Assessment:
    """Monitors never raise Q, so a search that was cut short may borrow the bound for none."""
    responses = {
        size: replace(found, upper=min(found.upper, unguarded.responses[size].upper))
        for size, found in assessment.responses.items()
    }
    return game.record(assessment.monitors, responses)


def _evaluator(scenario: Scenario, storage: str, choice: Choice) -> Evaluator:
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a Scenario (see from_graph), not a {type(scenario).__name__}")
    return registry.create("evaluator", choice, scenario, storage)


def _oracle(scenario: Scenario, storage: str, choice: Choice, evaluator: Choice) -> Oracle:
    return registry.create("oracle", choice, _evaluator(scenario, storage, evaluator))


def _sorted(scenario: Scenario, labels: Iterable[Hashable], what: str) -> Nodes:
    return tuple(sorted(scenario.positions(labels, what)))


def _labelled(evaluator: Evaluator, monitors: Nodes, response: Response) -> Disruption:
    return Disruption(
        value=float(response.upper),
        lower=float(min(response.best.lower, response.upper)),
        attack=evaluator.scenario.labels(response.best.attack),
        monitors=evaluator.scenario.labels(monitors),
        storage=evaluator.storage,
        gamma=tuple(response.best.gamma.tolist()),
        psi=tuple(response.best.psi.tolist()),
    )
