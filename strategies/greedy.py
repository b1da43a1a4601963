"""Forward selection: one monitor at a time."""

from collections.abc import Iterable, Iterator

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.game.game import Assessment, Defender, Game
from gamesec.search.pool import Pool
from gamesec.strategies._common import switch


class Greedy(Defender):
    """Adds the monitor that leaves the least cost, and returns the best set along the way.

    The worst attack often has a twin elsewhere, so that no single monitor lowers the cost. Ties
    and such plateaus go to the monitor that gains most against the current worst attacks. With
    `swaps`, single monitors are then added, dropped or moved for as long as that helps.
    """

    def __init__(self, swaps: bool = False) -> None:
        self.swaps = switch(swaps, "swaps")

    def choose(self, game: Game) -> Nodes:
        search = _Search(game)
        prefix: Assessment | None = search.assess(game.limits.required)
        while prefix is not None:
            # A prefix can still lack monitors that a group needs.
            search.assess(game.limits.complete(prefix.monitors) or ())
            prefix = search.extended(prefix)
        while self.swaps and search.improved():
            pass
        return search.best.monitors


class _Search:
    """Attacks already met bound a set's cost from below, so most sets need no assessment."""

    def __init__(self, game: Game) -> None:
        self.game, self.limits = game, game.limits
        self.pool = Pool(game.scenario)
        # Costs are known only this well, so one must be this much lower to be better.
        self.better = 1 - 3 * game.oracle.evaluator.accuracy
        self._assessed: dict[Nodes, Assessment] = {}

    @property
    def best(self) -> Assessment:
        assert self.game.best is not None
        return self.game.best

    def assess(self, monitors: Nodes) -> Assessment:
        if monitors not in self._assessed:
            self._assessed[monitors] = found = self.game.assess(monitors)
            self.game.deadline.check()
            for size in self.pool.sizes:
                self.pool.add(found.responses[size].best, monitors)
        return self._assessed[monitors]

    def beating(self, monitors: Nodes, rival: Assessment) -> Assessment | None:
        """The set's assessment if it is better than the rival's, given up once it cannot be."""
        game, pool, prune_level = self.game, self.pool, self.better * rival.upper
        for place, size in enumerate(pool.sizes):
            if (spare := prune_level - pool.cost(monitors)) <= 0:
                return None
            enough = pool.disruptions(monitors)[place] + spare / pool.probability[place]
            found = game.oracle.respond(monitors, size, enough=enough, deadline=game.deadline)
            game.deadline.check()
            pool.add(found.best, monitors)
        if pool.cost(monitors) < prune_level and self.assess(monitors).upper < prune_level:
            return self.assess(monitors)
        return None

    def extended(self, prefix: Assessment) -> Assessment | None:
        """The next prefix, or None if no longer one is allowed or can be better."""
        sensor_cost = self.limits.sensor_cost
        spent = sensor_cost[list(prefix.monitors)].sum()
        if len(prefix.monitors) >= self.limits.budget or spent >= self.best.upper:
            return None
        relief = self._relief(prefix)
        free = np.setdiff1d(self.limits.candidates, prefix.monitors).astype(int)
        if not relief[free].any() and self.limits.allows(prefix.monitors):
            return None
        order = free[np.argsort((sensor_cost - relief)[free], kind="stable")]
        first = leader = None
        for node in order.tolist():
            self.game.deadline.check()
            monitors = tuple(sorted((*prefix.monitors, node)))
            if leader is not None and self.pool.cost(monitors) >= self.better * leader.upper:
                continue
            if self.limits.complete(monitors) is not None:
                if leader is None:
                    first = leader = self.assess(monitors)
                else:
                    leader = self.beating(monitors, leader) or leader
        # On a plateau the cheapest sensor would lead, however useless it is.
        if leader is not None and self._damage(leader) >= self.better * self._damage(prefix):
            return first
        return leader

    def improved(self) -> bool:
        """Whether adding, dropping or moving one monitor gave a better set."""
        current = self.best
        for monitors in _neighbours(current.monitors, self.limits.candidates.tolist()):
            self.game.deadline.check()
            promising = self.pool.cost(monitors) < self.better * current.upper
            if promising and self.limits.allows(monitors) and self.beating(monitors, current):
                return True
        return False

    def _relief(self, prefix: Assessment) -> np.ndarray:
        """How much expected damage the current worst attacks must give up to evade each node."""
        scenario = self.game.scenario
        relief = np.zeros(len(scenario.nodes))
        for size, probability in scenario.attack_types.items():
            worst = prefix.responses[size].best
            exposure = np.maximum(worst.energies() / scenario.threshold, 1)
            relief += probability * worst.lower * (1 - 1 / exposure)
        return relief

    def _damage(self, assessment: Assessment) -> float:
        probability = self.game.scenario.attack_types
        return sum(probability[size] * found.upper for size, found in assessment.responses.items())


def _neighbours(monitors: Nodes, candidates: Iterable[int]) -> Iterator[Nodes]:
    others = [node for node in candidates if node not in monitors]
    smaller = [tuple(node for node in monitors if node != dropped) for dropped in monitors]
    yield from smaller
    for kept in (*smaller, monitors):
        yield from (tuple(sorted((*kept, node))) for node in others)
