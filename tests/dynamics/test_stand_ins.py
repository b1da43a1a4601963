from functools import partial
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import gamesec
from gamesec.dynamics.state_space.positive import stand_ins
from gamesec.game import registry
from gamesec.runtime.deadline import NEVER

NODES, MONITORS = 12, (0, 5, 9)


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
    monkeypatch.setattr(stand_ins, "FIRST_SETS", 1)
    monkeypatch.setattr(stand_ins, "CREDIT", 1000)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("storage", ["free", "psd"])
def test_never_rules_out_a_set_that_beats_the_level(seed, storage):
    scenario = feeder(seed)
    evaluate, own = (
        registry.create("evaluator", "fast", scenario, storage).evaluate,
        scenario.dynamics,
    )
    own.dc_gain.survey.bounds(NEVER)
    given = own.dc_gain, MONITORS, own.threshold, own.energy, own.attackable
    bound, useful = stand_ins.StandInBound(evaluate, partial(own._state, MONITORS), *given), 0
    for nodes in [*combinations(range(NODES), 2)][::2] + [*combinations(range(NODES), 3)][::17]:
        value = evaluate(MONITORS, nodes, tolerance=1e-4).lower
        useful += bound.rules_out(nodes, 2 * value, NEVER)
        assert not bound.rules_out(nodes, value * (1 - 1e-9), NEVER)
        assert bound.upper_bound(nodes, 0.0) >= value * (1 - 1e-12)
    assert useful


@pytest.mark.parametrize("seed", range(4))
def test_best_response_matches_enumeration(seed):
    given = feeder(seed), MONITORS, 2
    expected = gamesec.best_response(*given, oracle="enumeration").value
    assert gamesec.best_response(*given).value == pytest.approx(expected, rel=3e-6)
