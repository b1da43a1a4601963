"""The attacker's best response when it may first silence up to k monitors.

    Q(M, α) = max Q(M ∖ F, α)    over the sets F of at most k monitors.

A monitor never helps the attacker, so it silences as many as it may. Those that are left are the
*working* monitors. See "The two richer games" in docs/theory/proofs.md.
"""

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np

from gamesec.dynamics.evaluation import Evaluation, Nodes
from gamesec.dynamics.interface import KINDS
from gamesec.game.interfaces import Oracle, Response
from gamesec.runtime.deadline import NEVER, Deadline


def with_lost_monitors(oracle: Oracle) -> Oracle:
    """Return the oracle, made to honour its scenario's `lost_monitors` if it does not yet."""
    if not oracle.scenario.lost_monitors or isinstance(oracle, _SilencingOracle):
        return oracle
    return _SilencingOracle(oracle)


def survivors(monitors: Nodes, lost: int) -> list[Nodes]:
    """List the sets of working monitors that can be left once `lost` are silenced.

    Examples
    --------
    >>> survivors((2, 5, 7), lost=1)
    [(2, 5), (2, 7), (5, 7)]
    >>> survivors((2,), lost=3)
    [()]
    """
    return list(combinations(monitors, max(0, len(monitors) - lost)))


def without(monitors: Nodes, removed: Nodes) -> Nodes:
    """Return the monitors that are not among those `removed`."""
    return tuple(node for node in monitors if node not in removed)


def padded(found: Evaluation, working: Nodes, monitors: Nodes) -> Evaluation:
    """Give an evaluation against the `working` monitors a multiplier of 0 for each other one."""
    gamma = np.zeros(len(monitors))
    gamma[np.isin(monitors, working)] = found.gamma
    return found.certified(found.upper, gamma, found.psi)


class _SilencingOracle(Oracle):
    """Asks another oracle about each set of working monitors, and answers with the worst."""

    dynamics = KINDS

    def __init__(self, oracle: Oracle) -> None:
        super().__init__(oracle.evaluator)
        self.details = oracle.details
        self._oracle = oracle
        # How often the attacker of each size has chosen to silence each node.
        self._times_silenced: Counter[tuple[int, int]] = Counter()

    def respond(
        self, monitors: Nodes, size: int, *, enough: float = math.inf, deadline: Deadline = NEVER
    ) -> Response:
        choices = survivors(monitors, self.scenario.lost_monitors)
        # The likeliest worst goes first, as the others then need only be shown to fall below it.
        choices.sort(key=lambda working: sum(self._times_silenced[size, m] for m in working))
        responses: dict[Nodes, Response] = {}
        lower = upper = 0.0
        for working in choices:
            if responses and (lower > enough or deadline.expired):
                _, bound_on_the_rest = self.scenario.dynamics.crude_bound(size)
                upper = max(upper, bound_on_the_rest)
                break
            if responses and math.isinf(enough):
                response = self._exact_if_above(lower, working, size, deadline)
            else:
                response = self._oracle.respond(working, size, enough=enough, deadline=deadline)
            responses[working] = response
            lower = max(lower, response.best.lower)
            upper = max(upper, response.upper)

        working = max(responses, key=lambda each: responses[each].best.lower)
        worst = responses.pop(working)
        silenced = without(monitors, working)
        self._times_silenced.update((size, node) for node in silenced)
        others = [padded(found, working, monitors) for found in worst.others]
        others += [padded(other.best, left, monitors) for left, other in responses.items()]
        best = padded(worst.best, working, monitors)
        return replace(worst, best=best, upper=upper, others=tuple(others), silenced=silenced)

    def _exact_if_above(
        self, damage: float, working: Nodes, size: int, deadline: Deadline
    ) -> Response:
        """Show that Q is at most `damage`, which is quick, or else work it out."""
        level = damage * (1 + 2 * self.evaluator.accuracy)
        response = self._oracle.respond(working, size, enough=level, deadline=deadline)
        if response.best.lower > level:
            return self._oracle.respond(working, size, deadline=deadline)
        return response
