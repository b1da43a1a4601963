"""The best response to a mixed strategy p: the attack set A with the greatest `Σ p_M V(M, A)`.

The attacker learns the draw before it shapes its signal, and before it silences any monitor. So
each term is itself the greatest V over the sets of monitors that may be left working. The search
over attack sets is the usual branch and bound, on the sum. See "The two richer games" in
docs/theory/proofs.md.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import Evaluation, Goal, Nodes
from gamesec.game.interfaces import Evaluator, Response
from gamesec.game.lost_monitors import padded, survivors, without
from gamesec.oracles.attack_search import ROUGH, AttackSearch
from gamesec.oracles.summed_bounds import SummedBounds
from gamesec.runtime.deadline import NEVER, Deadline

# Each set of nodes that can be drawn, with its probability.
MixedStrategy = Mapping[Nodes, float]


def likeliest_first(strategy: MixedStrategy) -> list[tuple[Nodes, float]]:
    """List the strategy's sets with their probabilities, by falling probability."""
    return sorted(strategy.items(), key=lambda pair: -pair[1])


class _Interval(NamedTuple):
    lower: float
    upper: float


@dataclass(eq=False)
class _Working:
    """A set of working monitors, with what is known of V against it."""

    monitors: Nodes
    bounds: AttackBounds | None = None
    known: dict[Nodes, _Interval] = field(default_factory=dict)


class _Term(NamedTuple):
    """A set that can be drawn: its probability, and what the attacker may leave working of it."""

    probability: float
    choices: list[_Working]


class MixedOracle:
    """Answers mixed strategies, and remembers its bounds on each V from one to the next.

    Parameters
    ----------
    evaluator : Evaluator
        Gives V, and with it the scenario and the storage.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.scenario = evaluator.scenario
        self._memory: dict[Nodes, _Working] = {}

    def respond(
        self,
        strategy: MixedStrategy,
        size: int,
        goal: Goal,
        likely: Sequence[Nodes],
        deadline: Deadline,
    ) -> Response:
        """Bound the greatest expected damage of an attack on `size` nodes.

        Parameters
        ----------
        strategy : mapping of tuple to float
            The probability of each monitor set.
        size : int
        goal : Goal
            How well that damage must be known.
        likely : sequence of tuple
            Attack sets to try first.
        deadline : Deadline

        Returns
        -------
        Response
            Its evaluations hold the bounds on the sum, but no multipliers and no energies.
        """
        plant = self.scenario.dynamics
        terms = [_Term(p, self._choices(monitors)) for monitors, p in likeliest_first(strategy)]
        needed = [self._working(()), *(working for term in terms for working in term.choices)]
        # The bounds take much memory, so those for sets that have left the strategy are dropped.
        self._memory = {working.monitors: working for working in needed}

        evaluate = partial(self._expected_damage, terms)
        bounds: dict[_Working, AttackBounds] = {}
        for working in needed:
            working.bounds = working.bounds or plant.attack_bounds(
                working.monitors, self.evaluator.storage, self.evaluator.evaluate, deadline
            )
            if working.bounds is None:
                attack, upper = plant.crude_bound(size)
                return Response(evaluate(attack, deadline=deadline), upper)
            bounds[working] = working.bounds
        summed = SummedBounds(
            bounds[self._working(())],
            [(term.probability, [bounds[each] for each in term.choices]) for term in terms],
        )
        return AttackSearch(plant, evaluate, summed, size, goal, deadline).run(likely)

    def upper_bound(self, monitors: Nodes, attack: Nodes) -> float:
        """Return the bound so far on the damage of `attack`, once `monitors` are drawn."""
        return self._worst_case(self._choices(monitors), attack).upper

    def evaluate(
        self,
        monitors: Nodes,
        attack: Nodes,
        *,
        cutoff: float = 0.0,
        tolerance: float = 0.0,
        deadline: Deadline = NEVER,
    ) -> Response:
        """Bound the damage of `attack` once `monitors` are drawn, and the attacker silences some.

        The options are those of `Evaluator.evaluate`.
        """
        choices = self._choices(monitors)
        choices.sort(key=lambda working: -self._known(working, attack).upper)
        worst = choices[0]
        best = self._refine(worst, attack, cutoff, tolerance, deadline)
        for working in choices[1:]:
            level = max(cutoff, best.lower)
            if working.known[attack].upper > level:
                found = self._refine(working, attack, level, tolerance, deadline)
                if found.lower > best.lower:
                    best = found
                    worst = working
        upper = max(best.lower, self._worst_case(choices, attack).upper)
        silenced = without(monitors, worst.monitors)
        return Response(padded(best, worst.monitors, monitors), upper, silenced=silenced)

    def _working(self, monitors: Nodes) -> _Working:
        return self._memory.setdefault(monitors, _Working(monitors))

    def _choices(self, monitors: Nodes) -> list[_Working]:
        return [self._working(left) for left in survivors(monitors, self.scenario.lost_monitors)]

    def _known(self, working: _Working, attack: Nodes) -> _Interval:
        """Return the bounds so far on one V, with no evaluation."""
        if attack not in working.known:
            plant = self.scenario.dynamics
            first, _ = plant.first_bounds(working.monitors, attack, self.evaluator.storage)
            cheap = working.bounds.upper_bound(attack) if working.bounds else math.inf
            working.known[attack] = _Interval(first.lower, min(first.upper, cheap))
        return working.known[attack]

    def _worst_case(self, choices: list[_Working], attack: Nodes) -> _Interval:
        """Return the bounds so far on the greatest V over these sets of working monitors."""
        lowers, uppers = zip(*(self._known(working, attack) for working in choices), strict=True)
        return _Interval(max(lowers), max(uppers))

    def _refine(
        self, working: _Working, attack: Nodes, cutoff: float, tolerance: float, deadline: Deadline
    ) -> Evaluation:
        """Evaluate one V, and remember the outcome."""
        found = self.evaluator.evaluate(
            working.monitors, attack, cutoff=cutoff, tolerance=tolerance, deadline=deadline
        )
        lower, upper = working.known[attack]
        working.known[attack] = _Interval(max(lower, found.lower), min(upper, found.upper))
        return found

    def _expected_damage(
        self,
        terms: list[_Term],
        attack: Nodes,
        *,
        cutoff: float = 0.0,
        enough: float = math.inf,
        tolerance: float = 0.0,
        deadline: Deadline,
    ) -> Evaluation:
        """Narrow the term that adds most to the sum's width, until the sum is known well enough."""
        goal = Goal(cutoff, enough, max(tolerance, self.evaluator.accuracy))
        probability = np.array([term.probability for term in terms])
        intervals = np.array([self._worst_case(term.choices, attack) for term in terms])
        # The terms that the evaluator can narrow no further.
        stuck = np.zeros(len(terms), bool)
        nothing = np.empty(0)
        while True:
            lower, upper = (probability @ intervals).tolist()
            total = Evaluation(attack, lower, upper, nothing, nothing, nothing.copy)
            if goal.met(total) or stuck.all() or deadline.expired:
                return total
            widths = probability * (intervals[:, 1] - intervals[:, 0])
            place = np.where(stuck, -1, widths).argmax()
            term = terms[place]
            before = _Interval(*intervals[place].tolist())
            working = max(term.choices, key=lambda each: each.known[attack].upper)
            own_before = working.known[attack]

            # The sum is under its cutoff once this term is under this one.
            own_cutoff = max(before.lower, before.upper - (upper - cutoff) / term.probability)
            self._refine(working, attack, own_cutoff, _next_width(before, total, goal), deadline)
            after = self._worst_case(term.choices, attack)
            intervals[place] = after
            # Two terms can share a set of working monitors, so `before` may have been out of date.
            stuck[place] = after == before and working.known[attack] == own_before


def _next_width(term: _Interval, total: Evaluation, goal: Goal) -> float:
    """Choose the relative width for a term: as rough as may still settle the sum, but narrower."""
    if not term.upper:
        return 0.0
    room_under_cutoff = (1 - total.lower / goal.cutoff) / 2 if goal.cutoff else 0.0
    half_of_present = (1 - term.lower / term.upper) / 2
    return min(ROUGH, max(goal.tolerance, room_under_cutoff), half_of_present)
