"""Goes through the claims of a result, and says what became of each."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from gamesec.api.solve import allocate
from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import InputError, SolverError
from gamesec.evidence.plant import AttackedPlant
from gamesec.evidence.verify.attack_sets import AttackSets
from gamesec.evidence.verify.bookkeeping import bookkeeping
from gamesec.evidence.verify.certificate import Multipliers
from gamesec.evidence.verify.outcome import Check, Outcome, Verification
from gamesec.evidence.witness.build import parts_of
from gamesec.game import registry
from gamesec.game.interfaces import Response
from gamesec.game.naming import physical_of, rms
from gamesec.game.results import UNGUARDED_IS_BOUND, Allocation, Labels
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import Deadline
from gamesec.runtime.threads import one_blas_thread

# Optimal multipliers lie on the edge of the feasible set, where rounding decides a test, so they
# are inflated by this much. Replayed values may miss the stated ones by as much.
_TOLERANCE = 1e-4
# The exact test of multipliers takes a few seconds at this many states.
_MOST_DENSE_STATES = 700
_MOST_EVALUATIONS = 5000
# What cannot be proved apart from the search is still searched for a counterexample this long.
_SEARCH_SECONDS = 10.0

Finding = tuple[Outcome, str]


@one_blas_thread
def verify(scenario: Scenario, allocation: Allocation, *, nonlinear: bool = False) -> Verification:
    """Re-check a result of `allocate` or `assess`. A false claim fails a check, and raises nothing.

    Each worst attack is replayed on the full model, its multipliers are tested there, and every
    other attack set is bounded, as far as the size of the network allows. That no other monitor
    set costs less is the search's own proof: it can be refuted here, but not confirmed.

    With `nonlinear`, a grid's worst attack is also played in ANDES's nonlinear simulator.
    """
    if not isinstance(scenario, Scenario) or not isinstance(allocation, Allocation):
        raise InputError("verify takes a Scenario and an Allocation, in that order")
    if nonlinear and not ((physical := physical_of(scenario)) and physical.case):
        raise InputError("only a grid from load_grid can be replayed in the nonlinear simulator")
    found = list(bookkeeping(scenario, allocation))
    if found[-1].outcome == "failed":
        found.append(Check("all else", "not checked", "the result contradicts itself"))
    else:
        found += _Audit(scenario, allocation).checks(nonlinear)
    return Verification(tuple(found), _TOLERANCE)


class _Audit:
    def __init__(self, scenario: Scenario, allocation: Allocation) -> None:
        self.scenario, self.allocation = scenario, allocation
        self.monitors = self._sorted(allocation.monitors)
        self.evaluator = registry.create("evaluator", "fast", scenario, allocation.storage)
        self.attack_sets = AttackSets(scenario, self.monitors)

    def checks(self, nonlinear: bool) -> Iterator[Check]:
        claims: dict[str, Callable[[], Finding]] = {}
        for size in self.scenario.attack_types:
            claims[f"size {size}, lower bound"] = partial(self._lower_bound, size)
            claims[f"size {size}, upper bound"] = partial(self._upper_bound, size)
            claims[f"size {size}, other attack sets"] = partial(self._other_sets, size)
        claims["cost with no monitors"] = self._unguarded_cost
        claims["no cheaper monitor set"] = self._optimality
        if nonlinear:
            claims["nonlinear replay"] = self._nonlinear
        for name, check in claims.items():
            try:
                yield Check(name, *check())
            except (SolverError, np.linalg.LinAlgError) as error:
                yield Check(name, "failed", f"it could not be confirmed: {error}")

    def _lower_bound(self, size: int) -> Finding:
        response, plant = self.allocation.responses[size], self._plant(size)
        if self.allocation.storage == "diagonal":
            damage = self.scenario.dynamics.checked_bound(plant.monitors, plant.attack)
            done = f"the obstacle problem on the full model gives {damage:.7g}"
            caveat = "; no real attack need reach a value for diagonal P"
        else:
            # The evaluator only proposes the attack. What counts is what the full model does.
            parts = parts_of(self.evaluator.evaluate(plant.monitors, plant.attack))
            effect = np.sum([plant.effect(part) for part in parts], axis=0)
            damage = effect[0] / plant.load(effect) if parts else 0.0
            done = f"replayed on the full model, a stealthy attack does {damage:.7g}"
            caveat = ""
        if damage > self._upper_limit(size):
            return "failed", f"{done}, above the stated value {response.value:.7g}"
        if not damage >= response.lower * (1 - _TOLERANCE):
            return "failed", f"{done}, short of the stated {response.lower:.7g}"
        return "passed", done + caveat

    def _upper_bound(self, size: int) -> Finding:
        response, plant = self.allocation.responses[size], self._plant(size)
        gamma = np.array(response.gamma)[np.argsort(self.scenario.positions(response.monitors))]
        psi = np.array(response.psi)[np.argsort(self.scenario.positions(response.attack))]
        saved = Multipliers(plant, gamma, psi)
        bound = f"{saved.bound:.7g}"
        if saved.bound <= 0 or saved.bound < response.lower * (1 - _TOLERANCE):
            return "failed", f"the multipliers give {bound}, below the stated lower bound"
        if saved.bound > self._upper_limit(size):
            if response.lower < response.value * (1 - _TOLERANCE):
                return "not checked", f"the search was cut short, and its multipliers give {bound}"
            return "failed", f"the multipliers give {bound}, above the stated {response.value:.7g}"
        inflated = saved.inflated(_TOLERANCE)
        broken: Finding = "failed", "the multipliers do not hold on the full model"
        if self.scenario.dynamics.states <= _MOST_DENSE_STATES:
            if not inflated.hold(finite_horizon=self.allocation.storage != "free"):
                return broken
            return "passed", f"the multipliers hold on the full model, and give {bound}"
        if not inflated.hold_at_samples():
            return broken
        if (
            value := self.scenario.dynamics.checked_bound(plant.monitors, plant.attack)
        ) <= self._upper_limit(size):
            return "passed", f"the obstacle problem on the full model gives at most {value:.7g}"
        return "not checked", (
            f"the multipliers hold at sampled frequencies of the full model, but the exact test "
            f"stops at {_MOST_DENSE_STATES} states"
            + (f"; the obstacle problem proves only {value:.7g}" if math.isfinite(value) else "")
        )

    def _other_sets(self, size: int) -> Finding:
        upper_limit, count = self._upper_limit(size), self.attack_sets.count(size)
        if self.attack_sets.can_list(size):
            sets, bounds = self.attack_sets.bounds(size)
            doubtful = np.flatnonzero(bounds > upper_limit)
            if len(doubtful) <= _MOST_EVALUATIONS:
                for attack in sets[doubtful].tolist():
                    found = self.evaluator.evaluate(
                        self.monitors, tuple(attack), cutoff=upper_limit
                    )
                    if found.lower > upper_limit:
                        return self._worse(found.attack, found.lower)
                return "passed", (
                    f"none of all {count:,} does more: {count - len(doubtful):,} by a bound on "
                    f"the full model, {len(doubtful):,} by the fast evaluator"
                )
        again = self._search(self.monitors, size)
        if again.best.lower > upper_limit:
            return self._worse(again.best.attack, again.best.lower)
        how = (
            "agrees" if again.upper <= upper_limit else f"found none worse in {_SEARCH_SECONDS:g} s"
        )
        return "not checked", f"there are too many to go through; a fresh search {how}"

    def _unguarded_cost(self) -> Finding:
        sets, probability = AttackSets(self.scenario, ()), self.scenario.attack_types
        listed = all(map(sets.can_list, probability))
        if listed:
            worst = {size: self._worst_listed(*sets.bounds(size)) for size in probability}
            low = high = sum(probability[size] * worst[size] for size in probability)
        else:
            again = {size: self._search((), size) for size in probability}
            low = sum(probability[size] * again[size].best.lower for size in probability)
            high = sum(probability[size] * again[size].upper for size in probability)
        stated = self.allocation.no_monitor_cost
        if stated < low * (1 - _TOLERANCE):
            return "failed", f"it is at least {low:.7g}, not {stated:.7g}"
        if stated > high * (1 + _TOLERANCE) and UNGUARDED_IS_BOUND not in self.allocation.notes:
            return "failed", f"it is at most {high:.7g}, not {stated:.7g}"
        if listed:
            return "passed", f"going through every attack set gives {low:.7g}"
        return "not checked", "there are too many attack sets; a fresh search does not refute it"

    def _worst_listed(self, sets: np.ndarray, bounds: np.ndarray) -> float:
        """The greatest V with no monitors, from the sets whose bounds leave them in the running."""
        worst = 0.0
        for place in np.argsort(-bounds):
            if bounds[place] <= worst * (1 + _TOLERANCE / 10):
                break
            found = self.evaluator.evaluate((), tuple(sets[place].tolist()), cutoff=worst)
            worst = max(worst, found.lower)
        return worst

    def _optimality(self) -> Finding:
        bound = self.allocation.lower_bound
        if not bound:
            return "not checked", "the result does not claim it"
        again = allocate(self.scenario, storage=self.allocation.storage, time_limit=_SEARCH_SECONDS)
        if again.interrupted:
            raise KeyboardInterrupt
        if again.cost < bound * (1 - _TOLERANCE):
            return "failed", (
                f"monitors {list(again.monitors)} cost {again.cost:.7g}, "
                f"below the stated lower bound {bound:.7g}"
            )
        agrees = again.lower_bound >= bound * (1 - _TOLERANCE)
        how = "agrees" if agrees else f"found no set below it in {_SEARCH_SECONDS:g} s"
        return "not checked", (
            f"the lower bound {bound:.7g} rests on the search's own proof; a fresh search {how}"
        )

    def _nonlinear(self) -> Finding:
        from gamesec.evidence.verify.nonlinear import AGREEMENT, replay

        responses, types = self.allocation.responses, self.scenario.attack_types
        size = max(filter(types.get, types), key=lambda size: responses[size].value)
        peak, predicted, simulated = replay(self._plant(size))
        miss = abs(simulated / predicted - 1)
        return "passed" if miss <= AGREEMENT else "failed", (
            f"at a peak of {peak:.3g} MW, the worst attack's frequencies do "
            f"{rms(simulated, 'mHz')} rms in ANDES, and {rms(predicted, 'mHz')} in the model; "
            f"their squares are {miss:.2%} apart"
        )

    def _search(self, monitors: Nodes, size: int) -> Response:
        oracle = registry.create("oracle", "branch_and_bound", self.evaluator)
        return oracle.respond(monitors, size, deadline=Deadline.after(_SEARCH_SECONDS))

    def _worse(self, attack: Nodes, damage: float) -> Finding:
        labels = list(self.scenario.labels(attack))
        return "failed", f"an attack on {labels} does {damage:.7g}, more than the stated worst"

    def _upper_limit(self, size: int) -> float:
        return self.allocation.responses[size].value * (1 + _TOLERANCE)

    def _plant(self, size: int) -> AttackedPlant:
        attack = self._sorted(self.allocation.responses[size].attack)
        return AttackedPlant(self.scenario, self.monitors, attack)

    def _sorted(self, labels: Labels) -> Nodes:
        return tuple(sorted(self.scenario.positions(labels)))
