from itertools import permutations

import networkx as nx
import numpy as np
import pytest

import gamesec
from gamesec.dynamics.state_space.positive import attack_bounds, clusters
from gamesec.game import registry
from gamesec.runtime.deadline import NEVER


def sparse_scenario(seed):
    rng = np.random.default_rng(seed)
    graph = nx.random_labeled_tree(11, seed=seed).to_directed()
    for _, _, data in graph.edges(data=True):
        data["weight"] = float(10 ** rng.uniform(-1.5, 0.5))
    return gamesec.Scenario.from_graph(graph, relative_threshold=0.03)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("storage", ["free", "psd"])
@pytest.mark.parametrize("distant", [clusters.DISTANT, 2.0])
def test_never_rules_out_a_set_that_beats_the_level(seed, storage, distant, monkeypatch):
    monkeypatch.setattr(clusters, "DISTANT", distant)
    scenario, monitors = sparse_scenario(seed), (0, 4, 7)
    evaluator = registry.create("evaluator", "fast", scenario, storage)
    bounds = scenario.dynamics.obstacle_bounds(monitors, NEVER)
    bound, useful = clusters.ClusterBound(evaluator.evaluate, bounds, monitors), 0
    for nodes in list(permutations(range(11), 3))[::37]:
        value = evaluator.evaluate(monitors, tuple(sorted(nodes))).lower
        assert not bound.rules_out(nodes, value * (1 - 1e-9), NEVER)
        prefix = bounds.extend(bounds.extend(bounds.root, nodes[0]), nodes[1])
        assert bound.with_each(nodes[:2], prefix, np.array(nodes[2:]), NEVER)[0] >= value
        useful += bound.rules_out(nodes, value * 1.3, NEVER)
    assert useful


@pytest.mark.parametrize("seed", range(4))
def test_best_response_matches_enumeration_on_sparse_networks(seed, monkeypatch):
    monkeypatch.setattr(attack_bounds, "CLUSTER_MIN_CANDIDATES", 1)
    given = sparse_scenario(seed), [0, 2, 4, 7, 9], 3
    expected = gamesec.best_response(*given, oracle="enumeration").value
    assert gamesec.best_response(*given).value == pytest.approx(expected, rel=3e-6)
