"""The optimal cost at every budget, from the largest down, on one pool of attacks."""

from collections.abc import Hashable, Iterator
from dataclasses import replace

from gamesec.game.game import Game
from gamesec.game.lost_monitors import without
from gamesec.game.results import Allocation, Frontier
from gamesec.play.allocation import play
from gamesec.runtime.interrupts import safe_interrupts
from gamesec.search.constraint_generation import SharedPoolDefender
from gamesec.search.pool import Pool


def play_every_budget(game: Game) -> Frontier:
    """Solve the game, then each smaller budget, and then assess the loss of each monitor.

    The time limit or Ctrl-C ends this with what has been reached.
    """
    defender = SharedPoolDefender(Pool(game.scenario))
    full = play(game, defender, "decomposition")
    allocations = {game.limits.budget: full}
    losses: dict[Hashable, float] = {}
    interrupted = full.interrupted
    try:
        with safe_interrupts():
            for smaller in () if interrupted else _smaller_games(game):
                allocation = play(smaller, defender, "decomposition")
                allocations[smaller.limits.budget] = allocation
                interrupted = allocation.interrupted
                if interrupted:
                    break
            if not interrupted:
                losses.update(_costs_without_each(game, full))
    except KeyboardInterrupt:
        notes = ("Interrupted: the frontier lacks some budgets or losses.", *full.notes)
        allocations[game.limits.budget] = replace(full, interrupted=True, notes=notes)
    return Frontier(dict(sorted(allocations.items())), losses)


def _smaller_games(game: Game) -> Iterator[Game]:
    """Yield the game at each smaller budget. Each starts from the bounds of the one before."""
    larger = game
    for budget in reversed(range(min(game.limits.budget, len(game.scenario.nodes) + 1))):
        smaller = Game(game.oracle, game.deadline, game.gap)
        smaller.limits = replace(game.limits, budget=budget)
        if game.deadline.expired or smaller.limits.complete() is None:
            return
        # A smaller budget cannot do better, and a set that still fits is still optimal.
        smaller.prove(larger.lower_bound, larger.certifier)
        if larger.best is not None:
            smaller.record(larger.best.monitors, larger.best.responses)
        yield smaller
        larger = smaller


def _costs_without_each(game: Game, allocation: Allocation) -> Iterator[tuple[Hashable, float]]:
    """Yield each monitor with the set's cost without it, while there is time to settle those."""
    monitors = game.scenario.positions(allocation.monitors)
    for label, node in zip(allocation.monitors, monitors, strict=True):
        rest = Game(game.oracle, game.deadline).assess(without(monitors, (node,)))
        if not game.settled(rest):
            return
        yield label, rest.upper
