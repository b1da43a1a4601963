import math

import networkx as nx
import numpy as np
import pytest

import gamesec
from gamesec import InputError, Scenario

PATH = nx.path_graph(["a", "b", "c"], nx.DiGraph)


def test_an_edge_runs_from_the_influencer():
    scenario = Scenario.from_graph(nx.DiGraph([("u", "v", {"weight": 2})]), self_loop=1)
    assert scenario.laplacian.toarray().tolist() == [[1, 0], [-2, 3]]


def test_undirected_parallel_and_looping_edges():
    graph = nx.MultiGraph([(0, 1), (0, 1, {"weight": np.float32(2)}), (1, 1)])
    scenario = Scenario.from_graph(graph, self_loop={0: 1, 1: 0})
    assert scenario.laplacian.toarray().tolist() == [[4, -3], [-3, 3]]


def test_an_argument_beats_a_node_attribute():
    graph = PATH.copy()
    nx.set_node_attributes(graph, {"a": 1.0, "b": 2.0, "c": 3.0}, "threshold")
    assert Scenario.from_graph(graph).threshold.tolist() == [1, 2, 3]
    assert Scenario.from_graph(graph, threshold=4).threshold.tolist() == [4, 4, 4]


def test_a_relative_threshold_is_a_share_of_a_full_attacks_energy():
    scenario = Scenario.from_graph(PATH, self_loop=1, attack_energy=8, relative_threshold=0.25)
    assert scenario.threshold == pytest.approx([2, 0.5, 0.5])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"attack_types": {1: 0.5, 2: 0.4}}, "sum to 1, not 0.9"),
        ({"attack_types": {4: 1}}, "size 4 exceeds the 3"),
        ({"attack_types": {0: 1}}, "attack_types"),
        ({"attack_types": {1: 0.5, "1": 0.5}}, "twice"),
        ({"threshold": math.nan}, "threshold must be finite"),
        ({"threshold": "0.5"}, "must be a number"),
        ({"threshold": {"a": 1, "b": 1}}, "no value for node 'c'"),
        ({"threshold": 1, "relative_threshold": 0.1}, "not both"),
        ({"sensor_cost": {"a": 1, "b": -1, "c": 1}}, "sensor_cost of node 'b'"),
        ({"performance_weight": {"z": 1}}, "no node 'z'"),
        ({"budget": 1.5}, "whole number"),
        ({"budget": True}, "must be a number"),
        ({"attack_energy": math.inf}, "attack_energy"),
        ({"self_loop": 0}, "singular"),
        ({"self_loop": {"a": 0, "b": 1, "c": 1}}, "singular.*'a'"),
        ({"attackable": []}, "attackable is empty"),
        ({"required": "ab"}, "list of node labels"),
        (
            {"required": ["a", "b"], "forbidden": ["b", "c"]},
            "together: required 'b'; forbidden 'b'$",
        ),
        ({"required": ["a", "b"], "budget": 1}, "together: budget 1; required 'a', 'b'$"),
        ({"required": ["a"], "cost_cap": 0.1}, "together: cost_cap 0.1; required 'a'$"),
        ({"groups": [{"nodes": ["a"], "at_least": 2}]}, "needs 2 monitors but can hold 1"),
        ({"groups": [{"nodes": ["a"], "atleast": 1}]}, "group 1 must have"),
        (
            {"groups": [{"name": "west", "nodes": ["a", "b"], "at_least": 2}], "forbidden": ["b"]},
            r"together: group 'west' \(2 to 2 monitors\); forbidden 'b'$",
        ),
    ],
)
def test_bad_parameters_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Scenario.from_graph(PATH, **arguments)


@pytest.mark.parametrize("weight", [-1.0, math.nan, math.inf, "2", None])
def test_a_bad_weight_names_its_edge(weight):
    with pytest.raises(InputError, match="edge 'u' -> 'v'"):
        Scenario.from_graph(nx.DiGraph([("u", "v", {"weight": weight})]))


def test_a_node_may_take_its_damping_from_upstream():
    scenario = Scenario.from_graph(PATH, self_loop={"a": 1, "b": 0, "c": 0})
    assert gamesec.disruption(scenario, [], ["a"]).value == pytest.approx(30)
