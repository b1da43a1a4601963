"""What every registered oracle must do, other packages' included."""

import pickle

import brute_force
import pytest
from cases import STORAGES, random_scenario

import gamesec
from gamesec.game import registry
from gamesec.runtime.deadline import Deadline

pytestmark = pytest.mark.parametrize("name", registry.names("oracle"))


def oracle_of(name, scenario):
    return registry.create("oracle", name, registry.create("evaluator", "fast", scenario, "psd"))


@pytest.mark.parametrize("storage", STORAGES)
def test_finds_the_worst_attackable_set(name, storage):
    scenario = random_scenario("weighted", 2, 6, attackable=["n0", "n2", "n3", "n5"])
    found = gamesec.best_response(scenario, ["n0", "n4"], 2, storage, oracle=name)
    expected = brute_force.worst(scenario, ["n0", "n4"], 2, storage)
    assert (found.lower, found.value) == pytest.approx((expected, expected), rel=3e-6)
    assert len(found.attack) == 2
    assert set(found.attack) <= {"n0", "n2", "n3", "n5"}
    again = gamesec.disruption(scenario, ["n0", "n4"], found.attack, storage)
    assert again.value == pytest.approx(expected, rel=3e-6)


def test_attacks_every_node(name):
    scenario = random_scenario("undirected", 0, 4)
    found = gamesec.best_response(scenario, ["n1"], 4, oracle=name)
    assert found.attack == scenario.nodes
    assert found.value == pytest.approx(brute_force.worst(scenario, ["n1"], 4, "psd"), rel=3e-6)


def test_early_answers_are_true_bounds(name):
    scenario = random_scenario("weighted", 3, 5)
    exact = brute_force.worst(scenario, ["n1"], 2, "psd")
    requests = [{"enough": 0.9 * exact}, {"enough": 1.1 * exact}, {"deadline": Deadline.after(0)}]
    early = [oracle_of(name, scenario).respond((1,), 2, **request) for request in requests]
    for found in early:
        assert found.best.lower <= exact
        assert exact * (1 - 1e-6) <= found.upper < float("inf")
    assert early[0].best.lower > 0.9 * exact
    assert early[1].upper <= 1.1 * exact


def test_survives_a_trip_to_another_process(name):
    oracle = oracle_of(name, random_scenario("weighted", 3, 5))
    before = oracle.respond((1,), 1).upper
    assert pickle.loads(pickle.dumps(oracle)).respond((1,), 1).upper == pytest.approx(before, 3e-6)
