"""Goes through the claims of a result whose bookkeeping is right, and gives each check its name.

A set costs at most what is stated if, for each attack size, the stated best response has the
stated value and no other attack set does more. It is optimal if also no set costs less.
"""

from collections.abc import Mapping
from typing import NamedTuple

from gamesec.dynamics.gram.model import DoseModel
from gamesec.errors import InputError
from gamesec.evidence.certificate.checker import Checker
from gamesec.evidence.verify.attack_sets import AttackSets, check_no_monitor_cost
from gamesec.evidence.verify.bookkeeping import bookkeeping
from gamesec.evidence.verify.doses import check_in_epanet, check_real_signal
from gamesec.evidence.verify.optimality import no_cheaper_mix, no_cheaper_set
from gamesec.evidence.verify.outcome import Check, Verdict
from gamesec.evidence.verify.response import check_lower_bound, check_nonlinear, check_upper_bound
from gamesec.evidence.verify.settings import TOLERANCE
from gamesec.evidence.verify.summary import Statement
from gamesec.game import registry
from gamesec.game.naming import worst_response
from gamesec.game.results import Allocation, Equilibrium, Frontier
from gamesec.game.scenario import Scenario


class _CheckedSet(NamedTuple):
    """An allocation, with the verdicts on its cost and on its lower bound."""

    allocation: Allocation
    cost: dict[str, Verdict]
    bound: Verdict

    def covers(self, other: Allocation) -> bool:
        """Whether `other` makes the same claims on the same evidence, so the verdicts stand."""
        # With no certificate the bound had a fresh search, which a frontier's budgets do not get.
        return (
            other.certificate is not None
            and other.certificate == self.allocation.certificate
            and other.lower_bound == self.allocation.lower_bound
            and other.monitors == self.allocation.monitors
            and other.responses == self.allocation.responses
        )


class Audit:
    """The checks made so far on one scenario, and the statements that they add up to.

    Parameters
    ----------
    scenario : Scenario
        The game that was solved.
    storage : str
        The result's storage.
    tolerance, time_limit
        As in `verify`.

    Attributes
    ----------
    checks : list of Check
        In the order in which they were made.
    statements : list of Statement
        What the summary has to say.
    accuracy : float
        The share by which a computed value may miss a stated one.
    """

    def __init__(
        self, scenario: Scenario, storage: str, tolerance: float, time_limit: float | None
    ) -> None:
        self.checks: list[Check] = []
        self.statements: list[Statement] = []
        # A wide gap is the caller's choice, and no reason to accept a wrong number.
        self.accuracy = min(tolerance, TOLERANCE)
        self._tolerance = tolerance
        self._scenario = scenario
        self._has_doses = isinstance(scenario.model, DoseModel)
        self._evaluator = registry.create("evaluator", "fast", scenario, storage)
        self._checker = Checker(scenario, storage, self.accuracy, time_limit)
        self._checked_set: _CheckedSet | None = None

    def check_set(self, allocation: Allocation, subject: str, rivals: str, nonlinear: bool) -> None:
        """Check an allocation's cost, its cost with no monitors, and its lower bound.

        Parameters
        ----------
        allocation : Allocation
            The result.
        subject, rivals : str
            What the summary calls this set, and the sets that are no cheaper.
        nonlinear : bool
            Whether to play the worst attack in the nonlinear simulator too.
        """
        cost = self._cost_verdicts(allocation)
        cost_proved = self._record(cost)
        self._state(f"{subject} costs at most {allocation.cost:.6g}", cost_proved)

        unguarded = check_no_monitor_cost(self._evaluator, allocation, self.accuracy)
        proved = self._record({"cost with no monitors": unguarded})
        self._state(f"having no monitors costs at most {allocation.no_monitor_cost:.6g}", proved)

        bound = no_cheaper_set(self._checker, self._scenario, allocation)
        bound_proved = self._record({"no cheaper monitor set": bound})
        self._state_optimality(allocation, subject, rivals, cost_proved, bound_proved)
        self._checked_set = _CheckedSet(allocation, cost, bound)

        worst = worst_response(self._scenario, allocation)
        if self._has_doses:
            agrees = self._record({"EPANET replay": check_in_epanet(self._scenario, worst)})
            self._state("EPANET confirms the worst attack", agrees)
        if nonlinear:
            self._record({"nonlinear replay": check_nonlinear(self._scenario, worst)})

    def check_mixed_strategy(self, result: Equilibrium) -> None:
        """Check the cost and the lower bound of an equilibrium's distribution over monitor sets."""
        strategy = {
            self._scenario.sorted_positions(monitors): probability
            for monitors, probability in result.monitor_sets
        }
        attack_sets = AttackSets(self._evaluator, strategy, self.accuracy)
        verdicts = {}
        for size, value in result.disruptions.items():
            lower = {}
            upper = {}
            real = {}
            for number, response in enumerate(result.responses[size], 1):
                name = f"set {number} of {len(strategy)}"
                lower[name] = check_lower_bound(self._evaluator, response, self.accuracy)
                upper[name] = check_upper_bound(self._scenario, response, self.accuracy)
                if self._has_doses:
                    real[name] = check_real_signal(self._scenario, response, self.accuracy)
            verdicts[f"mix, size {size}, lower bounds"] = _worst_of(lower)
            verdicts[f"mix, size {size}, upper bounds"] = _worst_of(upper)
            verdicts[f"mix, size {size}, other attack sets"] = attack_sets.none_worse(size, value)
            if real:
                verdicts[f"mix, size {size}, real signals"] = _worst_of(real)
        cost_proved = self._record(verdicts)
        self._state(f"the mix costs at most {result.cost:.6g}", cost_proved)

        verdict = no_cheaper_mix(self._checker, self._evaluator, result)
        bound_proved = self._record({"no cheaper mix": verdict})
        self._state_optimality(result, "the mix", "no mix", cost_proved, bound_proved)

    def check_frontier(self, frontier: Frontier) -> None:
        """Check the cost and the lower bound at each budget."""
        costs_proved = True
        bounds_proved = True
        for budget, allocation in frontier.allocations.items():
            try:
                scenario = self._scenario_for(budget, allocation)
            except InputError as error:
                self._record({f"budget {budget}, cost": Verdict("failed", str(error))})
                continue
            cost, bound = self._budget_verdicts(scenario, allocation)
            costs_proved &= self._record({f"budget {budget}, cost": cost})
            bounds_proved &= self._record({f"budget {budget}, no cheaper monitor set": bound})
        self._state("each budget's set costs at most what is stated", costs_proved)
        self._state("no set costs less than its budget's lower bound", bounds_proved)
        if frontier.losses:
            verdict = Verdict("not checked", "the cost of losing each monitor has no proof stored")
            self._record({"Frontier": verdict})
            self._state("losing a monitor costs what is stated", proved=False)

    def _scenario_for(self, budget: int, allocation: Allocation) -> Scenario:
        """Return the scenario with this budget. Raises `InputError` unless the allocation fits."""
        scenario = self._scenario.replace(budget=budget)
        if allocation.storage != self._evaluator.storage:
            raise InputError(f"it is for storage {allocation.storage!r}")
        last = bookkeeping(scenario, allocation, self._tolerance)[-1]
        if last.outcome == "failed":
            raise InputError(last.detail)
        return scenario

    def _budget_verdicts(
        self, scenario: Scenario, allocation: Allocation
    ) -> tuple[Verdict, Verdict]:
        """Check one allocation of a frontier: its cost, and then its lower bound."""
        # At its full budget, a frontier as a rule repeats the allocation that `check_set` had.
        earlier = self._checked_set
        if earlier and scenario.budget == self._scenario.budget and earlier.covers(allocation):
            return _worst_of(earlier.cost), earlier.bound
        cost = _worst_of(self._cost_verdicts(allocation))
        return cost, no_cheaper_set(self._checker, scenario, allocation, search=False)

    def _cost_verdicts(self, allocation: Allocation) -> dict[str, Verdict]:
        """Check that each attack size does what is stated against the set, and no more."""
        monitors = self._scenario.sorted_positions(allocation.monitors)
        attack_sets = AttackSets(self._evaluator, {monitors: 1.0}, self.accuracy)
        verdicts = {}
        for size, response in allocation.responses.items():
            lower = check_lower_bound(self._evaluator, response, self.accuracy)
            upper = check_upper_bound(self._scenario, response, self.accuracy)
            others = attack_sets.none_worse(size, response.value)
            verdicts[f"size {size}, lower bound"] = lower
            verdicts[f"size {size}, upper bound"] = upper
            verdicts[f"size {size}, other attack sets"] = others
            if self._has_doses:
                real = check_real_signal(self._scenario, response, self.accuracy)
                verdicts[f"size {size}, real signal"] = real
        return verdicts

    def _record(self, verdicts: Mapping[str, Verdict]) -> bool:
        """Keep the verdicts as checks under these names, and return whether all have passed."""
        self.checks += [Check(name, *verdict) for name, verdict in verdicts.items()]
        return all(verdict.outcome == "passed" for verdict in verdicts.values())

    def _state(self, text: str, proved: bool) -> None:
        self.statements.append(Statement(text, proved))

    def _state_optimality(
        self,
        result: Allocation | Equilibrium,
        subject: str,
        rivals: str,
        cost_proved: bool,
        bound_proved: bool,
    ) -> None:
        """State the lower bound, and what follows from it together with the cost."""
        if not result.lower_bound:
            self._state(f"{subject} is optimal", proved=False)
            return
        self._state(f"{rivals} costs less than {result.lower_bound:.6g}", bound_proved)
        if result.gap <= self.accuracy:
            quality = "optimal"
        else:
            quality = f"within {result.gap:.2%} of the optimum"
        self._state(f"{subject} is {quality}", cost_proved and bound_proved)


def _worst_of(verdicts: Mapping[str, Verdict]) -> Verdict:
    """Sum up several named verdicts by the first that has the worst outcome."""
    for outcome in ("failed", "not checked"):
        for name, verdict in verdicts.items():
            if verdict.outcome == outcome:
                return Verdict(verdict.outcome, f"for {name}: {verdict.detail}")
    name, first = next(iter(verdicts.items()))
    return Verdict("passed", f"each of {len(verdicts)} holds; for {name}: {first.detail}")
