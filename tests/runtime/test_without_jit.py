"""`NUMBA_DISABLE_JIT=1`, which people debug kernels with, gives the compiled kernels' answers."""

import json
import os
import subprocess
import sys

import networkx as nx
import pytest

import gamesec
from gamesec import tolerances


def costs():
    """Small games that reach the sparse solves, the Hamiltonian test, the table and the masters."""
    game = {"relative_threshold": 0.05, "attackable": range(3), "budget": 1}
    ring = nx.cycle_graph(70, create_using=nx.DiGraph)
    sparse = gamesec.Scenario.from_graph(ring, attack_types={2: 1}, **game)
    positive = gamesec.Scenario.from_graph(nx.path_graph(4), attack_types={2: 1}, **game)
    plant = gamesec.second_order(nx.path_graph(3), measure="velocity")
    linear = gamesec.Scenario.from_model(plant, attack_types={1: 1}, **game)
    results = [
        gamesec.allocate(sparse, storage="diagonal"),
        gamesec.allocate(positive, storage="psd"),
        gamesec.allocate(linear, storage="free"),
        gamesec.equilibrium(positive, storage="diagonal"),
    ]
    assert {result.status for result in results} == {"optimal"}
    return [result.cost for result in results] + [gamesec.disruption(linear, [0], [2], "psd").value]


def test_plain_python_gives_the_same_answers():
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, __file__], env=environment)
    assert json.loads(printed) == pytest.approx(costs(), rel=tolerances.GAP)


if __name__ == "__main__":
    print(json.dumps(costs()))
