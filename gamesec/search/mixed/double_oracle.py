"""The best distribution over monitor sets, by the double oracle method.

V(M, A) is the worst stealthy damage through the attack set A against the monitor set M, whose
sensors cost κ(M). The attacker is of type k, and holds that type's number of nodes, with the
probability φ_k.

The *restricted game* has only the monitor sets and attack sets met so far, and its payoffs are
lower estimates of V, from the signals met so far. It proposes a mixed strategy p for the defender
and q for the attacker. Each side's best response then gives a bound on the optimum,

    min_M κ(M) + Σ φ_k Σ q_A V(M, A)   ≤   optimum   ≤   Σ p_M κ(M) + Σ φ_k max_A Σ p_M V(M, A),

and joins the restricted game. The left side is the master problem, with each attack set as a type
of its own. The right side is the mixed oracle. See "The two richer games" in docs/theory/proofs.md.

Both sides first look only for a response that is better by a margin, which is far cheaper than the
best one. The margin shrinks each time that neither has one.
"""

import logging
import math
from collections.abc import Iterable

from gamesec.dynamics.evaluation import Goal, Nodes
from gamesec.game.certificate import Certificate
from gamesec.game.history import History
from gamesec.game.interfaces import Evaluator
from gamesec.game.status import is_closed
from gamesec.oracles.mixed import MixedOracle, MixedStrategy, likeliest_first
from gamesec.runtime.deadline import Deadline
from gamesec.search.certificate import certificate_of
from gamesec.search.master.exact import ExactMaster
from gamesec.search.master.local_search import local_search
from gamesec.search.master.problem import Request
from gamesec.search.mixed.assessment import MixedAssessment, WorstAttack, crude_bounds
from gamesec.search.mixed.restricted import RestrictedGame, Strategies
from gamesec.search.mixed.thinning import thinned
from gamesec.search.pool import Pool

logger = logging.getLogger(__name__)

# The margins before the last. Without them, the game on `ieee118` takes twice as long.
MARGINS = (0.04, 0.002)
# The last margin, as a share of the gap. Each side may be off by that much.
LAST_MARGIN = 0.4
# Local search starts from at least this many of the strategy's sets.
STARTS = 4
# Under a time limit, both bounds are tightened whenever this share of the time left has passed.
CHECKPOINT_SHARE = 0.4
# The master's share of the time that is left, at a checkpoint and otherwise.
MASTER_SHARE_AT_CHECKPOINT = 0.3
MASTER_SHARE = 0.5


class DoubleOracle:
    """The search for a mixed strategy.

    Parameters
    ----------
    evaluator : Evaluator
    pool : Pool
        The attacks known so far. It grows.
    start : MixedAssessment
        A strategy of one monitor set.
    most_sets : int or infinity
        The most sets in `best`.
    gap : float
        The relative gap between the bounds at which the search is done.
    history : History
        It is told whenever a bound moves.

    Attributes
    ----------
    best, uncapped : MixedAssessment
        The cheapest strategy so far with at most `most_sets` sets, and that with any number.
    lower_bound : float
        No strategy costs less.
    oracle : MixedOracle
    restricted : RestrictedGame
    """

    def __init__(
        self,
        evaluator: Evaluator,
        pool: Pool,
        start: MixedAssessment,
        most_sets: float,
        gap: float,
        history: History,
    ) -> None:
        self.best = self.uncapped = start
        self.lower_bound = 0.0
        self.oracle = MixedOracle(evaluator)
        self.restricted = RestrictedGame(pool)
        self._pool = pool
        self._limits = pool.scenario.limits
        self._master = ExactMaster(self._limits)
        self._most_sets = most_sets
        self._gap = gap
        self._history = history
        self._margins = [*(margin for margin in MARGINS if margin > gap), LAST_MARGIN * gap]
        # Those whose attacker holds every allowed set to the lower bound.
        self._proof: Strategies | None = None

    def run(self, deadline: Deadline) -> None:
        """Search until the gap is closed, or is as small as the evaluator allows.

        Raises
        ------
        OutOfTime
            If the deadline passes first. The bounds stay true.
        """
        self._start(deadline)
        margins = self._margins.copy()
        checkpoint = deadline.share(CHECKPOINT_SHARE)
        while margins and not is_closed(self.lower_bound, self.uncapped.cost, self._gap):
            deadline.check()
            margin = margins[0]
            strategies = self.restricted.solve()
            logger.debug(
                "the restricted game has the value %.7g, on %d of %d monitor sets (margin %.2g)",
                *(strategies.value, len(strategies.defender), len(self.restricted.sets), margin),
            )
            if checkpoint.expired:
                self._tighten_bounds(strategies, margin, deadline)
                checkpoint = deadline.share(CHECKPOINT_SHARE)
                continue
            # The cheapest way to change the restricted game comes first.
            changed = (
                self._add_better_sets(strategies, margin, deadline)
                or self._raise_payoffs(strategies.defender, strategies.attacker, margin, deadline)
                or self._add_better_attacks(strategies, margin, deadline)
            )
            if changed:
                continue
            allowance = deadline.share(MASTER_SHARE)
            changed = self._solve_master(strategies, margin, allowance)
            # A master that ran out of time has not shown that there is no better set.
            if not changed and not allowance.expired:
                del margins[0]

    def thin(self, deadline: Deadline) -> None:
        """Look for a good strategy of at most `most_sets` sets. Nothing proves it the best."""
        sets = list(self.uncapped.strategy)
        for margin in self._margins[-2:]:
            changed = True
            while changed:
                deadline.check()
                strategies = thinned(
                    self.restricted, sets, self._most_sets, self._add_better_sets, deadline
                )
                sets = list(strategies.defender)
                changed = self._raise_payoffs(sets, strategies.attacker, margin, deadline)
                if not changed:
                    changed = self._add_better_attacks(
                        strategies, margin, deadline, to_the_end=True
                    )

    def record(self, assessment: MixedAssessment) -> None:
        """Keep a strategy if it is the best so far."""
        if assessment.cost < self.uncapped.cost:
            self.uncapped = assessment
        if assessment.cost < self.best.cost and len(assessment.strategy) <= self._most_sets:
            self.best = assessment
            self._history.add(self.lower_bound, assessment.cost)

    def attacker(self, size: int) -> MixedStrategy:
        """Return this size's part of the attacker's strategy behind the lower bound, if any."""
        attacks = self._proof.attacker if self._proof else {}
        return {attack: q for attack, q in attacks.items() if len(attack) == size}

    def certificate(self) -> Certificate | None:
        """Return the signals with which that strategy holds every allowed set to the bound."""
        if self._proof is None:
            return None
        return certificate_of(self._pool_against(self._proof), self._limits, self.lower_bound)

    def _start(self, deadline: Deadline) -> None:
        """Give the restricted game the fixed set, and an attack of each size."""
        (monitors,) = self.best.strategy
        self.restricted.add(monitors)
        pooled = {found.attack for found in self._pool.evaluations}
        for size in self._pool.sizes:
            attack = self.best.worst[size].attack
            if attack not in pooled:
                found = self.oracle.evaluate(
                    monitors, attack, tolerance=MARGINS[0], deadline=deadline
                )
                self._pool.add(found.best, monitors)

    def _tighten_bounds(self, strategies: Strategies, margin: float, deadline: Deadline) -> None:
        """Work on both bounds, which otherwise move only when the restricted game has settled."""
        self._raise_payoffs(strategies.defender, strategies.attacker, margin, deadline)
        allowance = deadline.share(MASTER_SHARE_AT_CHECKPOINT)
        self._solve_master(strategies, margin, allowance, needs_bound=True)
        self._add_better_attacks(strategies, margin, deadline, to_the_end=True)

    def _pool_against(self, strategies: Strategies) -> Pool:
        """Return the master problem's data for the attacker's strategy."""
        return self._pool.with_types(self.restricted.attack_probabilities(strategies))

    def _add_better_sets(self, strategies: Strategies, margin: float, deadline: Deadline) -> bool:
        """Add the sets that local search finds to do better. Say whether there was a new one."""
        pool = self._pool_against(strategies)
        starts = [monitors for monitors, _ in likeliest_first(strategies.defender)]
        added = False
        for tried, start in enumerate(starts, 1):
            found = local_search(pool, self._limits, start, deadline, smooth=len(starts) == 1)
            if pool.cost(found) < strategies.value * (1 - margin / 4):
                added |= self.restricted.add(found)
            if added and tried >= STARTS:
                break
        return added

    def _raise_payoffs(
        self, sets: Iterable[Nodes], attacks: Iterable[Nodes], margin: float, deadline: Deadline
    ) -> bool:
        """Raise these payoffs to within half the margin of V. Say whether any rose."""
        before = len(self._pool)
        for attack in attacks:
            for monitors in sets:
                deadline.check()
                payoff = self.restricted.payoff(monitors, attack)
                cutoff = payoff * (1 + margin / 2)
                if self.oracle.upper_bound(monitors, attack) > cutoff:
                    found = self.oracle.evaluate(
                        monitors, attack, cutoff=cutoff, tolerance=margin / 4, deadline=deadline
                    )
                    if found.best.lower > payoff * (1 + margin / 8):
                        self._pool.add(found.best, monitors)
        return len(self._pool) > before

    def _add_better_attacks(
        self, strategies: Strategies, margin: float, deadline: Deadline, to_the_end: bool = False
    ) -> bool:
        """Bound the defender's cost, and add the attack sets that the restricted game underrates.

        Each size's search stops at the first such set, unless it is to run `to_the_end`. The result
        says whether the restricted game has changed.
        """
        scenario = self._pool.scenario
        # A size of probability 0 keeps its crude bound.
        worst = crude_bounds(scenario)
        accuracy = max(margin / 4, self.oracle.evaluator.accuracy)
        changed = False
        for size, damage in zip(self._pool.sizes, strategies.damage, strict=True):
            level = damage * (1 + margin)
            goal = Goal(level, math.inf if to_the_end else level, accuracy)
            found = self.oracle.respond(strategies.defender, size, goal, (), deadline)
            attack = found.best.attack
            if found.best.lower <= damage:
                # The attacker's own sets all reach that damage, so any one is as bad as the worst.
                attack = next(each for each in strategies.attacker if len(each) == size)
            worst[size] = WorstAttack(attack, found.upper)
            met = (found.best, *found.others)
            underrated = [each.attack for each in met if each.lower > damage * (1 + margin / 2)]
            changed |= self._raise_payoffs(strategies.defender, underrated, margin, deadline)
        self.record(MixedAssessment.of(scenario, strategies.defender, worst))
        return changed

    def _solve_master(
        self, strategies: Strategies, margin: float, deadline: Deadline, needs_bound: bool = False
    ) -> bool:
        """Raise the lower bound, and add any better set. Say whether there was a new one."""
        pool = self._pool_against(strategies)
        incumbent = min(strategies.defender, key=pool.cost)
        cutoff = pool.cost(incumbent) * (1 - margin / 2)
        request = Request(incumbent, cutoff, margin, deadline, needs_bound)
        found = self._master.solve(pool, request)
        if found.bound > self.lower_bound:
            self.lower_bound = found.bound
            self._proof = strategies
            self._history.add(found.bound, self.best.cost)
        return found.monitors is not None and self.restricted.add(found.monitors)
