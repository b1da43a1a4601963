from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import gamesec
from gamesec.api.hardening import harden
from gamesec.testing.cases import KINDS, random_scenario


def worst_damage(scenario, increase=0.0):
    laplacian = scenario.laplacian.toarray() + increase * np.eye(len(scenario.nodes))
    gains = scenario.performance_weight[:, None] * np.linalg.inv(laplacian)
    attacks = combinations(scenario.attackable, max(scenario.attack_types))
    return scenario.attack_energy * max((gains[:, a].sum(axis=1) ** 2).sum() for a in attacks)


def test_one_node_by_hand():
    # 10 / gain² <= 0.1 needs a gain of 10.
    scenario = gamesec.Scenario.from_graph(nx.empty_graph(1), self_loop=1, threshold=0.1)
    found = harden(scenario)
    assert not found.holds
    assert (found.margin, found.increase) == pytest.approx((0.01, 9), rel=1e-6)
    assert found.statement.endswith("so none is needed.")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_the_increase_is_enough_and_a_little_less_is_not(kind, seed):
    scenario = random_scenario(kind, seed, attackable=["n0", "n2", "n3", "n5", "n6"])
    allowed = scenario.performance_weight.min() ** 2 * scenario.threshold.min()
    found = harden(scenario)
    assert found.margin == pytest.approx(allowed / worst_damage(scenario))
    assert worst_damage(found.scenario) <= allowed
    assert worst_damage(scenario, found.increase * (1 - 1e-4)) > allowed
    assert found.scenario.self_loop == pytest.approx(scenario.self_loop + found.increase)


def test_once_hardened_the_condition_holds_and_the_best_set_is_empty():
    hardened = harden(random_scenario("weighted", 0, sensor_cost=1e-4)).scenario
    again = harden(hardened)
    assert (again.holds, again.increase, again.scenario) == (True, 0, hardened)
    assert again.margin >= 1
    assert gamesec.allocate(hardened, "exhaustive").monitors == ()


def test_a_forbidden_nodes_threshold_is_ignored_and_required_monitors_are_mentioned():
    scenario = gamesec.Scenario.from_graph(
        nx.path_graph(2), self_loop=100, threshold={0: 1e-9, 1: 1}, forbidden=[0], required=[1]
    )
    found = harden(scenario)
    assert found.holds
    assert "beyond those that the limits demand" in found.statement


def test_a_graph_is_not_a_scenario():
    with pytest.raises(gamesec.InputError, match="takes a Scenario"):
        harden(nx.path_graph(2))
