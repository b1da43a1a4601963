"""Greedy forward selection: add one monitor at a time, and then perhaps search by single swaps.

Each step adds the monitor that leaves the least expected cost. What monitors save is not
submodular, so the result has no guarantee, and no lower bound is proved.

Most candidates are never assessed. Every attack that has been met goes into a `Pool`, which bounds
any set's cost from below, and a set whose bound is no better than its rival's cost is passed over.
See "The master problem" in docs/theory/proofs.md for that bound.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.game.game import Assessment, Defender, Game
from gamesec.game.lost_monitors import without
from gamesec.search.pool import Pool
from gamesec.strategies._common import checked_switch

# An oracle's bounds are up to twice the evaluator's accuracy apart. A cost counts as better only if
# it is lower by this many times that accuracy, so that rounding decides nothing.
MARGIN_IN_ACCURACIES = 3


class Greedy(Defender):
    """Adds the monitor that leaves the least cost, and returns the best allowed set on the way.

    The worst attack often has an equally bad twin elsewhere, so that no single monitor lowers the
    damage. On such a plateau, and in a tie, it takes the monitor that costs the current worst
    attacks the most damage, less its sensor's cost.

    Parameters
    ----------
    swaps : bool
        Whether single monitors are then added, dropped or moved for as long as that helps.
    """

    def __init__(self, swaps: bool = False) -> None:
        self.swaps = checked_switch(swaps, "swaps")

    def choose(self, game: Game) -> Nodes:
        """Grow a set from the required monitors, until no larger one is allowed or can pay."""
        search = _Search(game)
        grown: Assessment | None = search.assess(game.limits.required)
        while grown is not None:
            # The set may still lack monitors that a group needs, and only allowed sets can win.
            search.assess(game.limits.complete(grown.monitors) or ())
            grown = search.with_one_more(grown)
        improving = self.swaps
        while improving:
            improving = search.swap_once()
        return search.best.monitors


class _Search:
    """The steps of the search on one game, and the attacks and assessments met so far."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._limits = game.limits
        self._pool = Pool(game.scenario)
        self._assessed: dict[Nodes, Assessment] = {}

    @property
    def best(self) -> Assessment:
        """The best allowed set that has been assessed."""
        assert self._game.best is not None
        return self._game.best

    def assess(self, monitors: Nodes) -> Assessment:
        """Assess a set unless that has been done, and put its worst attacks into the pool."""
        if monitors not in self._assessed:
            assessment = self._game.assess(monitors)
            self._game.deadline.check()
            for size in self._pool.sizes:
                self._pool.add(assessment.responses[size].best, monitors)
            self._assessed[monitors] = assessment
        return self._assessed[monitors]

    def with_one_more(self, current: Assessment) -> Assessment | None:
        """Add the best monitor to the `current` set. Return None if none is allowed or can pay."""
        limits = self._limits
        spent = limits.sensor_cost[list(current.monitors)].sum()
        if len(current.monitors) >= limits.budget or spent >= self.best.upper:
            return None
        savings = self._savings(current)
        free = np.setdiff1d(limits.candidates, current.monitors).astype(int)
        if not savings[free].any() and limits.allows(current.monitors):
            return None

        most_promising = leader = None
        net_cost = limits.sensor_cost - savings
        for node in free[np.argsort(net_cost[free], kind="stable")].tolist():
            self._game.deadline.check()
            monitors = tuple(sorted((*current.monitors, node)))
            if leader is not None and not self._may_beat(monitors, leader):
                continue
            if limits.complete(monitors) is None:
                continue
            if leader is None:
                most_promising = leader = self.assess(monitors)
            elif self._beats(monitors, leader):
                leader = self.assess(monitors)
        # On a plateau the cheapest sensor would lead, however useless it is.
        if leader is not None and self._damage(leader) >= self._to_beat(self._damage(current)):
            return most_promising
        return leader

    def swap_once(self) -> bool:
        """Add, drop or move one monitor of the best set. Return whether that gave a better one."""
        current = self.best
        for monitors in _neighbours(current.monitors, self._limits.candidates.tolist()):
            self._game.deadline.check()
            worth_trying = self._may_beat(monitors, current) and self._limits.allows(monitors)
            if worth_trying and self._beats(monitors, current):
                return True
        return False

    def _to_beat(self, value: float) -> float:
        """Return the level that a cost or damage must be under to count as less than `value`."""
        return (1 - MARGIN_IN_ACCURACIES * self._game.oracle.evaluator.accuracy) * value

    def _may_beat(self, monitors: Nodes, rival: Assessment) -> bool:
        """Say whether the pool's lower bound leaves the set a chance against the rival."""
        return self._pool.cost(monitors) < self._to_beat(rival.upper)

    def _beats(self, monitors: Nodes, rival: Assessment) -> bool:
        """Say whether the set costs less than the rival. If so, it has been assessed.

        The oracle is first asked only for an attack that rules the set out, which is less work.
        """
        pool = self._pool
        target = self._to_beat(rival.upper)
        for k, size in enumerate(pool.sizes):
            slack = target - pool.cost(monitors)
            if slack <= 0:
                return False
            # A damage above this, for this attack size, would use up the slack.
            enough = pool.disruptions(monitors)[k] + slack / pool.probability[k]
            deadline = self._game.deadline
            response = self._game.oracle.respond(monitors, size, enough=enough, deadline=deadline)
            deadline.check()
            pool.add(response.best, monitors)
        return self._may_beat(monitors, rival) and self.assess(monitors).upper < target

    def _savings(self, current: Assessment) -> np.ndarray:
        """Return the expected damage that the set's worst attacks give up to evade each node.

        An attack that reads r > 1 times a node's threshold must be scaled to 1 / r of its energy.
        """
        scenario = self._game.scenario
        savings = np.zeros(len(scenario.nodes))
        for size, probability in scenario.attack_types.items():
            worst = current.responses[size].best
            over_threshold = np.maximum(worst.energies() / scenario.threshold, 1)
            savings += probability * worst.lower * (1 - 1 / over_threshold)
        return savings

    def _damage(self, assessment: Assessment) -> float:
        """Return the set's expected cost without that of its sensors."""
        probability = self._game.scenario.attack_types
        return sum(probability[size] * found.upper for size, found in assessment.responses.items())


def _neighbours(monitors: Nodes, candidates: Iterable[int]) -> Iterator[Nodes]:
    """Yield the sets with one monitor dropped, then with one moved, then with one added."""
    others = [node for node in candidates if node not in monitors]
    smaller = [without(monitors, (dropped,)) for dropped in monitors]
    yield from smaller
    for kept in (*smaller, monitors):
        yield from (tuple(sorted((*kept, node))) for node in others)
