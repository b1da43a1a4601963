"""The claim that nothing else costs less than a result's lower bound.

A result's certificate proves or refutes it. Without one, a fresh search looks for a counterexample.
"""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from gamesec.api.randomised import equilibrium
from gamesec.api.solve import allocate
from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import InputError
from gamesec.evidence.certificate.checker import Checker
from gamesec.evidence.verify.outcome import MOST_EVALUATIONS, SEARCH_SECONDS, Finding
from gamesec.game.interfaces import Evaluator
from gamesec.game.limits import allowed_sets
from gamesec.game.lost_monitors import survivors
from gamesec.game.results import Allocation, Equilibrium
from gamesec.game.scenario import Scenario

_NO_CLAIM: Finding = "not checked", "the result does not claim it"


def no_cheaper_set(
    checker: Checker, scenario: Scenario, allocation: Allocation, search: bool = True
) -> Finding:
    """Check that no allowed set costs less than `allocation.lower_bound`.

    If the result has no certificate, a counterexample is looked for only if `search` is set.
    """
    if not allocation.lower_bound:
        return _NO_CLAIM
    if allocation.certificate is not None:
        return _by_certificate(checker, scenario, allocation, scenario.attack_types)
    if not search:
        return "not checked", "the result has no certificate"
    again = allocate(scenario, storage=allocation.storage, time_limit=SEARCH_SECONDS)
    return _against(checker, allocation.lower_bound, again, f"monitors {list(again.monitors)} cost")


def no_cheaper_mix(checker: Checker, evaluator: Evaluator, result: Equilibrium) -> Finding:
    """Check that no allowed set costs less than `result.lower_bound` against the attacker's mixes.

    No mix of sets then does either.
    """
    scenario = evaluator.scenario
    if not result.lower_bound:
        return _NO_CLAIM
    weights = {
        scenario.sorted_positions(attack): probability * share
        for size, probability in scenario.attack_types.items()
        for attack, share in result.attacks[size]
        if probability
    }
    if result.certificate is not None:
        return _by_certificate(checker, scenario, result, weights)
    return _by_listing(checker, evaluator, result, weights)


def _by_certificate(
    checker: Checker,
    scenario: Scenario,
    result: Allocation | Equilibrium,
    types: Mapping[Any, float],
) -> Finding:
    certificate, claim = result.certificate or (), result.lower_bound
    try:
        cuts = checker.cuts(scenario, certificate, types)
    except InputError as error:
        return "failed", str(error)
    verdict = checker.verdict(cuts, claim)
    attacks = (
        f"against the certificate's {len(certificate):,} attack{'s' * (len(certificate) != 1)}"
    )
    if verdict.cheaper is not None:
        cost = cuts.cost(np.isin(cuts.sites, verdict.cheaper))
        return "failed", (
            f"{attacks}, monitors {list(scenario.labels(verdict.cheaper))} cost only {cost:.7g}, "
            f"so it does not support the stated lower bound {claim:.7g}"
        )
    if verdict.bound < checker.target(claim):
        return "not checked", (
            f"time ran out after {checker.time_limit:g} s, with a bound of {verdict.bound:.7g} "
            f"proved and {claim:.7g} stated; raise time_limit"
        )
    return (
        "passed",
        f"{attacks}, replayed on the full model, every allowed set costs {claim:.7g} or more",
    )


def _by_listing(
    checker: Checker, evaluator: Evaluator, result: Equilibrium, weights: Mapping[Nodes, float]
) -> Finding:
    """Evaluate every allowed set against the attacker's mixes, if they are few enough."""
    scenario, bound = evaluator.scenario, result.lower_bound

    @cache
    def damage(working: Nodes, attack: Nodes) -> float:
        return evaluator.evaluate(working, attack).upper

    every = allowed_sets(scenario.limits, MOST_EVALUATIONS // len(weights))
    own = [scenario.sorted_positions(monitors) for monitors, _ in result.monitor_sets]
    for monitors in own if every is None else every:
        sides = survivors(monitors, scenario.lost_monitors)
        cost = math.fsum(scenario.sensor_cost[list(monitors)]) + math.fsum(
            weight * max(damage(working, attack) for working in sides)
            for attack, weight in weights.items()
        )
        if cost < checker.target(bound):
            return "failed", (
                f"against the attacker's mixes, monitors {list(scenario.labels(monitors))} cost "
                f"{cost:.7g}, below the stated lower bound {bound:.7g}"
            )
    if every is not None:
        return "passed", (
            f"against the attacker's mixes, none of all {len(every):,} sets costs less than "
            f"{bound:.7g}, by the fast evaluator"
        )
    again = equilibrium(scenario, result.storage, SEARCH_SECONDS)
    return _against(checker, bound, again, "another mix costs")


def _against(
    checker: Checker, bound: float, again: Allocation | Equilibrium, rival: str
) -> Finding:
    """What a fresh search says of a bound that has no certificate."""
    if again.interrupted:
        raise KeyboardInterrupt
    if again.cost < checker.target(bound):
        return "failed", f"{rival} {again.cost:.7g}, below the stated lower bound {bound:.7g}"
    agrees = again.lower_bound >= checker.target(bound)
    how = "agrees" if agrees else f"found nothing below it in {SEARCH_SECONDS:g} s"
    return "not checked", (
        f"with no certificate, the lower bound {bound:.7g} rests on the search's own proof; "
        f"a fresh search {how}"
    )
