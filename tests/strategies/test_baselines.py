import networkx as nx
import pytest

import gamesec
from gamesec.testing.cases import random_scenario


def test_the_seed_fixes_the_random_set():
    scenario = random_scenario("weighted", 0, attack_types={1: 1})

    def drawn():
        choices = ({"name": "random", "seed": seed} for seed in range(6))
        return [gamesec.allocate(scenario, choice, "diagonal").monitors for choice in choices]

    first = drawn()
    assert drawn() == first
    assert len(set(first)) > 2


@pytest.mark.parametrize(
    ("measure", "centrality"),
    [
        ("degree", lambda graph: dict(graph.degree(weight="weight"))),
        ("pagerank", nx.pagerank),
        ("betweenness", nx.betweenness_centrality),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_centrality_takes_the_top_nodes_of_the_users_graph(measure, centrality, seed):
    graph = nx.gnp_random_graph(12, 0.25, seed=seed, directed=True)
    nx.set_edge_attributes(graph, {(u, v): 1 + u / 7 + v / 3 for u, v in graph.edges}, "weight")
    scenario = gamesec.Scenario.from_graph(graph, attack_types={1: 1})
    found = gamesec.allocate(scenario, {"name": "centrality", "measure": measure}, "diagonal")
    scores = centrality(graph)
    assert sorted(map(scores.get, found.monitors)) == pytest.approx(sorted(scores.values())[-3:])
