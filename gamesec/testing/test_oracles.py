"""What every oracle must do."""

import math
import pickle
from typing import Any

import pytest

from gamesec.api.play import new_oracle
from gamesec.api.solve import best_response, disruption
from gamesec.runtime.deadline import Deadline
from gamesec.testing import brute_force
from gamesec.testing.cases import declared, small_scenario, with_storages

each = pytest.mark.parametrize(("name", "dynamics"), declared("oracle"))


@pytest.mark.parametrize(("name", "dynamics", "storage"), with_storages("oracle"))
def test_finds_the_worst_attackable_set(name: str, dynamics: str, storage: str) -> None:
    scenario = small_scenario(dynamics, 2, 6, attackable=["n0", "n2", "n3", "n5"])
    found = best_response(scenario, ["n0", "n4"], 2, storage, oracle=name)
    expected = brute_force.worst(scenario, ["n0", "n4"], 2, storage)
    assert (found.lower, found.value) == pytest.approx((expected, expected), rel=3e-6)
    assert len(found.attack) == 2
    assert set(found.attack) <= {"n0", "n2", "n3", "n5"}
    again = disruption(scenario, ["n0", "n4"], found.attack, storage)
    assert again.value == pytest.approx(expected, rel=3e-6)


@each
def test_attacks_every_node(name: str, dynamics: str) -> None:
    scenario = small_scenario(dynamics, 0, 4)
    found = best_response(scenario, ["n1"], 4, "psd", oracle=name)
    assert found.attack == scenario.nodes
    assert found.value == pytest.approx(brute_force.worst(scenario, ["n1"], 4, "psd"), rel=3e-6)


@each
def test_early_answers_are_true_bounds(name: str, dynamics: str) -> None:
    exact = brute_force.worst(small_scenario(dynamics, 3, 5), ["n1"], 2, "psd")
    requests: list[dict[str, Any]] = [
        {"enough": 0.9 * exact},
        {"enough": 1.1 * exact},
        {"deadline": Deadline.after(0)},
    ]
    early = [
        new_oracle(small_scenario(dynamics, 3, 5), "psd", name, "fast").respond((1,), 2, **request)
        for request in requests
    ]
    for found in early:
        assert found.best.lower <= exact
        assert exact * (1 - 1e-6) <= found.upper < math.inf
    assert early[0].best.lower > 0.9 * exact
    assert early[1].upper <= 1.1 * exact


@each
def test_survives_a_trip_to_another_process(name: str, dynamics: str) -> None:
    oracle = new_oracle(small_scenario(dynamics, 3, 5), "psd", name, "fast")
    before = oracle.respond((1,), 1).upper
    assert pickle.loads(pickle.dumps(oracle)).respond((1,), 1).upper == pytest.approx(before, 3e-6)
