"""The optimal cost at every budget."""

from collections.abc import Callable, Hashable
from dataclasses import replace

from gamesec import tolerances
from gamesec.api.play import new_game, play
from gamesec.game.game import Game
from gamesec.game.registry import Choice
from gamesec.game.results import Frontier, Progress
from gamesec.game.scenario import Scenario
from gamesec.runtime.interrupts import safe_interrupts
from gamesec.runtime.threads import one_blas_thread
from gamesec.search.pool import Pool
from gamesec.search.search import SharedPool


@one_blas_thread
def frontier(
    scenario: Scenario,
    storage: str | None = None,
    time_limit: float | None = None,
    *,
    oracle: Choice = "branch_and_bound",
    evaluator: Choice = "fast",
    gap: float = tolerances.GAP,
    progress: Callable[[Progress], None] | None = None,
) -> Frontier:
    """The best allocation for each budget up to the scenario's, and what losing a monitor costs.

    All budgets share one pool of attacks and one oracle. The full budget is solved first, and
    `progress` follows that search alone. A budget above the number of nodes is listed only if it
    is the scenario's own. After Ctrl-C, one of the allocations is marked `interrupted`.
    """
    full = game = new_game(scenario, storage, time_limit, oracle, evaluator, gap, progress)
    shared = SharedPool(Pool(scenario))
    result = play(game, shared, "decomposition")
    allocations = {scenario.budget: result}
    chosen = scenario.positions(result.monitors)
    losses: dict[Hashable, float] = {}
    try:
        with safe_interrupts():
            for budget in reversed(range(min(scenario.budget, len(scenario.nodes) + 1))):
                limits = replace(scenario.limits, budget=budget)
                if result.interrupted or full.deadline.expired or limits.complete() is None:
                    break
                larger, game = game, Game(full.oracle, full.deadline, gap)
                game.limits = limits
                # A smaller budget cannot do better, and a set that still fits is still optimal.
                game.prove(larger.lower_bound, larger.certifier)
                if larger.best is not None:
                    game.record(larger.best.monitors, larger.best.responses)
                allocations[budget] = result = play(game, shared, "decomposition")
            for lost in () if result.interrupted else chosen:
                without = Game(full.oracle, full.deadline).assess(set(chosen) - {lost})
                if not full.settled(without):
                    break
                losses[scenario.nodes[lost]] = without.upper
    except KeyboardInterrupt:
        own = allocations[scenario.budget]
        notes = ("Interrupted: the frontier lacks some budgets or losses.", *own.notes)
        allocations[scenario.budget] = replace(own, interrupted=True, notes=notes)
    return Frontier(dict(sorted(allocations.items())), losses)
