from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from cases import STORAGES

import gamesec
from gamesec.runtime.deadline import NEVER
from gamesec.testing.cases import KINDS, random_scenario


def assert_matches_enumeration(scenario, monitors, size, storage):
    found = gamesec.best_response(scenario, monitors, size, storage)
    expected = gamesec.best_response(scenario, monitors, size, storage, oracle="enumeration")
    assert (found.lower, found.value) == pytest.approx((expected.value,) * 2, rel=3e-6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("size", [1, 2, 3, 5])
def test_matches_enumeration(kind, storage, size):
    scenario = random_scenario(kind, size, 13 - size)
    assert_matches_enumeration(scenario, scenario.nodes[size::3], size, storage)


@pytest.mark.parametrize("graph", [nx.cycle_graph(9), nx.star_graph(7), nx.grid_2d_graph(3, 3)])
@pytest.mark.parametrize("count", [0, 2])
def test_matches_enumeration_where_everything_ties(graph, count):
    scenario = gamesec.Scenario.from_graph(graph, threshold=0.1)
    assert_matches_enumeration(scenario, scenario.nodes[:count], 3, "psd")


@pytest.mark.parametrize("kind", KINDS)
def test_every_pruning_bound_holds_for_every_set(kind):
    scenario, monitors = random_scenario(kind, 0, 8), (1, 2, 6)
    bounds = scenario.dynamics.obstacle_bounds(monitors, NEVER)
    for attack in combinations(range(8), 4):
        labels = scenario.labels(monitors), scenario.labels(attack)
        value = gamesec.disruption(scenario, *labels, "diagonal").value
        assert value <= scenario.dynamics.crude_bound(4)[1]
        prefix = bounds.root
        for depth, node in enumerate(attack):
            rest = np.array(attack[depth:])
            base, marginal = bounds.marginal_bounds(attack[:depth], prefix, rest, len(rest))
            assert value <= (base + marginal.sum()) * (1 + 1e-10)
            prefix = bounds.extend(prefix, node)
        assert prefix.value == pytest.approx(value, rel=1e-8)
