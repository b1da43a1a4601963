"""What every registered defender must do, other packages' included."""

from functools import cache

import brute_force
import pytest
from cases import STORAGES, random_scenario

import gamesec
from gamesec.game import registry

pytestmark = pytest.mark.parametrize("name", registry.names("defender"))

SCENARIO = random_scenario("weighted", 4, 5)


@cache
def optimum(storage):
    return brute_force.optimum(SCENARIO, storage)


@pytest.mark.parametrize("storage", STORAGES)
def test_cost_bound_and_status_are_true(name, storage):
    result = gamesec.allocate(SCENARIO, name, storage)
    assert len(result.monitors) <= SCENARIO.budget
    true_cost = brute_force.cost(SCENARIO, result.monitors, storage)
    assert result.cost == pytest.approx(true_cost, rel=3e-6)
    assert result.lower_bound <= optimum(storage) * (1 + 1e-9)
    assert result.status == (
        "optimal" if result.lower_bound >= result.cost * (1 - 1e-5) else "feasible"
    )
    assert result.no_monitor_cost == pytest.approx(brute_force.cost(SCENARIO, [], storage))


def test_no_time_still_gives_an_allowed_set_and_true_bounds(name):
    scenario = random_scenario("weighted", 4, 5, required=["n2"], forbidden=["n0"])
    result = gamesec.allocate(scenario, name, time_limit=0)
    assert result.status == "time_limit"
    assert "n2" in result.monitors
    assert "n0" not in result.monitors
    assert result.cost >= brute_force.cost(scenario, result.monitors, "psd") * (1 - 1e-6)


def test_budget_zero_is_the_empty_set(name):
    result = gamesec.allocate(random_scenario("weighted", 4, 5, budget=0), name)
    assert result.monitors == ()
    assert result.cost == pytest.approx(result.no_monitor_cost, rel=2e-6)


def test_gives_the_same_answer_twice(name):
    first, second = (gamesec.allocate(SCENARIO, name, "diagonal") for _ in range(2))
    assert (first.monitors, first.cost) == (second.monitors, second.cost)
