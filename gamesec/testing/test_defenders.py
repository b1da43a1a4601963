"""What every defender must do."""

from functools import cache, partial
from typing import Any

import pytest

from gamesec import tolerances
from gamesec.api.solve import allocate
from gamesec.game.results import Labels
from gamesec.testing import brute_force
from gamesec.testing.cases import declared, one_storage, small_scenario, with_storages

each_defender = pytest.mark.parametrize(("name", "dynamics"), declared("defender"))
_scenario = partial(small_scenario, seed=4, nodes=5)


@cache
def _optimum(dynamics: str, storage: str) -> Any:
    return brute_force.optimum(_scenario(dynamics), storage)


@cache
def _cost(dynamics: str, monitors: Labels, storage: str) -> float:
    return brute_force.cost(_scenario(dynamics), monitors, storage)


@pytest.mark.parametrize(("name", "dynamics", "storage"), with_storages("defender"))
def test_cost_bound_and_status_are_true(name: str, dynamics: str, storage: str) -> None:
    """The cost is that of the set, the bound holds, and "optimal" means that the two meet."""
    scenario = _scenario(dynamics)
    result = allocate(scenario, name, storage)
    assert len(result.monitors) <= scenario.budget
    assert result.cost == pytest.approx(_cost(dynamics, result.monitors, storage), rel=3e-6)
    assert result.lower_bound <= _optimum(dynamics, storage) * (1 + 1e-9)
    closed = result.lower_bound >= result.cost * (1 - tolerances.GAP)
    assert result.status == ("optimal" if closed else "feasible")
    assert result.no_monitor_cost == pytest.approx(_cost(dynamics, (), storage))


@each_defender
def test_no_time_still_gives_an_allowed_set_and_true_bounds(name: str, dynamics: str) -> None:
    """A defender heeds a deadline that has passed before it starts."""
    result = allocate(_scenario(dynamics, required=["n2"], forbidden=["n0"]), name, time_limit=0)
    assert result.status == "time_limit"
    assert "n2" in result.monitors
    assert "n0" not in result.monitors
    assert result.cost >= _cost(dynamics, result.monitors, result.storage) * (1 - 1e-6)


@each_defender
def test_budget_zero_is_the_empty_set(name: str, dynamics: str) -> None:
    """A defender copes with having nothing to choose."""
    result = allocate(_scenario(dynamics, budget=0), name)
    assert result.monitors == ()
    assert result.cost == pytest.approx(result.no_monitor_cost, rel=2e-6)


@each_defender
def test_gives_the_same_answer_twice(name: str, dynamics: str) -> None:
    """Any randomness is seeded, and nothing that one search leaves behind changes the next."""
    scenario = _scenario(dynamics)
    quickest = one_storage("defender", name, dynamics, preferred="diagonal")
    first = allocate(scenario, name, quickest)
    second = allocate(scenario, name, quickest)
    assert (first.monitors, first.cost) == (second.monitors, second.cost)
