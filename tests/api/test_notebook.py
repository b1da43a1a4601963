from importlib.metadata import version

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import gamesec
from gamesec import InputError, Scenario
from gamesec.storage.scenario import stored_scenario
from gamesec.strategies.greedy import Greedy
from gamesec.testing.cases import model_scenario, random_problem, random_scenario

# 0 → 1 with weight 2, and 1 → 2 with weight 3.
MATRIX = np.array([[0, 0, 0], [2, 0, 0], [0, 3, 0]])
PATH = nx.path_graph(["a", "b", "c"])


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, sparse.coo_matrix, pd.DataFrame])
def test_a_matrix_is_a_network_in_the_papers_convention(form):
    graph = nx.DiGraph([(0, 1, {"weight": 2}), (1, 2, {"weight": 3})])
    scenario = Scenario.from_graph(form(MATRIX))
    assert stored_scenario(scenario) == stored_scenario(Scenario.from_graph(graph))
    assert np.array_equal(scenario.adjacency.toarray(), MATRIX)
    assert np.array_equal(gamesec.second_order(form(MATRIX)).A, gamesec.second_order(graph).A)


def test_a_frame_is_read_by_its_labels():
    scenario = Scenario.from_graph(pd.DataFrame(MATRIX, [*"xyz"], [*"xyz"])[[*"zxy"]])
    assert scenario.nodes == tuple("xyz")
    assert np.array_equal(scenario.adjacency.toarray(), MATRIX)


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (MATRIX[:2], "must be square"),
        (-MATRIX, "weight of edge 0 -> 1"),
        (MATRIX * np.nan, "must be finite"),
        (MATRIX * 1j, "real numbers"),
        (pd.DataFrame(MATRIX, [*"xyz"]), "same nodes"),
        (np.zeros((0, 0)), "no nodes"),
    ],
)
def test_a_bad_matrix_is_refused(network, message):
    with pytest.raises(InputError, match=message):
        Scenario.from_graph(network)


@pytest.mark.parametrize(
    "values",
    [
        np.array([1, 5, 1]),
        [1, 5.0, 1],
        pd.Series({"b": 5, "c": 1, "a": 1}),
        {"default": 1, "b": 5},
        pd.Series({"b": 5, "default": 1}),
    ],
)
def test_each_form_of_per_node_values(values):
    scenario = Scenario.from_graph(PATH, threshold=values, attack_energy=values)
    assert scenario.threshold.tolist() == scenario.attack_energy.tolist() == [1, 5, 1]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"default": 1, "B": 5}, "no node 'B'"),
        ({"b": 5}, "no value for node 'a', 'c', and no 'default'"),
        ({"default": -1, "b": 5}, "default threshold must be"),
        ([1, 2], "one value for each of 3 nodes"),
        (np.ones((3, 1)), "one value for each"),
        (pd.Series([1, 2, 3]), "no node 0"),
        (pd.Series([1, 2, 3], [*"aab"]), "listed twice"),
        (np.array([1, np.nan, 1]), "threshold of node 'b'"),
    ],
)
def test_bad_per_node_values_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        Scenario.from_graph(PATH, threshold=values)


def test_a_node_named_default_is_that_node():
    with pytest.raises(InputError, match="no value for node 'b'"):
        Scenario.from_graph(nx.path_graph(["default", "b"]), threshold={"default": 1})


def test_one_critical_node_on_the_command_line(command, small):
    done = command(*small, "scenario.performance_weight={default:0,8:1}")
    assert np.flatnonzero(done.saved.scenario.performance_weight).tolist() == [7]
    assert "assumed: attack_types" in command("network=ieee14", "scenario.budget=0").out
    assert "no node 88" in command(*small, "scenario.threshold={default:1,88:2}", code=2).err


@pytest.mark.parametrize(
    "changes",
    [{}, {"budget": 3, "lost_monitors": 1}, {"attack_energy": 2}, {"attackable": ["n0", "n1"]}],
)
def test_a_changed_copy_is_the_scenario_built_anew(changes):
    limits = {"required": ["n1"], "forbidden": ["n2"], "cost_cap": 2.0}
    limits["groups"] = [{"name": "north", "nodes": ["n0", "n3"], "at_most": 1}]
    fixed = {"threshold": 0.1, "relative_threshold": None}
    for build, own in ((random_scenario, {}), (model_scenario, fixed)):
        scenario = build("stiff", 0, **limits, **own)
        gamesec.allocate(scenario)
        copy, anew = scenario.replace(**changes), build("stiff", 0, **limits, **own, **changes)
        assert stored_scenario(copy) == stored_scenario(anew)
        assert gamesec.allocate(copy).cost == pytest.approx(gamesec.allocate(anew).cost, rel=2e-5)


def test_a_copy_can_change_the_plant_and_is_checked():
    graph, _ = random_problem("undirected", 0)
    scenario = Scenario.from_model(gamesec.second_order(graph, measure="velocity"))
    anew = Scenario.from_model(
        gamesec.second_order(graph, damping=1, measure="velocity"), relative_threshold=0.1
    )
    copy = scenario.replace(damping=1, relative_threshold=0.1)
    assert (stored_scenario(copy), copy.assumed) == (stored_scenario(anew), anew.assumed)
    with pytest.raises(InputError, match="no 'budgets' to change"):
        scenario.replace(budgets=2)
    with pytest.raises(InputError, match="budget must be"):
        scenario.replace(budget=-1)


def test_a_result_names_what_was_assumed():
    graph = PATH.copy()
    nx.set_node_attributes(graph, 0.2, "self_loop")
    scenario = Scenario.from_graph(graph, budget=3, relative_threshold=0.1, attack_types={1: 1})
    assert scenario.assumed == {"performance_weight": 1, "sensor_cost": 0.3, "attack_energy": 10}
    assert (
        "performance_weight=1.0, sensor_cost=0.3, attack_energy=10.0"
        in gamesec.allocate(scenario).notes[-1]
    )
    assert Scenario.from_graph(PATH, attack_energy=10.0).assumed.keys() >= {"budget", "threshold"}
    assert "attack_energy" not in Scenario.from_graph(PATH, attack_energy=10.0).assumed
    assert "assumed" not in "".join(gamesec.allocate(random_scenario("stiff", 0)).notes)


def test_tables_reprs_the_gap_and_the_version():
    scenario = random_scenario("undirected", 1)
    best, curve, mix = (
        f(scenario) for f in (gamesec.allocate, gamesec.frontier, gamesec.equilibrium)
    )
    checks, signal = gamesec.verify(scenario, best), gamesec.witness(scenario, ["n0"], ["n1"])
    assert best.gap == 1 - best.lower_bound / best.cost
    assert best.to_frame().loc[2, "value"] == best.responses[2].value
    assert curve.to_frame()["cost"].tolist() == [each.cost for each in curve.allocations.values()]
    assert mix.to_frame()["probability"].sum() == pytest.approx(1)
    assert scenario.to_frame().loc["n3", "threshold"] == scenario.threshold[3]
    assert checks.to_frame().loc["cost", "outcome"] == "passed"
    assert np.array_equal(signal.to_frame()["n1"], signal.signal[:, 0])
    assert all(len(repr(each)) < 160 for each in (scenario, best, curve, mix, checks, signal))
    assert gamesec.__version__ == version("gamesec")


def test_a_defender_may_be_an_instance():
    scenario = random_scenario("undirected", 1)
    found = gamesec.allocate(scenario, Greedy(swaps=True))
    assert found.defender == "Greedy"
    assert found.cost == gamesec.allocate(scenario, {"name": "greedy", "swaps": True}).cost
