import networkx as nx
import pytest

import gamesec
from gamesec.testing.cases import KINDS, random_scenario


@pytest.mark.parametrize("kind", KINDS)
def test_it_matches_plain_forward_selection_where_nothing_ties(kind):
    # With one price for every sensor, and attacks on all nodes, every monitor changes the cost.
    scenario = random_scenario(kind, 1, budget=4, sensor_cost=0.3, attack_types={1: 0.5, 7: 0.5})

    def cost(monitors):
        return gamesec.assess(scenario, monitors, "diagonal").cost

    prefixes = [set()]
    for _ in range(4):
        last = prefixes[-1]
        prefixes.append(min((last | {node} for node in set(scenario.nodes) - last), key=cost))
    found = gamesec.allocate(scenario, "greedy", "diagonal")
    assert found.cost == pytest.approx(min(map(cost, prefixes)), rel=1e-5)


@pytest.mark.parametrize("decoy_price", [0.3, 0.01])
def test_it_crosses_a_plateau_and_passes_over_a_useless_sensor(decoy_price):
    # The twins are equally worth attacking, so watching one of them alone gains nothing.
    scenario = gamesec.Scenario.from_graph(
        nx.empty_graph(["decoy", "twin", "other twin"]),
        self_loop={"decoy": 10, "twin": 1, "other twin": 1},
        sensor_cost={"decoy": decoy_price, "twin": 0.3, "other twin": 0.3},
        budget=2,
        attack_types={1: 1},
    )
    found = gamesec.allocate(scenario, "greedy")
    assert set(found.monitors) == {"twin", "other twin"}
    assert found.cost == pytest.approx(0.6 + 0.5)


def test_the_best_prefix_can_be_empty():
    found = gamesec.allocate(random_scenario("weighted", 0, sensor_cost=1e4), "greedy")
    assert found.monitors == ()
    assert found.cost == pytest.approx(found.no_monitor_cost)
