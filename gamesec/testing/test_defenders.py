"""What every defender must do."""

from functools import cache
from typing import Any

import pytest

from gamesec.api.solve import allocate
from gamesec.testing import brute_force
from gamesec.testing.cases import declared, small_scenario, with_storages

each = pytest.mark.parametrize(("name", "dynamics"), declared("defender"))


@cache
def optimum(dynamics: str, storage: str) -> Any:
    return brute_force.optimum(small_scenario(dynamics, 4, 5), storage)


@pytest.mark.parametrize(("name", "dynamics", "storage"), with_storages("defender"))
def test_cost_bound_and_status_are_true(name: str, dynamics: str, storage: str) -> None:
    scenario = small_scenario(dynamics, 4, 5)
    result = allocate(scenario, name, storage)
    assert len(result.monitors) <= scenario.budget
    true_cost = brute_force.cost(scenario, result.monitors, storage)
    assert result.cost == pytest.approx(true_cost, rel=3e-6)
    assert result.lower_bound <= optimum(dynamics, storage) * (1 + 1e-9)
    closed = result.lower_bound >= result.cost * (1 - 1e-5)
    assert result.status == ("optimal" if closed else "feasible")
    assert result.no_monitor_cost == pytest.approx(brute_force.cost(scenario, [], storage))


@each
def test_no_time_still_gives_an_allowed_set_and_true_bounds(name: str, dynamics: str) -> None:
    scenario = small_scenario(dynamics, 4, 5, required=["n2"], forbidden=["n0"])
    result = allocate(scenario, name, time_limit=0)
    assert result.status == "time_limit"
    assert "n2" in result.monitors
    assert "n0" not in result.monitors
    assert result.cost >= brute_force.cost(scenario, result.monitors, result.storage) * (1 - 1e-6)


@each
def test_budget_zero_is_the_empty_set(name: str, dynamics: str) -> None:
    result = allocate(small_scenario(dynamics, 4, 5, budget=0), name)
    assert result.monitors == ()
    assert result.cost == pytest.approx(result.no_monitor_cost, rel=2e-6)


@each
def test_gives_the_same_answer_twice(name: str, dynamics: str) -> None:
    scenario, storage = (
        small_scenario(dynamics, 4, 5),
        "diagonal" if dynamics == "positive" else "free",
    )
    first, second = (allocate(scenario, name, storage) for _ in range(2))
    assert (first.monitors, first.cost) == (second.monitors, second.cost)
