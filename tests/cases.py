"""Reference cases and seeded random scenarios, shared by the tests and the benchmarks."""

import json
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np

import gamesec

# The reference values are good to this relative error.
AGREEMENT = 2e-4
STORAGES = ("free", "psd", "diagonal")
KINDS = ("weighted", "undirected", "stiff", "lightly_damped")


@cache
def reference(file):
    """The cases of tests/reference/<file>.json by name."""
    path = Path(__file__).parent / "reference" / f"{file}.json"
    return {case["name"]: case for case in json.loads(path.read_text())}


def graph_of(case):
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
    return gamesec.Scenario.from_graph(graph_of(case), **{**case["scenario"], **changes})


def random_problem(kind, seed, nodes=7):
    """A graph with text labels and `from_graph` arguments under which monitors matter."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    labels = [f"n{node}" for node in range(nodes)]
    graph = nx.Graph() if kind == "undirected" else nx.DiGraph()
    nx.add_cycle(graph, labels)
    extra = (0.3 if kind == "lightly_damped" else 1.5) / nodes
    graph.add_edges_from((u, v) for u in labels for v in labels if u != v and rng.random() < extra)
    decades = {"stiff": (-1, 3), "lightly_damped": (0.3, 0.7)}.get(kind, (-0.7, 0.7))
    for _, _, data in graph.edges(data=True):
        data["weight"] = float(10 ** rng.uniform(*decades))

    def each(low, high):
        return dict(zip(labels, rng.uniform(low, high, nodes).tolist(), strict=True))

    return graph, {
        "self_loop": each(0.02, 0.1) if kind == "lightly_damped" else each(0.2, 1),
        "performance_weight": each(0.5, 2),
        "threshold": each(0.05, 0.5),
        "sensor_cost": each(0.05, 0.6),
        "budget": 2,
        "attack_energy": 10,
        "attack_types": {1: 0.6, 2: 0.4},
    }


def random_scenario(kind, seed, nodes=7, **changes):
    graph, arguments = random_problem(kind, seed, nodes)
    return gamesec.Scenario.from_graph(graph, **{**arguments, **changes})
