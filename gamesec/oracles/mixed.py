"""The best response to a monitor set that is drawn at random: the greatest `Σ p_M V(M, A)`.

The attacker learns the draw before it shapes its signal, and before it silences any monitor. So
each term is itself the greatest V over the monitors that may survive.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import Evaluation, Goal, Nodes
from gamesec.game.interfaces import Evaluator, Response
from gamesec.game.lost_monitors import padded, survivors, without
from gamesec.oracles.search import ROUGH, AttackSearch
from gamesec.runtime.deadline import Deadline

Array = np.ndarray
# Each set that can be drawn, with its probability.
Mix = Mapping[Nodes, float]

# What is known about this many sets outside the mix is kept, as they often come back into it.
SPARE_SETS = 30


@dataclass(eq=False)
class _Side:
    """One set of working monitors, with the bounds on V so far for each attack set."""

    working: Nodes
    bounds: AttackBounds | None = None
    known: dict[Nodes, tuple[float, float]] = field(default_factory=dict)


class MixedOracle:
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.scenario = evaluator, evaluator.scenario
        self._sides: dict[Nodes, _Side] = {}

    def respond(
        self, mix: Mix, size: int, goal: Goal, likely: Sequence[Nodes], deadline: Deadline
    ) -> Response:
        """Bounds on the greatest sum. Its evaluations hold the sum's bounds, and no evidence."""
        plant = self.scenario.dynamics
        terms = [(share, self._surviving(monitors)) for monitors, share in by_share(mix)]
        unguarded, sides = self._side(()), [side for _, own in terms for side in own]
        for working in list(self._sides)[: -len(sides) - 1 - SPARE_SETS]:
            del self._sides[working]
        evaluate = partial(self._sum, terms)
        for side in (unguarded, *sides):
            side.bounds = side.bounds or plant.attack_bounds(
                side.working, self.evaluator.storage, self.evaluator.evaluate, deadline
            )
            if side.bounds is None:
                attack, upper = plant.crude_bound(size)
                return Response(evaluate(attack, deadline=deadline), upper)
        bounds = _SumBounds(unguarded, terms)
        return AttackSearch(evaluate, bounds, size, goal, deadline).run(plant, list(likely))

    def upper_bound(self, monitors: Nodes, attack: Nodes) -> float:
        """What is known so far about the damage of `attack` once `monitors` are drawn."""
        return max(self._known(side, attack)[1] for side in self._surviving(monitors))

    def answer(
        self, monitors: Nodes, attack: Nodes, cutoff: float, tolerance: float, deadline: Deadline
    ) -> Response:
        """What `attack` does once `monitors` are drawn. The options are the evaluator's."""
        sides = sorted(self._surviving(monitors), key=lambda side: -self._known(side, attack)[1])
        best, working = (
            self._refine(sides[0], attack, cutoff, tolerance, deadline),
            sides[0].working,
        )
        for side in sides[1:]:
            if side.known[attack][1] > (level := max(cutoff, best.lower)):
                found = self._refine(side, attack, level, tolerance, deadline)
                if found.lower > best.lower:
                    best, working = found, side.working
        upper = max(best.lower, *(side.known[attack][1] for side in sides))
        return Response(padded(best, working, monitors), upper, silenced=without(monitors, working))

    def _side(self, working: Nodes) -> _Side:
        """The last one used comes last."""
        self._sides[working] = self._sides.pop(working, _Side(working))
        return self._sides[working]

    def _surviving(self, monitors: Nodes) -> list[_Side]:
        return [self._side(left) for left in survivors(monitors, self.scenario.lost_monitors)]

    def _known(self, side: _Side, attack: Nodes) -> tuple[float, float]:
        if attack not in side.known:
            plant = self.scenario.dynamics
            first = plant.first_bounds(side.working, attack, self.evaluator.storage)[0]
            learned = side.bounds.upper_bound(attack) if side.bounds else math.inf
            side.known[attack] = first.lower, min(first.upper, learned)
        return side.known[attack]

    def _refine(
        self, side: _Side, attack: Nodes, cutoff: float, tolerance: float, deadline: Deadline
    ) -> Evaluation:
        found = self.evaluator.evaluate(
            side.working, attack, cutoff=cutoff, tolerance=tolerance, deadline=deadline
        )
        lower, upper = side.known[attack]
        side.known[attack] = max(lower, found.lower), min(upper, found.upper)
        if side.bounds:
            side.bounds.learn(found, found.upper, deadline)
        return found

    def _sum(
        self,
        terms: list[tuple[float, list[_Side]]],
        attack: Nodes,
        *,
        cutoff: float = 0.0,
        enough: float = math.inf,
        tolerance: float = 0.0,
        deadline: Deadline,
    ) -> Evaluation:
        """Tightens the widest term, until the sum meets the goal."""
        tolerance = max(tolerance, self.evaluator.accuracy)
        shares, stuck = np.array([share for share, _ in terms]), np.zeros(len(terms), bool)

        def term(sides: list[_Side]) -> tuple[float, float]:
            lowers, uppers = zip(*(self._known(side, attack) for side in sides), strict=True)
            return max(lowers), max(uppers)

        ends = np.array([term(sides) for _, sides in terms])
        while True:
            lower, upper = (shares @ ends).tolist()
            done = upper <= cutoff or lower > enough or lower >= (1 - tolerance) * upper
            if done or stuck.all() or deadline.expired:
                nothing = np.empty(0)
                return Evaluation(attack, lower, upper, nothing, nothing, nothing.copy)
            place = np.where(stuck, -1, shares * (ends[:, 1] - ends[:, 0])).argmax()
            (share, sides), (low, high) = terms[place], ends[place].tolist()
            side = max(sides, key=lambda side: side.known[attack][1])
            before = side.known[attack]
            # As rough as may still take the sum under the cutoff.
            wanted = min(ROUGH, max(tolerance, (1 - lower / cutoff) / 2 if cutoff else 0.0))
            wanted = min(wanted, (1 - low / high) / 2) if high else 0.0
            self._refine(side, attack, max(low, high - (upper - cutoff) / share), wanted, deadline)
            # With lost monitors two terms can share a side, so this one may have been out of date.
            ends[place] = moved = term(sides)
            stuck[place] = side.known[attack] == before and moved == (low, high)


def by_share(mix: Mix) -> list[tuple[Nodes, float]]:
    return sorted(mix.items(), key=lambda term: -term[1])


class _Prefix:
    """Each side's own prefix, worked out only if that side is asked."""

    def __init__(self, parent: "_Prefix | None" = None, node: int = 0) -> None:
        self._parent, self._node = parent, node
        self._own: dict[AttackBounds, Any] = {}

    def of(self, bounds: AttackBounds) -> Any:
        if self._parent is None:
            return bounds.root
        if bounds not in self._own:
            self._own[bounds] = bounds.extend(self._parent.of(bounds), self._node)
        return self._own[bounds]


class _SumBounds(AttackBounds):
    """The p-weighted sum of the sides' bounds. The bound with no monitors holds for each term."""

    def __init__(self, unguarded: _Side, terms: list[tuple[float, list[_Side]]]) -> None:
        assert unguarded.bounds is not None
        self.root, self._unguarded = _Prefix(), unguarded.bounds
        self._terms = [
            (share, [side.bounds for side in sides if side.bounds]) for share, sides in terms
        ]

    def extend(self, prefix: _Prefix, node: int) -> _Prefix:
        return _Prefix(prefix, node)

    def marginal_bounds(
        self, nodes: Nodes, prefix: _Prefix, candidates: Array, missing: int
    ) -> tuple[float, Array]:
        base, marginal = 0.0, np.zeros(len(candidates))
        for share, sides in self._terms:
            parts = [
                own.marginal_bounds(nodes, prefix.of(own), candidates, missing) for own in sides
            ]
            base += share * max(part[0] for part in parts)
            marginal += share * np.max([part[1] for part in parts], axis=0)
        return base, marginal

    def completions(
        self,
        nodes: Nodes,
        prefix: _Prefix,
        candidates: Array,
        prune_level: float,
        deadline: Deadline,
    ) -> tuple[Array, Array]:
        candidates, rough = self._unguarded.completions(
            nodes, prefix.of(self._unguarded), np.sort(candidates), prune_level, deadline
        )
        total = rough.copy()
        for share, sides in self._terms:
            if not len(candidates):
                break
            term = np.zeros(len(candidates))
            for own in sides:
                kept, values = own.completions(nodes, prefix.of(own), candidates, 0.0, deadline)
                places = np.searchsorted(candidates, kept)
                term[places] = np.maximum(term[places], values)
            total -= share * np.maximum(rough - term, 0)
            doubtful = total > prune_level
            candidates, rough, total = candidates[doubtful], rough[doubtful], total[doubtful]
        return candidates, total
