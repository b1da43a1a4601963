"""Seeded random scenarios in which monitors matter."""

from typing import Any

import networkx as nx
import numpy as np
from scipy import linalg

from gamesec.dynamics.evaluation import STORAGES
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.game import registry
from gamesec.game.scenario import Scenario

KINDS = ("weighted", "undirected", "stiff", "lightly_damped")
MODELS = ("dense", "defective", "stiff", "lightly_damped", "non_minimum_phase")


def random_problem(kind: str, seed: int, nodes: int = 7) -> tuple[nx.Graph, dict[str, Any]]:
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

    def each(low: float, high: float) -> dict[str, float]:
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


def random_scenario(kind: str, seed: int, nodes: int = 7, **changes: Any) -> Scenario:
    graph, arguments = random_problem(kind, seed, nodes)
    return Scenario.from_graph(graph, **{**arguments, **changes})


def random_model(kind: str, seed: int, states: int = 6, nodes: int = 4) -> LinearModel:
    """A model whose inputs and outputs are both labelled "n0", "n1", ..."""
    rng = np.random.default_rng([seed, MODELS.index(kind)])
    noise = rng.normal(size=(states, states))
    inputs, outputs = rng.normal(size=(states, nodes)), rng.normal(size=(nodes + 2, states))
    rotation = np.linalg.qr(rng.normal(size=(states, states)))[0]
    if kind == "defective":
        chains = np.eye(states, k=1) * 2 - np.diag(1.0 + (np.arange(states) >= states // 2))
        dynamics = rotation @ chains @ rotation.T
    elif kind == "stiff":
        dynamics = noise - noise.T - np.diag(np.logspace(-1, 3, states))
    elif kind == "lightly_damped":
        pairs = zip(
            10 ** rng.uniform(-0.3, 0.7, states), 10 ** rng.uniform(-2.3, -1.5, states), strict=True
        )
        modes = linalg.block_diag(
            *[speed * np.array([[-ratio, 1], [-1, -ratio]]) for speed, ratio in pairs]
        )
        dynamics = rotation @ modes[:states, :states] @ rotation.T
    else:
        dynamics = noise - (np.linalg.eigvals(noise).real.max() + 0.3) * np.eye(states)
    if kind == "non_minimum_phase":
        # Each output gets a zero in the right half-plane from one of the inputs.
        for node, zero in enumerate(rng.uniform(0.3, 3, nodes)):
            hidden = np.linalg.solve(zero * np.eye(states) - dynamics, inputs[:, node - 1])
            outputs[node] -= hidden * (outputs[node] @ hidden) / (hidden @ hidden)
    labels = [f"n{node}" for node in range(nodes)]
    return LinearModel(dynamics, inputs, outputs[:nodes], outputs[nodes:], labels, labels)


def model_scenario(
    kind: str, seed: int, states: int = 6, nodes: int = 4, **changes: Any
) -> Scenario:
    arguments = {
        "relative_threshold": 0.03,
        "sensor_cost": 0.01,
        "budget": 2,
        "attack_energy": {f"n{node}": 1.0 + node for node in range(nodes)},
        "attack_types": {1: 0.6, 2: 0.4},
    }
    return Scenario.from_model(random_model(kind, seed, states, nodes), **{**arguments, **changes})


def small_scenario(dynamics: str, seed: int, nodes: int, **changes: Any) -> Scenario:
    if dynamics == "positive":
        return random_scenario("weighted", seed, nodes, **changes)
    return model_scenario("non_minimum_phase", seed, 4, nodes, **changes)


def declared(kind: registry.Kind) -> list[tuple[str, str]]:
    """Each registered name, with each of the dynamics that it takes."""
    names = registry.names(kind)
    return [(name, dynamics) for name in names for dynamics in registry.load(kind, name).dynamics]


def with_storages(kind: registry.Kind) -> list[tuple[str, str, str]]:
    """The same, with each storage that it and those dynamics take."""
    return [
        (name, dynamics, storage)
        for name, dynamics in declared(kind)
        for storage in getattr(registry.load(kind, name), "storages", STORAGES)
        if dynamics == "positive" or storage != "diagonal"
    ]
