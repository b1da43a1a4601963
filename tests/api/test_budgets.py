import pytest

import gamesec
from gamesec.testing import brute_force
from gamesec.testing.cases import random_scenario


def test_every_budget_and_every_loss_matches_exhaustive_search():
    scenario = random_scenario("weighted", 2, 5, budget=3, sensor_cost=0.01)
    found = gamesec.frontier(scenario)
    assert list(found.allocations) == [0, 1, 2, 3]
    for budget, result in found.allocations.items():
        smaller = random_scenario("weighted", 2, 5, budget=budget, sensor_cost=0.01)
        assert result.status == "optimal"
        assert len(result.monitors) <= budget
        assert result.cost == pytest.approx(brute_force.optimum(smaller, "psd"), rel=1e-5)
    chosen = found.allocations[3].monitors
    expected = {lost: brute_force.cost(scenario, set(chosen) - {lost}, "psd") for lost in chosen}
    assert found.losses == pytest.approx(expected, rel=3e-6)


def test_starts_at_the_least_budget_that_the_limits_allow():
    scenario = random_scenario("weighted", 2, 5, budget=50, required=["n0", "n3"])
    assert list(gamesec.frontier(scenario, "diagonal").allocations) == [2, 3, 4, 5, 50]


def test_without_time_only_the_full_budget_is_listed():
    found = gamesec.frontier(random_scenario("weighted", 2, 5), time_limit=0)
    assert {budget: result.status for budget, result in found.allocations.items()} == {
        2: "time_limit"
    }
