"""Goes through the claims of a result, and says what became of each."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

import numpy as np

from gamesec import checks, tolerances
from gamesec.errors import InputError, SolverError
from gamesec.evidence.certificate.checker import Checker
from gamesec.evidence.verify.attack_sets import AttackSets, unguarded_cost
from gamesec.evidence.verify.bookkeeping import bookkeeping
from gamesec.evidence.verify.optimality import no_cheaper_mix, no_cheaper_set
from gamesec.evidence.verify.outcome import TIME_LIMIT, TOLERANCE, Check, Finding, Verification
from gamesec.evidence.verify.response import ResponseAudit
from gamesec.evidence.verify.summary import Statement, summary_of
from gamesec.game import registry
from gamesec.game.naming import physical_of, worst_response
from gamesec.game.results import Allocation, Equilibrium, Frontier
from gamesec.game.scenario import Scenario
from gamesec.runtime.threads import one_blas_thread

Claims = dict[str, Callable[[], Finding]]


@one_blas_thread
def verify(
    scenario: Scenario,
    allocation: Allocation | Equilibrium | Frontier,
    *,
    frontier: Frontier | None = None,
    tolerance: float = TOLERANCE,
    time_limit: float | None = TIME_LIMIT,
    nonlinear: bool = False,
) -> Verification:
    """Re-check a result apart from the search that made it. A false claim fails a check.

    The cost is checked from above: each worst attack is replayed on the full model, its multipliers
    are tested there, and every other attack set is bounded, as far as the size of the network
    allows. That nothing costs less than the lower bound is proved from the result's certificate.
    If it has none, that claim can be refuted, but stays "not checked".

    Parameters
    ----------
    scenario : Scenario
        The game that was solved.
    allocation : Allocation, Equilibrium or Frontier
        A result of `allocate`, `assess`, `equilibrium` or `frontier`.
    frontier : Frontier, optional
        One that was saved beside the allocation. Each of its budgets is checked too.
    tolerance : float, default 1e-4
        The widest relative gap at which the status "optimal" is accepted, whatever gap the result
        itself names. Computed values may miss the stated ones by as much, but by 1e-4 at most.
    time_limit : float or None, default 120
        The seconds for the MILPs that prove one lower bound, or None for no limit.
    nonlinear : bool, default False
        Whether to play a grid's worst attack on the fixed set in ANDES's nonlinear simulator too.

    Returns
    -------
    Verification
        Each check's outcome, and a `summary` of what is proved and what is not.

    Raises
    ------
    InputError
        For an argument of the wrong kind, and never for a false claim.

    Examples
    --------
    >>> import gamesec
    >>> scenario = gamesec.Scenario.from_graph(gamesec.load_network("ieee14"), budget=1)
    >>> verify(scenario, gamesec.allocate(scenario))
    Verification(15 passed, 0 failed, 0 not checked)
    """
    if isinstance(scenario, Scenario) and isinstance(allocation, Frontier) and frontier is None:
        if scenario.budget not in allocation.allocations:
            raise InputError(f"the frontier lacks the scenario's own budget, {scenario.budget}")
        frontier, allocation = allocation, allocation.allocations[scenario.budget]
    if not isinstance(scenario, Scenario) or not isinstance(allocation, Allocation | Equilibrium):
        raise InputError("verify takes a Scenario and an Allocation, in that order")
    if not isinstance(frontier, Frontier | None):
        raise InputError(f"frontier must be a Frontier, not a {type(frontier).__name__}")
    if not tolerances.GAP <= checks.number(tolerance, "tolerance") < 1:
        raise InputError(
            f"tolerance must be at least {tolerances.GAP:g} and below 1, not {tolerance:g}"
        )
    if time_limit is not None:
        time_limit = checks.number(time_limit, "time_limit", zero=True)
    if nonlinear and not ((physical := physical_of(scenario)) and physical.case):
        raise InputError("only a grid from load_grid can be replayed in the nonlinear simulator")

    found = list(bookkeeping(scenario, allocation, tolerance))
    if found[-1].outcome == "failed":
        found.append(
            Check("all else", "not checked", "the other checks rest on the one that failed")
        )
        return Verification(tuple(found), tolerance, summary_of((), found, tolerance))
    audit = _Audit(scenario, allocation.storage, tolerance, time_limit)
    if isinstance(allocation, Equilibrium):
        audit.add_set(allocation.fixed, "the best fixed set", "no fixed set", nonlinear)
        audit.add_mix(allocation)
    else:
        audit.add_set(allocation, "this monitor set", "no allowed set", nonlinear)
    if frontier is not None:
        audit.add_frontier(frontier)
    found += [Check(name, *_outcome(claim)) for name, claim in audit.claims.items()]
    return Verification(tuple(found), tolerance, summary_of(audit.statements, found, audit.slack))


class _Audit:
    """Gathers the claims to check by name, and the statements that they add up to."""

    def __init__(
        self, scenario: Scenario, storage: str, tolerance: float, time_limit: float | None
    ) -> None:
        self.claims: Claims = {}
        self.statements: list[Statement] = []
        # A wide gap is the caller's choice, and no reason to accept a wrong number.
        self.slack = min(tolerance, TOLERANCE)
        self._tolerance = tolerance
        self._scenario = scenario
        self._evaluator = registry.create("evaluator", "fast", scenario, storage)
        self._checker = Checker(scenario, storage, self.slack, time_limit)

    def add_set(self, allocation: Allocation, subject: str, rivals: str, nonlinear: bool) -> None:
        """`subject` names the set in the summary, and `rivals` those that are no cheaper."""
        upper = self._cost_claims(allocation)
        self._state(f"{subject} costs at most {allocation.cost:.6g}", upper)
        self._state(
            f"having no monitors costs at most {allocation.no_monitor_cost:.6g}",
            {
                "cost with no monitors": partial(
                    unguarded_cost, self._evaluator, allocation, self.slack
                )
            },
        )
        lower = partial(no_cheaper_set, self._checker, self._scenario, allocation)
        self._state_bound(allocation, subject, rivals, upper, {"no cheaper monitor set": lower})
        if nonlinear:
            worst = worst_response(self._scenario, allocation)
            audit = ResponseAudit(self._evaluator, worst, self.slack)
            self.claims["nonlinear replay"] = audit.nonlinear

    def add_mix(self, result: Equilibrium) -> None:
        nodes = self._scenario.sorted_positions
        mix = {nodes(monitors): share for monitors, share in result.monitor_sets}
        sets = AttackSets(self._evaluator, mix, self.slack)
        upper = Claims()
        for size, value in result.disruptions.items():
            audits = {
                f"set {place} of {len(mix)}": ResponseAudit(self._evaluator, response, self.slack)
                for place, response in enumerate(result.responses[size], 1)
            }
            below = {name: audit.lower_bound for name, audit in audits.items()}
            above = {name: audit.upper_bound for name, audit in audits.items()}
            upper[f"mix, size {size}, lower bounds"] = partial(_each, below)
            upper[f"mix, size {size}, upper bounds"] = partial(_each, above)
            upper[f"mix, size {size}, other attack sets"] = partial(sets.none_worse, size, value)
        self._state(f"the mix costs at most {result.cost:.6g}", upper)
        lower = partial(no_cheaper_mix, self._checker, self._evaluator, result)
        self._state_bound(result, "the mix", "no mix", upper, {"no cheaper mix": lower})

    def add_frontier(self, frontier: Frontier) -> None:
        upper, lower = Claims(), Claims()
        for budget, allocation in frontier.allocations.items():
            cost = f"budget {budget}, cost"
            try:
                scenario = self._within(budget, allocation)
            except InputError as error:
                self.claims[cost] = partial(_failure, str(error))
                continue
            self.claims[cost] = upper[cost] = partial(_each, self._cost_claims(allocation))
            bound = f"budget {budget}, no cheaper monitor set"
            self.claims[bound] = lower[bound] = partial(
                no_cheaper_set, self._checker, scenario, allocation, search=False
            )
        self._state("each budget's set costs at most what is stated", upper)
        self._state("no set costs less than its budget's lower bound", lower)
        if frontier.losses:
            unchecked: Finding = (
                "not checked",
                "the cost of losing each monitor has no proof stored",
            )
            self._state("losing a monitor costs what is stated", {"Frontier": lambda: unchecked})

    def _within(self, budget: int, allocation: Allocation) -> Scenario:
        """The scenario with this budget. Raises `InputError` unless the allocation fits it."""
        scenario = self._scenario.replace(budget=budget)
        if allocation.storage != self._evaluator.storage:
            raise InputError(f"it is for storage {allocation.storage!r}")
        last = list(bookkeeping(scenario, allocation, self._tolerance))[-1]
        if last.outcome == "failed":
            raise InputError(last.detail)
        return scenario

    def _cost_claims(self, allocation: Allocation) -> Claims:
        """That each attack size does what is stated against the set, and no more."""
        monitors = self._scenario.sorted_positions(allocation.monitors)
        sets = AttackSets(self._evaluator, {monitors: 1.0}, self.slack)
        claims = Claims()
        for size, response in allocation.responses.items():
            audit = ResponseAudit(self._evaluator, response, self.slack)
            others = partial(sets.none_worse, size, response.value)
            claims[f"size {size}, lower bound"] = audit.lower_bound
            claims[f"size {size}, upper bound"] = audit.upper_bound
            claims[f"size {size}, other attack sets"] = others
        return claims

    def _state_bound(
        self,
        result: Allocation | Equilibrium,
        subject: str,
        rivals: str,
        upper: Iterable[str],
        lower: Claims,
    ) -> None:
        """The lower bound, and what follows from it together with the claims named `upper`."""
        if not result.lower_bound:
            self._state(f"{subject} is optimal", lower)
            return
        self._state(f"{rivals} costs less than {result.lower_bound:.6g}", lower)
        near = "optimal" if result.gap <= self.slack else f"within {result.gap:.2%} of the optimum"
        self.statements.append(Statement(f"{subject} is {near}", (*upper, *lower)))

    def _state(self, text: str, claims: Claims) -> None:
        self.claims |= claims
        self.statements.append(Statement(text, tuple(claims)))


def _outcome(claim: Callable[[], Finding]) -> Finding:
    try:
        return claim()
    except (SolverError, np.linalg.LinAlgError) as error:
        return _failure(f"it could not be confirmed: {error}")


def _failure(detail: str) -> Finding:
    return "failed", detail


def _each(claims: Mapping[str, Callable[[], Finding]]) -> Finding:
    """Several named claims, summed up by the worst outcome."""
    findings = {name: claim() for name, claim in claims.items()}
    for worst in ("failed", "not checked"):
        for name, (outcome, detail) in findings.items():
            if outcome == worst:
                return outcome, f"for {name}: {detail}"
    first = next(iter(findings))
    return "passed", f"each of {len(findings)} holds; for {first}: {findings[first][1]}"
