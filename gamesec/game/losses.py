"""Monitors that the attacker silences: `Q(M, α) = max Q(M ∖ F, α)` over `len(F) <= k`."""

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np

from gamesec.dynamics.evaluation import Evaluation, Nodes
from gamesec.dynamics.interface import KINDS
from gamesec.game.interfaces import Oracle, Response
from gamesec.runtime.deadline import NEVER, Deadline


def with_losses(oracle: Oracle) -> Oracle:
    """The oracle, made to honour its scenario's `lost_monitors`."""
    plain = oracle.scenario.lost_monitors and not isinstance(oracle, _SilencingOracle)
    return _SilencingOracle(oracle) if plain else oracle


def survivors(monitors: Nodes, lost: int) -> list[Nodes]:
    """What the attacker may leave working. A monitor never helps it, so it silences all it can."""
    return list(combinations(monitors, max(0, len(monitors) - lost)))


def without(monitors: Nodes, silenced: Nodes) -> Nodes:
    return tuple(node for node in monitors if node not in silenced)


def padded(found: Evaluation, working: Nodes, monitors: Nodes) -> Evaluation:
    """An evaluation against `working`, with a γ of 0 for each other one of `monitors`."""
    gamma = np.zeros(len(monitors))
    gamma[np.isin(monitors, working)] = found.gamma
    return found.certified(found.upper, gamma, found.psi)


class _SilencingOracle(Oracle):
    """Asks another oracle about each set of survivors. Most only need to fall below the worst."""

    dynamics = KINDS

    def __init__(self, oracle: Oracle) -> None:
        super().__init__(oracle.evaluator)
        self._oracle, self.details = oracle, oracle.details
        self._targeted: Counter[tuple[int, int]] = Counter()

    def respond(
        self, monitors: Nodes, size: int, *, enough: float = math.inf, deadline: Deadline = NEVER
    ) -> Response:
        choices = survivors(monitors, self.scenario.lost_monitors)
        choices.sort(key=lambda working: sum(self._targeted[size, node] for node in working))
        asked: dict[Nodes, Response] = {}
        lower = upper = 0.0
        for working in choices:
            if asked and (lower > enough or deadline.expired):
                upper = max(upper, self.scenario.dynamics.crude_bound(size)[1])
                break
            level = enough
            if asked and math.isinf(enough):
                level = lower * (1 + 2 * self.evaluator.accuracy)
            response = self._oracle.respond(working, size, enough=level, deadline=deadline)
            if level < enough and response.best.lower > level:
                response = self._oracle.respond(working, size, deadline=deadline)
            asked[working] = response
            lower, upper = max(lower, response.best.lower), max(upper, response.upper)
        working = max(asked, key=lambda working: asked[working].best.lower)
        worst, silenced = asked.pop(working), without(monitors, working)
        self._targeted.update((size, node) for node in silenced)
        others = [padded(found, working, monitors) for found in worst.others]
        others += [padded(response.best, left, monitors) for left, response in asked.items()]
        best = padded(worst.best, working, monitors)
        return replace(worst, best=best, upper=upper, others=tuple(others), silenced=silenced)
