"""Checks the claims about every attack set, by listing them all.

The plant's `set_bounds` clear most sets at once: see "Positive plants", "Tables of the frequency
response" and "Plug flow" in docs/theory/proofs.md. The fast evaluator takes the rest. Where the
sets are too many to list, a fresh search can still refute a claim, but does not prove it.
"""

import math
from collections.abc import Callable
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.evaluation import Goal, Nodes
from gamesec.evidence.verify.outcome import Verdict, fails_on_breakdown
from gamesec.evidence.verify.settings import MOST_EVALUATIONS, SEARCH_SECONDS
from gamesec.game.interfaces import Evaluator, Response
from gamesec.game.lost_monitors import survivors
from gamesec.game.results import UNGUARDED_IS_BOUND, Allocation
from gamesec.oracles.mixed import MixedOracle, MixedStrategy
from gamesec.runtime.deadline import NEVER, Deadline

Array = np.ndarray

# The most entries in the matrices behind the bounds, and the most nodes in all the listed sets.
# Each keeps its arrays under about 100 MB.
_MOST_ENTRIES = 10_000_000
_MOST_LISTED_NODES = 20_000_000
# The sets that are bounded at a time.
_BATCH = 100_000


class _Draw(NamedTuple):
    """A monitor set that may be drawn, as each subset that the attacker may leave working."""

    probability: float
    survivors: list[Nodes]


class AttackSets:
    """The expected damage of every attack set against a mixed strategy of the operator.

    That is the mean, over the monitor sets, of the greatest V against any survivors of each. An
    attack set is held as its *places*: indices into `Scenario.attackable`.

    Parameters
    ----------
    evaluator : Evaluator
        The fast evaluator.
    strategy : mapping
        The probability of each monitor set. A fixed set has the probability 1.
    accuracy : float
        The share by which a damage may exceed the stated one.
    """

    def __init__(self, evaluator: Evaluator, strategy: MixedStrategy, accuracy: float) -> None:
        self._evaluator = evaluator
        self._strategy = strategy
        self._accuracy = accuracy
        self._scenario = evaluator.scenario
        self._dynamics = self._scenario.dynamics
        self._attackable = self._dynamics.attackable
        self._draws = [
            _Draw(probability, survivors(monitors, self._scenario.lost_monitors))
            for monitors, probability in strategy.items()
        ]
        # Evaluating the likeliest first brings a bound down soonest.
        self._draws.sort(key=lambda draw: -draw.probability)
        self._set_bounds: dict[Nodes, Callable[[Array], Array]] = {}

    @fails_on_breakdown
    def none_worse(self, size: int, value: float) -> Verdict:
        """Check that no attack on `size` nodes can expect more damage than `value`."""
        limit = value * (1 + self._accuracy)
        if not self.can_list(size):
            return self._try_to_refute(size, limit)
        sets, bounds = self.listed(size)
        doubtful = sets[bounds > limit]
        if len(doubtful) * len(self._draws) > MOST_EVALUATIONS:
            return self._try_to_refute(size, limit)
        for places in doubtful:
            damage = self._damage(places, cutoff=limit)
            if damage > limit:
                return self._refuted_by(self._nodes(places), damage)
        detail = (
            f"none of all {len(sets):,} does more: {len(sets) - len(doubtful):,} by a "
            f"bound on the full model, {len(doubtful):,} by the fast evaluator"
        )
        return Verdict("passed", detail)

    def can_list(self, size: int) -> bool:
        """Say whether all the sets of this size, and the matrices for their bounds, fit memory."""
        attackable = len(self._attackable)
        matrices = sum(len(draw.survivors) for draw in self._draws)
        # Each matrix is made from the response of every node to every attackable one.
        entries = max(matrices * attackable**2, attackable * len(self._scenario.nodes))
        listed_nodes = size * math.comb(attackable, size)
        return entries <= _MOST_ENTRIES and listed_nodes <= _MOST_LISTED_NODES

    def listed(self, size: int) -> tuple[Array, Array]:
        """List every attack set of this size.

        Returns
        -------
        sets : ndarray of int
            A row of places for each.
        bounds : ndarray
            An upper bound on the expected damage of each.
        """
        members = chain.from_iterable(combinations(range(len(self._attackable)), size))
        sets = np.fromiter(members, np.int32).reshape(-1, size)
        bounds = np.zeros(len(sets))
        for draw in self._draws:
            worst = np.zeros(len(sets))
            for working in draw.survivors:
                np.maximum(worst, self._bounds(working, sets), out=worst)
            bounds += draw.probability * worst
        return sets, bounds

    def greatest_damage(self, size: int) -> float:
        """Find the greatest expected damage of this size, to a tenth of the accuracy."""
        sets, bounds = self.listed(size)
        greatest = 0.0
        for row in np.argsort(-bounds):
            if bounds[row] <= greatest * (1 + self._accuracy / 10):
                break
            greatest = max(greatest, self._damage(sets[row], cutoff=greatest))
        return greatest

    def search(self, size: int) -> Response:
        """Bound the greatest expected damage of this size by the search's own oracle, briefly."""
        goal = Goal(cutoff=0.0, enough=math.inf, tolerance=self._evaluator.accuracy)
        deadline = Deadline.after(SEARCH_SECONDS)
        return MixedOracle(self._evaluator).respond(self._strategy, size, goal, (), deadline)

    def _try_to_refute(self, size: int, limit: float) -> Verdict:
        found = self.search(size)
        if found.best.lower > limit:
            return self._refuted_by(found.best.attack, found.best.lower)
        how = "agrees" if found.upper <= limit else f"found none worse in {SEARCH_SECONDS:g} s"
        return Verdict("not checked", f"there are too many to go through; a fresh search {how}")

    def _refuted_by(self, attack: Nodes, damage: float) -> Verdict:
        labels = list(self._scenario.labels(attack))
        detail = f"an attack on {labels} does {damage:.7g}, more than the stated worst"
        return Verdict("failed", detail)

    def _damage(self, places: Array, cutoff: float) -> float:
        """Bound one set's expected damage from below, tightly if it exceeds `cutoff`.

        The upper bound starts as that of `set_bounds`. Draw by draw, evaluations replace its terms,
        until it is under the cutoff.
        """
        attack = self._nodes(places)
        rough = {
            working: self._bounds(working, places[None]).item()
            for draw in self._draws
            for working in draw.survivors
        }
        terms = [max(rough[working] for working in draw.survivors) for draw in self._draws]
        upper = sum(draw.probability * term for draw, term in zip(self._draws, terms, strict=True))
        lower = 0.0
        for draw, term in zip(self._draws, terms, strict=True):
            if upper <= cutoff:
                break
            # If this term falls to here, the whole falls to the cutoff.
            level = max(0.0, term - (upper - cutoff) / draw.probability)
            evaluations = [
                self._evaluator.evaluate(working, attack, cutoff=level)
                for working in draw.survivors
                if rough[working] > level
                and not self._dynamics.is_under(working, attack, level, NEVER)
            ]
            lower += draw.probability * max((each.lower for each in evaluations), default=0.0)
            sharper = max([level, *(each.upper for each in evaluations)])
            upper -= draw.probability * (term - sharper)
        return lower

    def _bounds(self, working: Nodes, sets: Array) -> Array:
        """Bound V against the monitors `working`, for each row of places in `sets`."""
        if working not in self._set_bounds:
            self._set_bounds[working] = self._dynamics.set_bounds(working)
        batches = (sets[start : start + _BATCH] for start in range(0, len(sets), _BATCH))
        return np.concatenate([self._set_bounds[working](self._attackable[b]) for b in batches])

    def _nodes(self, places: Array) -> Nodes:
        return tuple(self._attackable[places].tolist())


@fails_on_breakdown
def check_no_monitor_cost(evaluator: Evaluator, allocation: Allocation, accuracy: float) -> Verdict:
    """Check that `allocation.no_monitor_cost` is the expected worst damage with no monitors.

    It may be too high if the allocation's notes say that it is only an upper bound.
    """
    attack_sets = AttackSets(evaluator, {(): 1.0}, accuracy)
    types = evaluator.scenario.attack_types
    listed = all(map(attack_sets.can_list, types))
    if listed:
        lower = upper = sum(types[size] * attack_sets.greatest_damage(size) for size in types)
    else:
        found = {size: attack_sets.search(size) for size in types}
        lower = sum(types[size] * found[size].best.lower for size in types)
        upper = sum(types[size] * found[size].upper for size in types)
    stated = allocation.no_monitor_cost
    if stated < lower * (1 - accuracy):
        return Verdict("failed", f"it is at least {lower:.7g}, not {stated:.7g}")
    if stated > upper * (1 + accuracy) and UNGUARDED_IS_BOUND not in allocation.notes:
        return Verdict("failed", f"it is at most {upper:.7g}, not {stated:.7g}")
    if listed:
        return Verdict("passed", f"going through every attack set gives {lower:.7g}")
    detail = "there are too many attack sets; a fresh search does not refute it"
    return Verdict("not checked", detail)
