"""Checks that a result agrees with itself and with its scenario. No disruption is computed."""

import math
from collections.abc import Iterator

from gamesec import checks, tolerances
from gamesec.errors import InputError
from gamesec.evidence.verify.outcome import Check
from gamesec.game.results import Allocation
from gamesec.game.scenario import Scenario


def bookkeeping(scenario: Scenario, allocation: Allocation) -> Iterator[Check]:
    """Stops at the first failure, for each step relies on those before it."""
    steps = {"monitors": _monitors, "responses": _responses, "cost": _cost, "status": _status}
    for name, step in steps.items():
        try:
            yield Check(name, "passed", step(scenario, allocation))
        except InputError as error:
            yield Check(name, "failed", str(error))
            return


def _monitors(scenario: Scenario, allocation: Allocation) -> str:
    if scenario.limits.allows(scenario.positions(allocation.monitors, "monitors")):
        return "they are nodes of the network, within the budget and the limits"
    if allocation.defender != "given" or allocation.status == "optimal":
        raise InputError("the set breaks the scenario's budget or limits")
    return "they are nodes of the network; the set was given, and breaks the budget or limits"


def _responses(scenario: Scenario, allocation: Allocation) -> str:
    if allocation.storage not in scenario.dynamics.storages:
        raise InputError(f"there is no storage {allocation.storage!r}")
    if set(allocation.responses) != set(scenario.attack_types):
        raise InputError(
            f"the result answers attack sizes {list(allocation.responses)}, "
            f"but the scenario has {list(scenario.attack_types)}"
        )
    monitors = set(scenario.positions(allocation.monitors))
    for size, response in allocation.responses.items():
        what = f"the response of size {size}"
        attack = scenario.positions(response.attack, what)
        if len(attack) != size or not set(attack).issubset(scenario.attackable):
            raise InputError(f"{what} does not name {size} attackable nodes")
        if set(scenario.positions(response.monitors, what)) != monitors:
            raise InputError(f"{what} answers another monitor set")
        if response.storage != allocation.storage:
            raise InputError(f"{what} is for storage {response.storage!r}")
        if (len(response.gamma), len(response.psi)) != (len(monitors), size):
            raise InputError(f"{what} needs one multiplier for each monitor and attacked node")
        for multiplier in (*response.gamma, *response.psi):
            checks.number(multiplier, f"each multiplier of {what}", zero=True)
        value = checks.number(response.value, f"the value of {what}")
        if checks.number(response.lower, f"the lower bound of {what}", zero=True) > value:
            raise InputError(f"{what} has a lower bound above its value")
    return "there is one for each attack size, on attackable nodes and against these monitors"


def _cost(scenario: Scenario, allocation: Allocation) -> str:
    sensors = math.fsum(scenario.sensor_cost[list(scenario.positions(allocation.monitors))])
    damage = math.fsum(
        probability * allocation.responses[size].value
        for size, probability in scenario.attack_types.items()
    )
    total = f"sensors {sensors:.9g} plus expected disruption {damage:.9g}"
    cost = checks.number(allocation.cost, "the cost")
    if not math.isclose(cost, sensors + damage, rel_tol=tolerances.ROUNDING):
        raise InputError(f"{cost:.9g} is not {total}")
    return f"{cost:.9g} is {total}"


def _status(scenario: Scenario, allocation: Allocation) -> str:
    status, cost = allocation.status, allocation.cost
    bound = checks.number(allocation.lower_bound, "the lower bound", zero=True)
    checks.number(allocation.no_monitor_cost, "the cost with no monitors")
    allowed = checks.number(allocation.details.get("gap", tolerances.GAP), "the gap")
    if allowed >= 1:
        raise InputError(f"the gap that counts as closed must be below 1, not {allowed:g}")
    if bound > cost:
        raise InputError(f"the lower bound {bound:.9g} is above the cost {cost:.9g}")
    closed = cost - bound <= allowed * cost
    gap = f"a gap of {1 - bound / cost:.2g}, where {allowed:g} counts as closed"
    if status not in (("optimal",) if closed else ("feasible", "time_limit")):
        raise InputError(f"{status!r} does not fit {gap}")
    return f"{status!r} fits {gap}"
