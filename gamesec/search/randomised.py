"""The best distribution over monitor sets, by generating both the sets and the attack sets.

The restricted game proposes a mix for each side. The mixed oracle prices the defender's, which
gives the upper bound. The master's best set against the attacker's gives the lower bound. Both
work to a margin, which shrinks each time that neither side can do better by that much.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from gamesec.dynamics.evaluation import Goal, Nodes
from gamesec.game.certificate import Certificate
from gamesec.game.interfaces import Evaluator
from gamesec.oracles.mixed import Mix, MixedOracle
from gamesec.runtime.deadline import Deadline
from gamesec.search.certificate import certificate_of
from gamesec.search.local_search import improve
from gamesec.search.pool import Pool
from gamesec.search.proof import Prover
from gamesec.search.restricted import Mixes, RestrictedGame
from gamesec.search.savings import search_savings
from gamesec.search.thinning import thinned

# The margins before the last, which is this share of the gap.
MARGINS, GAP_SHARE = (0.04, 0.002), 0.4
# Local search starts from this many of the sets in the mix.
STARTS = 4
# The slices of work for a proof before the MILP takes over. After one failure, a tenth as many.
SLICES = 500


@dataclass(frozen=True)
class Priced:
    """A mix with an upper bound on its cost. `worst` has each size's worst attack set so far, and
    a bound on the expected damage of every other."""

    sets: Mix
    cost: float
    worst: dict[int, tuple[Nodes, float]]


def price(
    oracle: MixedOracle, sets: Mix, known: dict[int, tuple[Nodes, float]], deadline: Deadline
) -> Priced:
    """The mix's cost, or a bound on it after the deadline. `known` is a `worst` that holds."""
    goal, worst = Goal(0.0, math.inf, oracle.evaluator.accuracy), {}
    for size, (likely, bound) in known.items():
        found = oracle.respond(sets, size, goal, [likely], deadline)
        worst[size] = found.best.attack, min(bound, found.upper)
    return _priced(oracle, sets, worst)


def _priced(oracle: MixedOracle, sets: Mix, worst: dict[int, tuple[Nodes, float]]) -> Priced:
    scenario = oracle.scenario
    parts = [share * math.fsum(scenario.sensor_cost[list(m)]) for m, share in sets.items()]
    parts += [share * worst[size][1] for size, share in scenario.attack_types.items()]
    return Priced(sets, math.fsum(parts), worst)


class MixSearch:
    """`best` is the cheapest mix so far of at most `most` sets, and `uncapped` that of any number.

    Against `attacks`, no allowed set costs less than `lower_bound`. `moved` is called whenever a
    bound does.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        pool: Pool,
        fixed: Priced,
        most: float,
        gap: float,
        moved: Callable[[float, float], None],
    ) -> None:
        self.oracle, self.pool, self.prover = MixedOracle(evaluator), pool, Prover(lasting=False)
        self.best = self.uncapped = fixed
        self.lower_bound = 0.0
        self.attacks: dict[int, Mix] = {}
        self.restricted = RestrictedGame(pool)
        self._most, self._gap, self._moved = most, gap, moved
        self._margins = [*(margin for margin in MARGINS if margin > gap), GAP_SHARE * gap]
        self._effort = SLICES
        self._scenario, self._limits = pool.scenario, pool.scenario.limits

    def run(self, deadline: Deadline) -> None:
        """Until the gap is closed, or is as small as the evaluator allows."""
        (monitors,) = self.best.sets
        self.restricted.add(monitors)
        for size in self.pool.sizes:
            if (attack := self.best.worst[size][0]) not in self.pool.attacks:
                found = self.oracle.answer(monitors, attack, 0.0, MARGINS[0], deadline)
                self.pool.add(found.best, monitors)
        # Pricing takes a whole search, so under a time limit it is done whenever this has passed.
        margins, patience = self._margins.copy(), deadline.share(0.4)
        while margins and self.uncapped.cost - self.lower_bound > self._gap * self.uncapped.cost:
            deadline.check()
            mixes, margin, urgent = self.restricted.solve(), margins[0], patience.expired
            changed = not urgent and self._better_sets(mixes, margin, deadline)
            changed = changed or self._learn(mixes.sets, mixes.attacks, margin, deadline)
            if urgent:
                self._prove(mixes, margin, deadline.share(0.3), urgent)
                self._refuted(mixes, margin, deadline, whole=True)
                patience = deadline.share(0.4)
            elif changed or self._refuted(mixes, margin, deadline):
                continue
            elif not self._prove(mixes, margin, deadline.share(0.5), urgent):
                del margins[0]

    def thin(self, deadline: Deadline) -> None:
        """Look for a good mix of at most `most` sets. Nothing proves that it is the best."""
        sets = list(self.uncapped.sets)
        for margin in self._margins[-2:]:
            changed = True
            while changed:
                deadline.check()
                mixes = thinned(self.restricted, sets, self._most, self._better_sets, deadline)
                sets = list(mixes.sets)
                changed = self._learn(sets, mixes.attacks, margin, deadline)
                changed = changed or self._refuted(mixes, margin, deadline, whole=True)

    def record(self, priced: Priced) -> None:
        if priced.cost < self.uncapped.cost:
            self.uncapped = priced
        if priced.cost < self.best.cost and len(priced.sets) <= self._most:
            self.best = priced
            self._moved(self.lower_bound, priced.cost)

    def certificate(self) -> Certificate | None:
        """The signals with which `attacks` hold every allowed set to `lower_bound`."""
        if not self.lower_bound:
            return None
        weights = {
            attack: self._scenario.attack_types[size] * share
            for size, mix in self.attacks.items()
            for attack, share in mix.items()
        }
        return certificate_of(self.pool.mixed(weights), self._limits, self.lower_bound)

    def _better_sets(self, mixes: Mixes, margin: float, deadline: Deadline) -> bool:
        """Add the sets that local search finds to do better against the attacker's mixes."""
        pool = self.pool.mixed(self.restricted.weights(mixes))
        starts = sorted(mixes.sets, key=mixes.sets.__getitem__, reverse=True)
        added = 0
        for tried, start in enumerate(starts, 1):
            found = improve(pool, self._limits, start, deadline, smooth=len(starts) == 1)
            if pool.cost(found) < mixes.value * (1 - margin / 4):
                added += self.restricted.add(found)
            if added and tried >= STARTS:
                break
        return added > 0

    def _learn(
        self, sets: Iterable[Nodes], attacks: Iterable[Nodes], margin: float, deadline: Deadline
    ) -> bool:
        """Raise these payoffs to V, within the margin. Whether any rose."""
        before = len(self.pool)
        for attack in attacks:
            for monitors in sets:
                deadline.check()
                (known,) = self.restricted.payoffs([monitors], attack)
                if self.oracle.upper_bound(monitors, attack) > (cutoff := known * (1 + margin / 2)):
                    found = self.oracle.answer(monitors, attack, cutoff, margin / 4, deadline).best
                    if found.lower > known * (1 + margin / 8):
                        self.pool.add(found, monitors)
        return len(self.pool) > before

    def _refuted(
        self, mixes: Mixes, margin: float, deadline: Deadline, whole: bool = False
    ) -> bool:
        """Price the defender's mix, and learn any attack that the restricted game underrates.

        Unless the `whole` search is asked for, each size's stops at the first such attack.
        """
        plant, refuted = self._scenario.dynamics, False
        worst = {size: plant.crude_bound(size) for size in self._scenario.attack_types}
        accuracy = max(margin / 4, self.oracle.evaluator.accuracy)
        for size, level in zip(self.pool.sizes, mixes.levels, strict=True):
            floor = level * (1 + margin)
            goal = Goal(floor, math.inf if whole else floor, accuracy)
            found = self.oracle.respond(mixes.sets, size, goal, (), deadline)
            # The attacks of the mix all reach the level, so any of them stands for the worst.
            tied = next(attack for attack in mixes.attacks if len(attack) == size)
            worst[size] = found.best.attack if found.best.lower > level else tied, found.upper
            met = (found.best, *found.others)
            underrated = [each.attack for each in met if each.lower > level * (1 + margin / 2)]
            refuted |= self._learn(mixes.sets, underrated, margin, deadline)
        self.record(_priced(self.oracle, mixes.sets, worst))
        return refuted

    def _prove(self, mixes: Mixes, margin: float, deadline: Deadline, urgent: bool) -> bool:
        """Raise the lower bound. Whether a better set turned up."""
        pool = self.pool.mixed(self.restricted.weights(mixes))
        incumbent = min(mixes.sets, key=pool.cost)
        cutoff = pool.cost(incumbent) * (1 - margin / 2)
        found, bound, done = search_savings(
            pool, self._limits, cutoff, self._effort, deadline.share(0.5)
        )
        if not done and found is not None and not urgent:
            return self.restricted.add(found)
        if not done:
            self._effort = SLICES // 10
            better, bound = self.prover.solve(
                pool, self._limits, incumbent, cutoff, margin, deadline, urgent
            )
            found = found if better is None else better
        if bound > self.lower_bound:
            shares = mixes.attacks.items()
            attacks = {k: {a: share for a, share in shares if len(a) == k} for k in self.pool.sizes}
            self.lower_bound, self.attacks = bound, dict(attacks)
            self._moved(bound, self.best.cost)
        return found is not None and self.restricted.add(found)
