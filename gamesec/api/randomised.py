"""The best distribution over monitor sets."""

import math
import time
from collections.abc import Callable, Mapping

from gamesec import checks, tolerances
from gamesec.api.play import labelled, new_game, play, standing_notes
from gamesec.api.warm_up import warm_up_mixes
from gamesec.dynamics.evaluation import Nodes, at_most
from gamesec.game.registry import Choice
from gamesec.game.results import Allocation, Disruption, Equilibrium, Labels, Progress, Status
from gamesec.game.scenario import Scenario
from gamesec.oracles.mixed import by_share
from gamesec.runtime.deadline import Deadline, OutOfTime
from gamesec.runtime.interrupts import safe_interrupts
from gamesec.runtime.threads import one_blas_thread
from gamesec.search.pool import Pool
from gamesec.search.randomised import MixSearch, Priced, price
from gamesec.search.search import SharedPool

# Shares of the time that is left: for the best fixed set, and for the mix before it is thinned.
FIXED_SHARE, UNCAPPED_SHARE = 0.3, 0.6


@one_blas_thread
@safe_interrupts()
def equilibrium(
    scenario: Scenario,
    storage: str | None = None,
    time_limit: float | None = None,
    *,
    max_sets: int | None = None,
    oracle: Choice = "branch_and_bound",
    evaluator: Choice = "fast",
    gap: float = tolerances.GAP,
    progress: Callable[[Progress], None] | None = None,
) -> Equilibrium:
    """The distribution p that minimises `Σ p_M κ(M) + Σ φ_k max_A Σ p_M V(M, A)`.

    The attacker knows p, and takes over its nodes before the set is drawn. It then learns the set,
    and shapes its signal to stay stealthy. The result is never worse than the best fixed set found.

    `max_sets` caps the number of sets. The capped mix comes from local search, so it is "optimal"
    only if the cap costs nothing. `oracle` serves the search for the fixed set. The other arguments
    are those of `allocate`.
    """
    most = math.inf if max_sets is None else checks.count(max_sets, "max_sets")
    history: list[Progress] = []

    def moved(lower: float, upper: float) -> None:
        seconds = time.monotonic() - started
        history.append(Progress(len(history) + 1, seconds, min(lower, upper), upper))
        if progress is not None:
            progress(history[-1])

    def fixed_moved(step: Progress) -> None:
        # What is proved of fixed sets does not hold for a mix.
        if not history or step.upper_bound < history[-1].upper_bound:
            moved(history[-1].lower_bound if history else 0.0, step.upper_bound)

    if time_limit is not None:
        warm_up_mixes()
    game = new_game(scenario, storage, time_limit, oracle, evaluator, gap, fixed_moved)
    started, deadline, shared = time.monotonic(), game.deadline, SharedPool(Pool(scenario))
    game.deadline = deadline.share(FIXED_SHARE)
    fixed = play(game, shared, "decomposition")
    search = MixSearch(
        game.oracle.evaluator, shared.pool, _as_mix(scenario, fixed), most, gap, moved
    )
    stopped, answered, responses, certificate = False, None, {}, None
    try:
        if fixed.interrupted:
            raise KeyboardInterrupt
        stopped = _ran_out(search.run, deadline.share(UNCAPPED_SHARE if max_sets else 0.95))
        if 1 < most < len(search.uncapped.sets):
            stopped |= _ran_out(search.thin, deadline.share(0.9))
        rough = search.lower_bound < search.best.cost * (1 - tolerances.GAP)
        if len(search.best.sets) > 1:
            if rough or 0 in scenario.attack_types.values():
                search.record(price(search.oracle, search.best.sets, search.best.worst, deadline))
            answered, responses = search.best, _responses(search, deadline)
        if fixed.status == "time_limit" and not deadline.expired:
            game.deadline = deadline
            fixed = play(game, shared, "decomposition")
            search.record(_as_mix(scenario, fixed))
        interrupted = fixed.interrupted
    except KeyboardInterrupt:
        interrupted = True
    try:
        certificate = search.certificate()
    except KeyboardInterrupt:
        interrupted = True

    best, details = search.best, {**fixed.details, "sets_generated": len(search.restricted.sets)}
    lower_bound = at_most(search.lower_bound, best.cost)
    status: Status = "time_limit" if stopped and not interrupted else "feasible"
    notes = standing_notes(game)
    if best.cost - lower_bound <= gap * best.cost:
        status = "optimal"
    elif interrupted or status == "time_limit":
        cause = "Interrupted" if interrupted else "Time ran out"
        notes.insert(0, f"{cause}: this is the best mix so far, and its cost is an upper bound.")
    if best == _as_mix(scenario, fixed):
        responses = {size: (found,) for size, found in fixed.responses.items()}
    elif best is not answered:
        responses = _responses(search, Deadline.after(0))
    return Equilibrium(
        cost=best.cost,
        lower_bound=lower_bound,
        status=status,
        monitor_sets=_listed(scenario, best.sets),
        attacks={
            size: _listed(scenario, search.attacks.get(size, {worst: 1.0}))
            for size, (worst, _) in best.worst.items()
        },
        disruptions={size: bound for size, (_, bound) in best.worst.items()},
        responses=responses,
        fixed=fixed,
        max_sets=None if max_sets is None else int(most),
        uncapped_cost=search.uncapped.cost,
        runtime_s=time.monotonic() - started,
        interrupted=interrupted,
        notes=tuple(notes),
        history=tuple(history),
        details=details,
        certificate=certificate,
    )


def _ran_out(step: Callable[[Deadline], None], deadline: Deadline) -> bool:
    try:
        step(deadline)
    except OutOfTime:
        return True
    return False


def _as_mix(scenario: Scenario, fixed: Allocation) -> Priced:
    nodes = scenario.sorted_positions
    worst = {size: (nodes(found.attack), found.value) for size, found in fixed.responses.items()}
    return Priced({nodes(fixed.monitors): 1.0}, fixed.cost, worst)


def _listed(scenario: Scenario, mix: Mapping[Nodes, float]) -> tuple[tuple[Labels, float], ...]:
    return tuple((scenario.labels(nodes), share) for nodes, share in by_share(mix))


def _responses(search: MixSearch, deadline: Deadline) -> dict[int, tuple[Disruption, ...]]:
    """What each size's worst attack set does to each set of the best mix."""
    oracle, sets = search.oracle, [monitors for monitors, _ in by_share(search.best.sets)]
    return {
        size: tuple(
            labelled(
                oracle.evaluator, monitors, oracle.answer(monitors, attack, 0.0, 0.0, deadline)
            )
            for monitors in sets
        )
        for size, (attack, _) in search.best.worst.items()
    }
