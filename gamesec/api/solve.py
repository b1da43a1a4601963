"""One value of V, one best response, the best monitor set, and the cost of a given one."""

from collections.abc import Callable, Hashable, Iterable

from gamesec import checks, tolerances
from gamesec.api.arguments import attacked_nodes, monitored
from gamesec.api.play import labelled, new_evaluator, new_game, new_oracle, play
from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import InputError
from gamesec.game import registry
from gamesec.game.game import Defender, Game
from gamesec.game.interfaces import Response
from gamesec.game.lost_monitors import with_lost_monitors
from gamesec.game.registry import Choice
from gamesec.game.results import Allocation, Disruption, Progress
from gamesec.game.scenario import Scenario
from gamesec.runtime.threads import one_blas_thread


@one_blas_thread
def disruption(
    scenario: Scenario,
    monitors: Iterable[Hashable],
    attack: Iterable[Hashable],
    storage: str | None = None,
    *,
    evaluator: Choice = "fast",
) -> Disruption:
    """V(M, A): the most damage `‖W x‖²` that an attack on A does without an alarm on M.

    `storage` says what the matrix P of the paper's SDP (Lemma 3) may be: "psd", "free" or
    "diagonal". Their values are ordered free ≤ psd ≤ diagonal. The default, here and in every
    other function, is "psd" on the paper's dynamics and "free" on a `LinearModel`. Here all of
    `monitors` work, whatever `scenario.lost_monitors` is.
    """
    solver = new_evaluator(scenario, storage, evaluator)
    watched = tuple(sorted(monitored(scenario, monitors)))
    found = solver.evaluate(watched, tuple(sorted(attacked_nodes(scenario, attack))))
    return labelled(solver, watched, Response(found, found.upper))


@one_blas_thread
def best_response(
    scenario: Scenario,
    monitors: Iterable[Hashable],
    size: int,
    storage: str | None = None,
    *,
    oracle: Choice = "branch_and_bound",
    evaluator: Choice = "fast",
) -> Disruption:
    """Q(M, α): the worst V(M, A) over all sets A of `size` attackable nodes, and such a set.

    The attacker first silences up to `scenario.lost_monitors` of the monitors.
    """
    adversary = with_lost_monitors(new_oracle(scenario, storage, oracle, evaluator))
    watched = tuple(sorted(monitored(scenario, monitors)))
    size = checks.count(size, "size")
    if size > len(scenario.attackable):
        raise InputError(f"size {size} exceeds the {len(scenario.attackable)} attackable nodes")
    return labelled(adversary.evaluator, watched, adversary.respond(watched, size))


@one_blas_thread
def allocate(
    scenario: Scenario,
    defender: Choice | Defender = "decomposition",
    storage: str | None = None,
    time_limit: float | None = None,
    *,
    oracle: Choice = "branch_and_bound",
    evaluator: Choice = "fast",
    gap: float = tolerances.GAP,
    progress: Callable[[Progress], None] | None = None,
) -> Allocation:
    """Choose monitors M that minimise `κ(M) + Σ φ_k Q(M, α_k)` within the scenario's limits.

    `defender`, `oracle` and `evaluator` are each a name, or {"name": ..., option: value}, and a
    defender may also be an instance. Whatever the defender, the cost is that of its set under
    `storage`, and the status is "optimal" only if a lower bound comes within the relative `gap` of
    it. After `time_limit` seconds, or on Ctrl-C, the best set so far is returned. `progress` is
    called whenever a bound moves.
    """
    if isinstance(defender, Defender):
        strategy, name = defender, type(defender).__name__
    else:
        strategy, name = registry.create("defender", defender), registry.name_of(defender)
    game = new_game(scenario, storage, time_limit, oracle, evaluator, gap, progress)
    return play(game, strategy, name)


@one_blas_thread
def assess(
    scenario: Scenario,
    monitors: Iterable[Hashable],
    storage: str | None = None,
    time_limit: float | None = None,
    *,
    oracle: Choice = "branch_and_bound",
    evaluator: Choice = "fast",
) -> Allocation:
    """The expected cost of a given monitor set. One that breaks the limits gets a note."""
    game = new_game(scenario, storage, time_limit, oracle, evaluator)
    watched = tuple(sorted(monitored(scenario, monitors)))
    if not scenario.limits.allows(watched):
        game.notes.append("This monitor set breaks the scenario's budget or limits.")
    return play(game, _Given(watched), "given", fallback=watched)


class _Given(Defender):
    def __init__(self, monitors: Nodes) -> None:
        self.monitors = monitors

    def choose(self, game: Game) -> Nodes:
        return self.monitors
