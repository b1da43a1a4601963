"""The bound from a prefix's multipliers on trees, against the value of each set."""

from functools import partial, reduce
from itertools import permutations

import networkx as nx
import numpy as np
import pytest

import gamesec
from gamesec.dynamics.state_space.positive import attack_bounds
from gamesec.dynamics.state_space.positive.prefix_bound import PrefixBound
from gamesec.game import registry
from gamesec.runtime.deadline import NEVER


def sparse_scenario(seed):
    rng = np.random.default_rng(seed)
    graph = nx.random_labeled_tree(11, seed=seed).to_directed()
    for _, _, data in graph.edges(data=True):
        data["weight"] = float(10 ** rng.uniform(-1.5, 0.5))
    return gamesec.Scenario.from_graph(graph, relative_threshold=0.03)


@pytest.mark.parametrize(("seed", "storage"), [(0, "free"), (1, "psd"), (2, "psd")])
def test_the_bound_holds_and_beats_the_obstacle_problems(seed, storage):
    scenario = sparse_scenario(seed)
    monitors = (0, 4, 7)
    evaluate = partial(registry.create("evaluator", "fast", scenario, storage).evaluate, monitors)
    obstacle = scenario.dynamics.obstacle_bounds(monitors, NEVER)
    by_prefix = PrefixBound(evaluate, obstacle)
    useful = 0
    for nodes in list(permutations(range(11), 3))[::37]:
        prefix = reduce(obstacle.extend, nodes[:2], obstacle.root)
        (bound,) = by_prefix.with_each(nodes[:2], prefix, np.array(nodes[2:]), NEVER)
        assert bound >= evaluate(tuple(sorted(nodes))).lower
        useful += bound < obstacle.extend(prefix, nodes[2]).value
    assert useful


@pytest.mark.parametrize("seed", [0, 3])
def test_best_response_matches_enumeration_on_sparse_networks(seed, monkeypatch):
    monkeypatch.setattr(attack_bounds, "MANY_COMPLETIONS", 1)
    given = sparse_scenario(seed), [0, 2, 4, 7, 9], 3
    expected = gamesec.best_response(*given, oracle="enumeration").value
    assert gamesec.best_response(*given).value == pytest.approx(expected, rel=3e-6)
