"""Checks the claim that nothing costs less than a result's lower bound.

The result's certificate proves or refutes it. Without one, a fresh search can still refute it, and
a small randomised game is gone through set by set.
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
from gamesec.evidence.verify.outcome import Verdict, fails_on_breakdown
from gamesec.evidence.verify.settings import MOST_EVALUATIONS, SEARCH_SECONDS
from gamesec.game.certificate import Certificate
from gamesec.game.interfaces import Evaluator
from gamesec.game.limits import allowed_sets
from gamesec.game.lost_monitors import survivors
from gamesec.game.results import Allocation, Equilibrium
from gamesec.game.scenario import Scenario

_NO_CLAIM = Verdict("not checked", "the result does not claim it")


@fails_on_breakdown
def no_cheaper_set(
    checker: Checker, scenario: Scenario, allocation: Allocation, search: bool = True
) -> Verdict:
    """Check that no allowed set costs less than `allocation.lower_bound`.

    Parameters
    ----------
    checker : Checker
        It checks certificates on this plant.
    scenario : Scenario
        The game, with the allocation's budget.
    allocation : Allocation
        The claim, with its certificate.
    search : bool, default True
        Whether to look for a counterexample if there is no certificate.
    """
    bound = allocation.lower_bound
    if not bound:
        return _NO_CLAIM
    if allocation.certificate is not None:
        types = scenario.attack_types
        return _by_certificate(checker, scenario, allocation.certificate, types, bound)
    if not search:
        return Verdict("not checked", "the result has no certificate")
    fresh = allocate(scenario, storage=allocation.storage, time_limit=SEARCH_SECONDS)
    return _by_fresh_search(checker, bound, fresh, f"monitors {list(fresh.monitors)} cost")


@fails_on_breakdown
def no_cheaper_mix(checker: Checker, evaluator: Evaluator, result: Equilibrium) -> Verdict:
    """Check that no mixed strategy of the operator costs less than `result.lower_bound`.

    It is enough that no single set does against the attacker's mixed strategies in the result. See
    "The two richer games" in docs/theory/proofs.md.
    """
    scenario = evaluator.scenario
    if not result.lower_bound:
        return _NO_CLAIM
    # Each attack set is a type of attacker, with its probability over all sizes.
    types = {
        scenario.sorted_positions(attack): of_size * within_size
        for size, of_size in scenario.attack_types.items()
        for attack, within_size in result.attacks[size]
        if of_size
    }
    if result.certificate is not None:
        return _by_certificate(checker, scenario, result.certificate, types, result.lower_bound)
    return _by_listing(checker, evaluator, result, types)


def _by_certificate(
    checker: Checker,
    scenario: Scenario,
    certificate: Certificate,
    types: Mapping[Any, float],
    bound: float,
) -> Verdict:
    try:
        cuts = checker.cuts(scenario, certificate, types)
    except InputError as error:
        return Verdict("failed", str(error))
    decision = checker.decide(cuts, bound)
    noun = "attack" if len(certificate) == 1 else "attacks"
    against = f"against the certificate's {len(certificate):,} {noun}"
    if decision.cheaper is not None:
        cost = cuts.cost(np.isin(cuts.sites, decision.cheaper))
        detail = (
            f"{against}, monitors {list(scenario.labels(decision.cheaper))} cost only {cost:.7g}, "
            f"so it does not support the stated lower bound {bound:.7g}"
        )
        return Verdict("failed", detail)
    if decision.bound < checker.target(bound):
        detail = (
            f"time ran out after {checker.time_limit:g} s, with a bound of {decision.bound:.7g} "
            f"proved and {bound:.7g} stated; raise time_limit"
        )
        return Verdict("not checked", detail)
    detail = f"{against}, replayed on the full model, every allowed set costs {bound:.7g} or more"
    return Verdict("passed", detail)


def _by_listing(
    checker: Checker, evaluator: Evaluator, result: Equilibrium, types: Mapping[Nodes, float]
) -> Verdict:
    """Evaluate every allowed set against the attack sets `types`, with their probabilities.

    If the sets are too many, only the result's own are evaluated, and a fresh search follows.
    """
    scenario = evaluator.scenario
    bound = result.lower_bound

    @cache
    def damage(working: Nodes, attack: Nodes) -> float:
        return evaluator.evaluate(working, attack).upper

    def expected_cost(monitors: Nodes) -> float:
        choices = survivors(monitors, scenario.lost_monitors)
        expected_damage = math.fsum(
            probability * max(damage(working, attack) for working in choices)
            for attack, probability in types.items()
        )
        return math.fsum(scenario.sensor_cost[list(monitors)]) + expected_damage

    every_set = allowed_sets(scenario.limits, MOST_EVALUATIONS // len(types))
    own_sets = [scenario.sorted_positions(monitors) for monitors, _ in result.monitor_sets]
    for monitors in own_sets if every_set is None else every_set:
        cost = expected_cost(monitors)
        if cost < checker.target(bound):
            detail = (
                f"against the attacker's mixes, monitors {list(scenario.labels(monitors))} cost "
                f"{cost:.7g}, below the stated lower bound {bound:.7g}"
            )
            return Verdict("failed", detail)
    if every_set is None:
        fresh = equilibrium(scenario, storage=result.storage, time_limit=SEARCH_SECONDS)
        return _by_fresh_search(checker, bound, fresh, "another mix costs")
    detail = (
        f"against the attacker's mixes, none of all {len(every_set):,} sets costs less than "
        f"{bound:.7g}, by the fast evaluator"
    )
    return Verdict("passed", detail)


def _by_fresh_search(
    checker: Checker, bound: float, fresh: Allocation | Equilibrium, rival_costs: str
) -> Verdict:
    """Compare `bound` with a `fresh` result, whose cost the words `rival_costs` introduce."""
    # The search answers Ctrl-C with its best result so far, but the user meant to stop `verify`.
    if fresh.interrupted:
        raise KeyboardInterrupt
    if fresh.cost < checker.target(bound):
        detail = f"{rival_costs} {fresh.cost:.7g}, below the stated lower bound {bound:.7g}"
        return Verdict("failed", detail)
    agrees = fresh.lower_bound >= checker.target(bound)
    how = "agrees" if agrees else f"found nothing below it in {SEARCH_SECONDS:g} s"
    detail = (
        f"with no certificate, the lower bound {bound:.7g} rests on the search's own proof; "
        f"a fresh search {how}"
    )
    return Verdict("not checked", detail)
