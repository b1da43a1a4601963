"""The claim that nothing else costs less than a result's lower bound."""

import math
from functools import cache

from gamesec.api.randomised import equilibrium
from gamesec.api.solve import allocate
from gamesec.dynamics.evaluation import Nodes
from gamesec.evidence.verify.outcome import MOST_EVALUATIONS, SEARCH_SECONDS, TOLERANCE, Finding
from gamesec.game.interfaces import Evaluator
from gamesec.game.limits import allowed_sets
from gamesec.game.losses import survivors
from gamesec.game.results import Allocation, Equilibrium
from gamesec.game.scenario import Scenario


def no_cheaper_set(scenario: Scenario, allocation: Allocation) -> Finding:
    if not allocation.lower_bound:
        return "not checked", "the result does not claim it"
    again = allocate(scenario, storage=allocation.storage, time_limit=SEARCH_SECONDS)
    return _against(allocation.lower_bound, again, f"monitors {list(again.monitors)} cost")


def no_cheaper_mix(evaluator: Evaluator, result: Equilibrium) -> Finding:
    """The attacker's mixes are the proof: against them, no allowed set costs less."""
    scenario, bound = evaluator.scenario, result.lower_bound
    if not bound:
        return "not checked", "the result does not claim it"
    weights = {
        scenario.sorted_positions(attack): probability * share
        for size, probability in scenario.attack_types.items()
        for attack, share in result.attacks[size]
        if probability
    }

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
        if cost < bound * (1 - TOLERANCE):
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
    return _against(bound, again, "another mix costs")


def _against(bound: float, again: Allocation | Equilibrium, rival: str) -> Finding:
    if again.interrupted:
        raise KeyboardInterrupt
    if again.cost < bound * (1 - TOLERANCE):
        return "failed", f"{rival} {again.cost:.7g}, below the stated lower bound {bound:.7g}"
    agrees = again.lower_bound >= bound * (1 - TOLERANCE)
    how = "agrees" if agrees else f"found nothing below it in {SEARCH_SECONDS:g} s"
    return "not checked", (
        f"the lower bound {bound:.7g} rests on the search's own proof; a fresh search {how}"
    )
