"""The claims about every attack set, checked by listing them all."""

import math
from itertools import chain, combinations

import numpy as np

from gamesec.dynamics.evaluation import Goal, Nodes
from gamesec.dynamics.state_space.interface import state_space_of
from gamesec.evidence.verify.outcome import MOST_EVALUATIONS, SEARCH_SECONDS, Finding
from gamesec.game.interfaces import Evaluator, Response
from gamesec.game.lost_monitors import survivors
from gamesec.game.results import UNGUARDED_IS_BOUND, Allocation
from gamesec.oracles.mixed import Mix, MixedOracle, by_share
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# Each keeps its arrays under about 100 MB.
_MOST_STATES = 10_000_000
_MOST_LISTED_NODES = 20_000_000


class AttackSets:
    """Against a mix of monitor sets, of which a fixed set is the simplest.

    Against the monitors that survive, a set's bound is the sum of `Dynamics.overlaps` over its
    pairs of nodes.
    """

    def __init__(self, evaluator: Evaluator, mix: Mix, tolerance: float) -> None:
        self.tolerance = tolerance
        self.evaluator, self.scenario, self.mix = evaluator, evaluator.scenario, mix
        lost = self.scenario.lost_monitors
        self._terms = [(share, survivors(monitors, lost)) for monitors, share in by_share(mix)]
        self._attackable = np.array(self.scenario.attackable, dtype=np.int32)
        self._overlaps: dict[Nodes, Array] = {}

    def none_worse(self, size: int, value: float) -> Finding:
        limit = value * (1 + self.tolerance)
        if self.can_list(size):
            sets, bounds = self.listed(size)
            doubtful = sets[bounds > limit]
            if len(doubtful) * len(self._terms) <= MOST_EVALUATIONS:
                for places in doubtful:
                    if (damage := self.damage(places, limit)) > limit:
                        return self._worse(self._attackable[places].tolist(), damage)
                return "passed", (
                    f"none of all {len(sets):,} does more: {len(sets) - len(doubtful):,} by a "
                    f"bound on the full model, {len(doubtful):,} by the fast evaluator"
                )
        again = self.search(size)
        if again.best.lower > limit:
            return self._worse(again.best.attack, again.best.lower)
        how = "agrees" if again.upper <= limit else f"found none worse in {SEARCH_SECONDS:g} s"
        return "not checked", f"there are too many to go through; a fresh search {how}"

    def can_list(self, size: int) -> bool:
        count, sides = len(self._attackable), sum(len(own) for _, own in self._terms)
        states = count * max(len(self.scenario.nodes), count * sides)
        return states <= _MOST_STATES and size * math.comb(count, size) <= _MOST_LISTED_NODES

    def listed(self, size: int) -> tuple[Array, Array]:
        """Every set of this size, as a row of places among the attackable nodes, and its bound."""
        members = chain.from_iterable(combinations(range(len(self._attackable)), size))
        sets = np.fromiter(members, np.int32).reshape(-1, size)
        bounds = np.zeros(len(sets))
        for share, sides in self._terms:
            worst = np.zeros(len(sets))
            for working in sides:
                np.maximum(worst, self._bounds(working, sets), out=worst)
            bounds += share * worst
        return sets, bounds

    def damage(self, places: Array, cutoff: float) -> float:
        """A lower bound on that set's expected damage, which is tight if it exceeds `cutoff`."""
        attack, lower = tuple(self._attackable[places].tolist()), 0.0
        rough = [[self._bounds(w, places[None]).item() for w in sides] for _, sides in self._terms]
        upper = sum(share * max(own) for (share, _), own in zip(self._terms, rough, strict=True))
        for (share, sides), own in zip(self._terms, rough, strict=True):
            if upper <= cutoff:
                break
            level = max(0.0, max(own) - (upper - cutoff) / share)
            doubtful = (working for working, bound in zip(sides, own, strict=True) if bound > level)
            found = [self.evaluator.evaluate(working, attack, cutoff=level) for working in doubtful]
            lower += share * max((each.lower for each in found), default=0.0)
            upper -= share * (max(own) - max([level, *(each.upper for each in found)]))
        return lower

    def search(self, size: int) -> Response:
        goal, deadline = (
            Goal(0.0, math.inf, self.evaluator.accuracy),
            Deadline.after(SEARCH_SECONDS),
        )
        return MixedOracle(self.evaluator).respond(self.mix, size, goal, (), deadline)

    def _bounds(self, working: Nodes, sets: Array) -> Array:
        if working not in self._overlaps:
            self._overlaps[working] = state_space_of(self.scenario.dynamics).overlaps(working)
        bounds, overlaps = np.zeros(len(sets)), self._overlaps[working]
        for first in range(sets.shape[1]):
            for second in range(first + 1):
                bounds += (1 + (first != second)) * overlaps[sets[:, first], sets[:, second]]
        return bounds

    def _worse(self, attack: Nodes, damage: float) -> Finding:
        labels = list(self.scenario.labels(attack))
        return "failed", f"an attack on {labels} does {damage:.7g}, more than the stated worst"


def unguarded_cost(evaluator: Evaluator, allocation: Allocation, tolerance: float) -> Finding:
    sets = AttackSets(evaluator, {(): 1.0}, tolerance)
    probability = evaluator.scenario.attack_types
    if listed := all(map(sets.can_list, probability)):
        low = high = sum(share * _worst_listed(sets, size) for size, share in probability.items())
    else:
        again = {size: sets.search(size) for size in probability}
        low = sum(probability[size] * again[size].best.lower for size in probability)
        high = sum(probability[size] * again[size].upper for size in probability)
    stated = allocation.no_monitor_cost
    if stated < low * (1 - tolerance):
        return "failed", f"it is at least {low:.7g}, not {stated:.7g}"
    if stated > high * (1 + tolerance) and UNGUARDED_IS_BOUND not in allocation.notes:
        return "failed", f"it is at most {high:.7g}, not {stated:.7g}"
    if listed:
        return "passed", f"going through every attack set gives {low:.7g}"
    return "not checked", "there are too many attack sets; a fresh search does not refute it"


def _worst_listed(attack_sets: AttackSets, size: int) -> float:
    """The greatest damage, from the sets whose bounds leave them in the running."""
    worst, (sets, bounds) = 0.0, attack_sets.listed(size)
    for place in np.argsort(-bounds):
        if bounds[place] <= worst * (1 + attack_sets.tolerance / 10):
            break
        worst = max(worst, attack_sets.damage(sets[place], worst))
    return worst
