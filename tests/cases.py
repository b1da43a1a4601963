"""Reference cases, shared by the tests and the benchmarks."""

import json
from functools import cache
from pathlib import Path

import networkx as nx

import gamesec

# The reference values are good to this relative error.
AGREEMENT = 2e-4
STORAGES = ("free", "psd", "diagonal")


@cache
def reference(file):
    """The cases of tests/reference/<file>.json by name."""
    path = Path(__file__).parent / "reference" / f"{file}.json"
    return {case["name"]: case for case in json.loads(path.read_text())}


def graph_of(case):
    if "network" in case:
        return gamesec.load_network(case["network"])
    described = case["graph"]
    if "matpower" in described:
        name = described["matpower"]
        number = name.removeprefix("case")
        return gamesec.load_network(f"ieee{number}" if number.isdigit() else name)
    graph = nx.DiGraph()
    graph.add_nodes_from(described["nodes"])
    graph.add_weighted_edges_from(described["edges"])
    return graph


def scenario_of(case, **changes):
    if "model" in case:
        model = gamesec.LinearModel(**case["model"])
        return gamesec.Scenario.from_model(model, **{**case["scenario"], **changes})
    return gamesec.Scenario.from_graph(graph_of(case), **{**case["scenario"], **changes})
