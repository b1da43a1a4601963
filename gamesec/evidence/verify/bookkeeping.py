"""Checks that a result agrees with itself and with its scenario. No damage is computed.

Each step returns the detail of a check that passed, or raises `InputError` with that of a failure.
A result may have been edited, so every number in it is tested before it is used.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial

from gamesec import checks, tolerances
from gamesec.errors import InputError
from gamesec.evidence.verify.outcome import Check
from gamesec.evidence.verify.settings import TOLERANCE
from gamesec.game.naming import sensor_cost
from gamesec.game.results import Allocation, Disruption, Equilibrium, Labels
from gamesec.game.scenario import Scenario, check_thresholds

# Sets of nodes, each with its probability.
_MixedStrategy = Sequence[tuple[Labels, float]]


def bookkeeping(
    scenario: Scenario, result: Allocation | Equilibrium, tolerance: float
) -> list[Check]:
    """Check the result's sets, sums and status.

    Parameters
    ----------
    scenario : Scenario
        The game that was solved.
    result : Allocation or Equilibrium
        An equilibrium's fixed set is checked first.
    tolerance : float
        The widest relative gap at which the status "optimal" is accepted.

    Returns
    -------
    list of Check
        It ends at the first failure, as each step relies on those before it.
    """
    fixed = result.fixed if isinstance(result, Equilibrium) else result
    steps = {
        "monitors": partial(_monitors, scenario, fixed),
        "responses": partial(_responses, scenario, fixed),
        "cost": partial(_cost, scenario, fixed),
        "status": partial(_status, fixed, tolerance),
    }
    if isinstance(result, Equilibrium):
        steps["mix, sets"] = partial(_mixed_sets, scenario, result)
        steps["mix, attacks"] = partial(_mixed_attacks, scenario, result)
        steps["mix, cost"] = partial(_mixed_cost, scenario, result)
        steps["mix, status"] = partial(_status, result, tolerance)
    done = []
    for name, step in steps.items():
        try:
            done.append(Check(name, "passed", step()))
        except InputError as error:
            done.append(Check(name, "failed", str(error)))
            break
    return done


def _monitors(scenario: Scenario, allocation: Allocation) -> str:
    monitors = scenario.positions(allocation.monitors, "monitors")
    # A lower bound is a claim about a monitor at every site.
    rivals = scenario.limits.candidates if allocation.lower_bound else ()
    check_thresholds(scenario, sorted({*monitors, *rivals}))
    if scenario.limits.allows(monitors):
        return "they are nodes of the network, within the budget and the limits"
    if allocation.defender != "given" or allocation.status == "optimal":
        raise InputError("the set breaks the scenario's budget or limits")
    return "they are nodes of the network; the set was given, and breaks the budget or limits"


def _responses(scenario: Scenario, allocation: Allocation) -> str:
    if allocation.storage not in scenario.dynamics.storages:
        raise InputError(f"there is no storage {allocation.storage!r}")
    _check_sizes(scenario, allocation.responses)
    for size, response in allocation.responses.items():
        _check_response(scenario, response, size, allocation.monitors, allocation.storage)
    return "there is one for each attack size, on attackable nodes and against these monitors"


def _cost(scenario: Scenario, allocation: Allocation) -> str:
    values = {size: response.value for size, response in allocation.responses.items()}
    return _check_sum(scenario, allocation.cost, [(allocation.monitors, 1.0)], values)


def _status(result: Allocation | Equilibrium, tolerance: float) -> str:
    cost = result.cost
    bound = checks.number(result.lower_bound, "the lower bound", zero=True)
    checks.number(result.no_monitor_cost, "the cost with no monitors")
    allowed = checks.number(result.details.get("gap", tolerances.GAP), "the gap")
    if allowed >= 1:
        raise InputError(f"the gap that counts as closed must be below 1, not {allowed:g}")
    if bound > cost:
        raise InputError(f"the lower bound {bound:.9g} is above the cost {cost:.9g}")
    closed = cost - bound <= allowed * cost
    fitting = ("optimal",) if closed else ("feasible", "time_limit")
    gap = f"a gap of {1 - bound / cost:.2g}"
    if result.status not in fitting:
        raise InputError(
            f"{result.status!r} does not fit {gap}, where {allowed:g} counts as closed"
        )
    # Anyone can edit the gap that the result names, so it cannot be the judge of "optimal".
    if closed and cost - bound > tolerance * cost:
        raise InputError(
            f"the result calls {gap} optimal, and the tolerance is {tolerance:g}: "
            "raise the tolerance if so wide a gap will do"
        )
    return f"{result.status!r} fits {gap}, where {min(allowed, tolerance):g} counts as closed"


def _mixed_sets(scenario: Scenario, result: Equilibrium) -> str:
    _check_probabilities(scenario, result.monitor_sets, "the monitor sets")
    for monitors, _ in result.monitor_sets:
        if not scenario.limits.allows(scenario.positions(monitors)):
            raise InputError(f"the set {list(monitors)} breaks the scenario's budget or limits")
    if result.max_sets and len(result.monitor_sets) > result.max_sets:
        raise InputError(f"there are more sets than the cap of {result.max_sets}")
    return "each is within the budget and the limits, and their probabilities sum to 1"


def _mixed_attacks(scenario: Scenario, result: Equilibrium) -> str:
    for by_size in (result.attacks, result.responses, result.disruptions):
        _check_sizes(scenario, by_size)
    for size, responses in result.responses.items():
        what = f"the attacks of size {size}"
        _check_probabilities(scenario, result.attacks[size], what)
        for attack, _ in result.attacks[size]:
            _check_attack(scenario, attack, size, f"one of {what}")
        if len(responses) != len(result.monitor_sets):
            raise InputError(f"size {size} needs one response to each monitor set")
        if len({frozenset(response.attack) for response in responses}) > 1:
            raise InputError(f"the responses of size {size} change nodes after the draw")
        reached = 0.0
        for response, (monitors, probability) in zip(responses, result.monitor_sets, strict=True):
            _check_response(scenario, response, size, monitors, result.storage)
            reached += probability * response.lower
        stated = checks.number(result.disruptions[size], f"the disruption of size {size}")
        if reached > stated * (1 + TOLERANCE):
            raise InputError(f"the responses of size {size} do more than the stated {stated:.9g}")
    return "each size has a mix of attackable nodes, and a response to each monitor set"


def _mixed_cost(scenario: Scenario, result: Equilibrium) -> str:
    detail = _check_sum(scenario, result.cost, result.monitor_sets, result.disruptions)
    if not result.lower_bound <= result.uncapped_cost <= result.cost:
        raise InputError("the cost without a cap is not between the lower bound and the cost")
    if result.cost > result.fixed.cost * (1 + tolerances.ROUNDING):
        raise InputError(f"{result.cost:.9g} is above the fixed set's {result.fixed.cost:.9g}")
    return f"{detail}, and no more than the fixed set's"


def _check_sizes(scenario: Scenario, sizes: Iterable[int]) -> None:
    if set(sizes) != set(scenario.attack_types):
        raise InputError(
            f"the result answers attack sizes {list(sizes)}, "
            f"but the scenario has {list(scenario.attack_types)}"
        )


def _check_attack(scenario: Scenario, labels: Labels, size: int, what: str) -> None:
    attack = scenario.positions(labels, what)
    if len(attack) != size or not set(attack).issubset(scenario.attackable):
        raise InputError(f"{what} does not name {size} attackable nodes")


def _check_response(
    scenario: Scenario, response: Disruption, size: int, monitors: Labels, storage: str
) -> None:
    """Check that it is a well-formed response of this size, to these monitors, in this storage."""
    what = f"the response of size {size}"
    _check_attack(scenario, response.attack, size, what)
    if set(scenario.positions(response.monitors, what)) != set(scenario.positions(monitors)):
        raise InputError(f"{what} answers another monitor set")
    if len(response.silenced) > scenario.lost_monitors or set(response.silenced) - set(monitors):
        raise InputError(f"{what} may silence only {scenario.lost_monitors} of these monitors")
    if response.storage != storage:
        raise InputError(f"{what} is for storage {response.storage!r}")
    if len(response.gamma) != len(monitors) or len(response.psi) != size:
        raise InputError(f"{what} needs one multiplier for each monitor and attacked node")
    for multiplier in (*response.gamma, *response.psi):
        checks.number(multiplier, f"each multiplier of {what}", zero=True)
    value = checks.number(response.value, f"the value of {what}")
    lower = checks.number(response.lower, f"the lower bound of {what}", zero=True)
    if lower > value:
        raise InputError(f"{what} has a lower bound above its value")


def _check_probabilities(scenario: Scenario, strategy: _MixedStrategy, what: str) -> None:
    """Check that the sets differ, and that their probabilities are positive and sum to 1."""
    distinct = {frozenset(scenario.positions(nodes, what)) for nodes, _ in strategy}
    if len(distinct) < len(strategy):
        raise InputError(f"{what} hold one set twice")
    total = math.fsum(
        checks.number(probability, f"each probability of {what}") for _, probability in strategy
    )
    if abs(total - 1) > tolerances.ROUNDING:
        raise InputError(f"the probabilities of {what} sum to {total:.9g}")


def _check_sum(
    scenario: Scenario, cost: float, strategy: _MixedStrategy, damages: Mapping[int, float]
) -> str:
    """Check that `cost` is the expected cost of the sensors plus the expected damage."""
    sensors = math.fsum(
        probability * sensor_cost(scenario, monitors) for monitors, probability in strategy
    )
    damage = math.fsum(
        probability * damages[size] for size, probability in scenario.attack_types.items()
    )
    total = f"sensors {sensors:.9g} plus expected disruption {damage:.9g}"
    stated = checks.number(cost, "the cost")
    if not math.isclose(stated, sensors + damage, rel_tol=tolerances.ROUNDING):
        raise InputError(f"{cost:.9g} is not {total}")
    return f"{cost:.9g} is {total}"
