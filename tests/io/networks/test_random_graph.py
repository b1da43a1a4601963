import networkx as nx
import numpy as np
import pytest

from gamesec import erdos_renyi
from gamesec.errors import InputError


@pytest.mark.parametrize(
    ("nodes", "probability"), [(1, 0.25), (2, 0.25), (10, 0.25), (2000, 0.004)]
)
def test_strongly_connected_with_unit_weights(nodes, probability):
    graph = erdos_renyi(nodes, probability)
    assert list(graph) == [str(k) for k in range(1, nodes + 1)]
    assert nx.is_strongly_connected(graph)
    assert nx.number_of_selfloops(graph) == 0
    assert graph.size("weight") == graph.size()


def test_the_seed_decides():
    assert erdos_renyi(20, seed=5).adj == erdos_renyi(20, seed=5).adj
    assert erdos_renyi(20, seed=5).adj != erdos_renyi(20, seed=6).adj


def test_every_pair_is_equally_likely():
    share = np.mean([nx.to_numpy_array(erdos_renyi(12, 0.6, seed)) for seed in range(400)], axis=0)
    assert share[~np.eye(12, dtype=bool)] == pytest.approx(0.6, abs=0.1)  # four deviations
    assert erdos_renyi(7, 1).size() == 42


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1000, 0.001), "almost never.*0.0089"),
        ((0,), "nodes"),
        ((2.5,), "nodes"),
        ((10, 0), "probability"),
        ((10, float("nan")), "probability"),
        ((10, 0.3, -1), "seed"),
        ((100_000,), "limit"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        erdos_renyi(*arguments)
