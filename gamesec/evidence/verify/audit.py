"""Goes through the claims of a result, and says what became of each."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from gamesec.errors import InputError, SolverError
from gamesec.evidence.verify.attack_sets import AttackSets, unguarded_cost
from gamesec.evidence.verify.bookkeeping import bookkeeping
from gamesec.evidence.verify.optimality import no_cheaper_mix, no_cheaper_set
from gamesec.evidence.verify.outcome import TOLERANCE, Check, Finding, Verification
from gamesec.evidence.verify.response import ResponseAudit
from gamesec.game import registry
from gamesec.game.interfaces import Evaluator
from gamesec.game.naming import physical_of, worst_response
from gamesec.game.results import Allocation, Equilibrium
from gamesec.game.scenario import Scenario
from gamesec.runtime.threads import one_blas_thread

Claims = dict[str, Callable[[], Finding]]


@one_blas_thread
def verify(
    scenario: Scenario, allocation: Allocation | Equilibrium, *, nonlinear: bool = False
) -> Verification:
    """Re-check a result of `allocate`, `assess` or `equilibrium`. A false claim fails a check, and
    raises nothing.

    Each worst attack is replayed on the full model, its multipliers are tested there, and every
    other attack set is bounded, as far as the size of the network allows. That no other monitor
    set costs less is the search's own proof: it can be refuted here, but not confirmed. That no
    other mix does is confirmed if the sets are few enough to list.

    With `nonlinear`, a grid's worst attack on the fixed set is also played in ANDES's nonlinear
    simulator.
    """
    if not isinstance(scenario, Scenario) or not isinstance(allocation, Allocation | Equilibrium):
        raise InputError("verify takes a Scenario and an Allocation, in that order")
    if nonlinear and not ((physical := physical_of(scenario)) and physical.case):
        raise InputError("only a grid from load_grid can be replayed in the nonlinear simulator")
    found = list(bookkeeping(scenario, allocation))
    if found[-1].outcome == "failed":
        found.append(Check("all else", "not checked", "the result contradicts itself"))
        return Verification(tuple(found), TOLERANCE)
    evaluator = registry.create("evaluator", "fast", scenario, allocation.storage)
    if isinstance(allocation, Equilibrium):
        claims = _of_set(evaluator, allocation.fixed, nonlinear) | _of_mix(evaluator, allocation)
    else:
        claims = _of_set(evaluator, allocation, nonlinear)
    for name, claim in claims.items():
        try:
            found.append(Check(name, *claim()))
        except (SolverError, np.linalg.LinAlgError) as error:
            found.append(Check(name, "failed", f"it could not be confirmed: {error}"))
    return Verification(tuple(found), TOLERANCE)


def _of_set(evaluator: Evaluator, allocation: Allocation, nonlinear: bool) -> Claims:
    scenario, claims = evaluator.scenario, Claims()
    sets = AttackSets(evaluator, {scenario.sorted_positions(allocation.monitors): 1.0})
    for size, response in allocation.responses.items():
        audit = ResponseAudit(evaluator, response)
        claims[f"size {size}, lower bound"] = audit.lower_bound
        claims[f"size {size}, upper bound"] = audit.upper_bound
        claims[f"size {size}, other attack sets"] = partial(sets.none_worse, size, response.value)
    claims["cost with no monitors"] = partial(unguarded_cost, evaluator, allocation)
    claims["no cheaper monitor set"] = partial(no_cheaper_set, scenario, allocation)
    if nonlinear:
        worst = worst_response(scenario, allocation)
        claims["nonlinear replay"] = ResponseAudit(evaluator, worst).nonlinear
    return claims


def _of_mix(evaluator: Evaluator, result: Equilibrium) -> Claims:
    nodes, claims = evaluator.scenario.sorted_positions, Claims()
    sets = AttackSets(evaluator, {nodes(monitors): p for monitors, p in result.monitor_sets})
    for size, value in result.disruptions.items():
        audits = [ResponseAudit(evaluator, response) for response in result.responses[size]]
        name = f"mix, size {size}"
        claims[f"{name}, lower bounds"] = partial(_each, [audit.lower_bound for audit in audits])
        claims[f"{name}, upper bounds"] = partial(_each, [audit.upper_bound for audit in audits])
        claims[f"{name}, other attack sets"] = partial(sets.none_worse, size, value)
    claims["no cheaper mix"] = partial(no_cheaper_mix, evaluator, result)
    return claims


def _each(claims: Iterable[Callable[[], Finding]]) -> Finding:
    """One claim for each set of a mix, summed up by the worst outcome."""
    findings = [claim() for claim in claims]
    for outcome in ("failed", "not checked"):
        for place, (found, detail) in enumerate(findings, 1):
            if found == outcome:
                return found, f"for set {place} of {len(findings)}, {detail}"
    return "passed", f"for each of the {len(findings)} sets; for the first, {findings[0][1]}"
