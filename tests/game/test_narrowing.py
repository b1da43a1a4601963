import math

import pytest

import gamesec
from gamesec.game import narrowing
from gamesec.game.registry import new_oracle
from gamesec.oracles import attack_search
from gamesec.runtime.deadline import Deadline
from gamesec.testing import brute_force
from gamesec.testing.cases import small_scenario

each_dynamics = pytest.mark.parametrize("dynamics", ["positive", "linear"])


@each_dynamics
@pytest.mark.parametrize("seed", range(3))
def test_bounds_only_narrow_and_end_exact_when_the_first_searches_get_no_time(
    monkeypatch, dynamics, seed
):
    monkeypatch.setattr(narrowing, "EXACT_SHARE", 0.0)
    scenario, monitors = small_scenario(dynamics, seed, 6), (1, 3)
    oracle = new_oracle(scenario, "free", "branch_and_bound", "fast")
    true = {k: brute_force.worst(scenario, ["n1", "n3"], k, "free") for k in scenario.attack_types}
    uppers = {size: [math.inf] for size in true}
    for responses in narrowing.narrowing_responses(oracle, monitors, {}, Deadline.after(1e6)):
        for size, found in responses.items():
            assert found.best.lower * (1 - 3e-6) <= true[size] <= found.upper * (1 + 3e-6)
            assert found.upper <= uppers[size][-1] * (1 + 3e-6)
            uppers[size].append(found.upper)
    assert {size: found.upper for size, found in responses.items()} == pytest.approx(true, rel=3e-6)
    assert len(set(uppers[2])) > 3


@each_dynamics
@pytest.mark.parametrize("seed", range(3))
def test_local_search_for_an_attack_changes_no_answer(monkeypatch, dynamics, seed):
    monkeypatch.setattr(attack_search, "STALLED", 1)
    scenario = small_scenario(dynamics, seed, 7)
    found = gamesec.best_response(scenario, ["n0", "n4"], 3)
    expected = brute_force.worst(scenario, ["n0", "n4"], 3, found.storage)
    assert (found.lower, found.value) == pytest.approx((expected, expected), rel=3e-6)
