"""A good mix of few monitor sets, without proof."""

from collections.abc import Callable

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.runtime.deadline import Deadline
from gamesec.search.restricted import Mixes, RestrictedGame

# How many sets are tried in a swap, and the least share of the cost that one must save.
RIVALS, LEAST_SAVING = 12, 1e-4


def thinned(
    game: RestrictedGame,
    sets: list[Nodes],
    most: float,
    more_sets: Callable[[Mixes, float, Deadline], bool],
    deadline: Deadline,
) -> Mixes:
    """Drop the set that is missed least until `most` are left, and then swap sets while it pays.

    `more_sets` adds to the game sets that do well against the attacker's mixes.
    """

    def dropped(mixes: Mixes) -> Mixes:
        while len(kept := list(mixes.sets)) > most:
            deadline.check()
            fewer = (game.solve([*kept[:i], *kept[i + 1 :]]) for i in range(len(kept)))
            mixes = min(fewer, key=lambda each: each.value)
        return mixes

    best = dropped(game.solve(sets))
    while True:
        more_sets(best, LEAST_SAVING, deadline)
        known, costs, level = list(game.sets), game.costs(best), best.value * (1 - LEAST_SAVING)
        for row in np.argsort(costs, kind="stable")[: min(RIVALS, np.sum(costs < level))].tolist():
            wider = game.solve([*best.sets, known[row]])
            if wider.value < level and (swapped := dropped(wider)).value < level:
                best = swapped
                break
        else:
            return best
