"""A good mixed strategy with few monitor sets, by backward elimination and swaps, with no proof."""

from collections.abc import Callable

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.runtime.deadline import Deadline
from gamesec.search.mixed.restricted import RestrictedGame, Strategies

# How many sets are tried for a swap.
RIVALS = 12
# The least share of the cost that a swap must save.
LEAST_SAVING = 1e-4


def thinned(
    game: RestrictedGame,
    sets: list[Nodes],
    most: float,
    add_better_sets: Callable[[Strategies, float, Deadline], bool],
    deadline: Deadline,
) -> Strategies:
    """Drop the set that is missed least until few are left, and then swap sets while that pays.

    Parameters
    ----------
    game : RestrictedGame
    sets : list of tuple
        The monitor sets to start from.
    most : int
        How many may be left.
    add_better_sets : callable
        Adds sets to the game that beat these strategies' value by this margin.
    deadline : Deadline
        `OutOfTime` is raised when it passes.
    """

    def eliminated(strategies: Strategies) -> Strategies:
        while len(strategies.defender) > most:
            deadline.check()
            kept = list(strategies.defender)
            without_one = (game.solve([*kept[:i], *kept[i + 1 :]]) for i in range(len(kept)))
            strategies = min(without_one, key=lambda each: each.value)
        return strategies

    def swapped(strategies: Strategies) -> Strategies | None:
        add_better_sets(strategies, LEAST_SAVING, deadline)
        known = list(game.sets)
        costs = game.costs(strategies)
        target = strategies.value * (1 - LEAST_SAVING)
        rivals = [row for row in np.argsort(costs, kind="stable")[:RIVALS] if costs[row] < target]
        for row in rivals:
            trial = game.solve([*strategies.defender, known[row]])
            if trial.value < target:
                trial = eliminated(trial)
                if trial.value < target:
                    return trial
        return None

    best = eliminated(game.solve(sets))
    while (better := swapped(best)) is not None:
        best = better
    return best
