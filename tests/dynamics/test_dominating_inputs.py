"""Dominating inputs on feeders, against the value of each set."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import gamesec
from gamesec.dynamics.state_space.positive import dominating_inputs
from gamesec.game import registry
from gamesec.runtime.deadline import NEVER

NODES = 12
MONITORS = (0, 5, 9)


def feeder(seed):
    """Strong, unequal links make neighbours act alike."""
    rng = np.random.default_rng(seed)
    graph = nx.random_labeled_tree(NODES, seed=seed).to_directed()
    for _, _, data in graph.edges(data=True):
        data["weight"] = float(10 ** rng.uniform(-0.5, 1.5))
    return gamesec.Scenario.from_graph(
        graph,
        relative_threshold=float(10 ** rng.uniform(-1.5, -0.5)),
        attack_energy=rng.uniform(0.5, 2, NODES),
        performance_weight=rng.uniform(0.2, 2, NODES),
    )


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    monkeypatch.setattr(dominating_inputs, "SKIPPED_SETS", 0)


@pytest.mark.parametrize(("seed", "storage"), [(0, "free"), (1, "psd"), (2, "psd")])
def test_never_rules_out_a_set_that_beats_the_level(seed, storage):
    scenario = feeder(seed)
    evaluate = registry.create("evaluator", "fast", scenario, storage).evaluate
    bounds = scenario.dynamics.attack_bounds(MONITORS, storage, evaluate, NEVER)
    useful = 0
    for nodes in [*combinations(range(NODES), 2)][::2] + [*combinations(range(NODES), 3)][::17]:
        value = evaluate(MONITORS, nodes, tolerance=1e-4).lower
        useful += bounds.rules_out(nodes, 2 * value, NEVER)
        assert not bounds.rules_out(nodes, value * (1 - 1e-9), NEVER)
    assert useful


@pytest.mark.parametrize("seed", [0, 3])
def test_best_response_matches_enumeration(seed):
    given = feeder(seed), MONITORS, 2
    expected = gamesec.best_response(*given, oracle="enumeration").value
    assert gamesec.best_response(*given).value == pytest.approx(expected, rel=3e-6)
