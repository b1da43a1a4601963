"""Seeded random scenarios in which monitors matter, and the cases that each plug-in must pass.

Nodes are labelled "n0", "n1" and so on. The same arguments always give the same scenario.
"""

from collections.abc import Callable
from functools import cache, partial
from importlib.util import find_spec
from typing import Any

import networkx as nx
import numpy as np
from scipy import linalg

from gamesec.dynamics.evaluation import STORAGES
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.game import registry
from gamesec.game.scenario import Scenario
from gamesec.plants.water.plug_flow import Settings, plug_flow

# The families of `random_problem`, and of `random_model`. A family's place here is part of the
# seed, so a new one goes at the end.
KINDS = ("weighted", "undirected", "stiff", "lightly_damped")
MODELS = ("dense", "defective", "stiff", "lightly_damped", "non_minimum_phase")


def random_problem(kind: str, seed: int, nodes: int = 7) -> tuple[nx.Graph, dict[str, Any]]:
    """Draw a network with the paper's dynamics: a ring, with some further links.

    Parameters
    ----------
    kind : str
        One of `KINDS`. All but "undirected" have one-way links. "stiff" spreads the weights over
        four decades, and "lightly_damped" is nearly a bare ring with weak self-loops.
    seed : int
        Fixes the draw.
    nodes : int
        The number of nodes.

    Returns
    -------
    graph : networkx.Graph
        The network, with its weights.
    arguments : dict
        The other arguments of `Scenario.from_graph`.
    """
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    labels = _labels(nodes)
    graph = nx.Graph() if kind == "undirected" else nx.DiGraph()
    nx.add_cycle(graph, labels)
    chance = (0.3 if kind == "lightly_damped" else 1.5) / nodes
    graph.add_edges_from((u, v) for u in labels for v in labels if u != v and rng.random() < chance)
    decades = {"stiff": (-1, 3), "lightly_damped": (0.3, 0.7)}.get(kind, (-0.7, 0.7))
    for _, _, data in graph.edges(data=True):
        data["weight"] = float(10 ** rng.uniform(*decades))

    def uniform(low: float, high: float) -> dict[str, float]:
        return dict(zip(labels, rng.uniform(low, high, nodes).tolist(), strict=True))

    return graph, {
        "self_loop": uniform(0.02, 0.1) if kind == "lightly_damped" else uniform(0.2, 1),
        "performance_weight": uniform(0.5, 2),
        "threshold": uniform(0.05, 0.5),
        "sensor_cost": uniform(0.05, 0.6),
        "budget": 2,
        "attack_energy": 10,
        "attack_types": {1: 0.6, 2: 0.4},
    }


def random_scenario(kind: str, seed: int, nodes: int = 7, **changes: Any) -> Scenario:
    """Make the game of `random_problem`, with these `changes` to the arguments of `from_graph`."""
    graph, arguments = random_problem(kind, seed, nodes)
    return Scenario.from_graph(graph, **{**arguments, **changes})


def random_model(kind: str, seed: int, states: int = 6, nodes: int = 4) -> LinearModel:
    """Draw a stable linear model with dense matrices, and two performance outputs.

    Parameters
    ----------
    kind : str
        One of `MODELS`. "defective" has two Jordan chains, "stiff" has rates over four decades,
        "lightly_damped" has damping ratios of 0.5% to 3%, and "non_minimum_phase" has a zero in
        the right half-plane for each output.
    seed : int
        Fixes the draw.
    states : int
        The number of states.
    nodes : int
        The number of nodes. Each is both an input and an output.
    """
    rng = np.random.default_rng([seed, MODELS.index(kind)])
    noise = rng.normal(size=(states, states))
    b = rng.normal(size=(states, nodes))
    c = rng.normal(size=(nodes, states))
    performance = rng.normal(size=(2, states))
    rotation = np.linalg.qr(rng.normal(size=(states, states))).Q
    if kind == "defective":
        rates = np.where(np.arange(states) < states // 2, 1.0, 2.0)
        a = rotation @ (2 * np.eye(states, k=1) - np.diag(rates)) @ rotation.T
    elif kind == "stiff":
        a = noise - noise.T - np.diag(np.logspace(-1, 3, states))
    elif kind == "lightly_damped":
        frequencies = 10 ** rng.uniform(-0.3, 0.7, states)
        damping_ratios = 10 ** rng.uniform(-2.3, -1.5, states)
        modes = [
            frequency * np.array([[-ratio, 1], [-1, -ratio]])
            for frequency, ratio in zip(frequencies, damping_ratios, strict=True)
        ]
        a = rotation @ linalg.block_diag(*modes)[:states, :states] @ rotation.T
    else:
        a = noise - (np.linalg.eigvals(noise).real.max() + 0.3) * np.eye(states)
    if kind == "non_minimum_phase":
        # Each output is made blind to the response, at s = zero, to the previous node's input.
        for node, zero in enumerate(rng.uniform(0.3, 3, nodes)):
            hidden = np.linalg.solve(zero * np.eye(states) - a, b[:, node - 1])
            c[node] -= hidden * (c[node] @ hidden) / (hidden @ hidden)
    labels = _labels(nodes)
    return LinearModel(a, b, c, performance, labels, labels)


def model_scenario(
    kind: str, seed: int, states: int = 6, nodes: int = 4, **changes: Any
) -> Scenario:
    """Make a game on `random_model`, with these `changes` to the arguments of `from_model`."""
    arguments = {
        "relative_threshold": 0.03,
        "sensor_cost": 0.01,
        "budget": 2,
        "attack_energy": {label: 1.0 + node for node, label in enumerate(_labels(nodes))},
        "attack_types": {1: 0.6, 2: 0.4},
    }
    return Scenario.from_model(random_model(kind, seed, states, nodes), **{**arguments, **changes})


def water_network(seed: int, nodes: int) -> str:
    """Write the ``.inp`` text of a looped network, whose last node is a tank.

    A well at the first node fills the tank for half of the day, so the flows reverse. Some
    junctions draw nothing.
    """
    rng = np.random.default_rng(seed)
    *junctions, tank = labels = _labels(nodes)
    demands = rng.choice([0, 2, 5], len(junctions))
    demands[-1] = 3
    lines = ["[JUNCTIONS]", f"{junctions[0]} 0 {-demands[1:].sum()} well"]
    lines += [f"{junctions[node]} 0 {demands[node]} town" for node in range(1, nodes - 1)]
    lines += ["[TANKS]", f"{tank} 40 5 0 10 20 0", "[PIPES]"]
    links = [(rng.integers(node), node) for node in range(1, nodes)] + [(0, nodes - 2)]
    for number, (start, end) in enumerate(links):
        lines.append(f"p{number} {labels[start]} {labels[end]} {rng.integers(50, 2000)} 150 120")
    town = " ".join(f"{factor:.2f}" for factor in rng.uniform(0.3, 1.7, 4))
    lines += ["[PATTERNS]", "well 2 2 0 0", f"town {town}"]
    return "\n".join([*lines, "[TIMES]", "Pattern Timestep 6", "[OPTIONS]", "Units LPS"])


def water_scenario(seed: int, nodes: int = 4, **changes: Any) -> Scenario:
    """Make a game on `water_network` under plug flow, with these `changes` to its arguments."""
    model = plug_flow(water_network(seed, nodes), Settings(decay=0.02, days=1, step=6.0))
    arguments = {
        "threshold": 0.02,
        "sensor_cost": 0.001,
        "budget": 2,
        "attack_energy": {label: 1.0 + node for node, label in enumerate(_labels(nodes))},
        "attack_types": {1: 0.6, 2: 0.4},
    }
    return Scenario.from_model(model, **{**arguments, **changes})


# What the contract suites play on, for each `Dynamics.kind`. A new kind of plant adds its line.
_SMALL_SCENARIOS: dict[str, Callable[..., Scenario]] = {
    "positive": partial(random_scenario, "weighted"),
    "linear": partial(model_scenario, "non_minimum_phase", states=4),
    "plug_flow": water_scenario,
}


def small_scenario(dynamics: str, seed: int, nodes: int, **changes: Any) -> Scenario:
    """Make a game on the kind of plant `dynamics`, with these `changes` to its arguments.

    Every node can be attacked and monitored. The budget is 2, and attackers hold 1 or 2 nodes.
    """
    return _SMALL_SCENARIOS[dynamics](seed=seed, nodes=nodes, **changes)


def declared(kind: registry.Kind) -> list[tuple[str, str]]:
    """List each (name, dynamics) that the registered plug-ins of this kind take.

    Plug flow is left out if EPANET is not installed.
    """
    return [
        (name, dynamics)
        for name in registry.names(kind)
        for dynamics in registry.load(kind, name).dynamics
        if dynamics != "plug_flow" or find_spec("epanet")
    ]


def storages_of(kind: registry.Kind, name: str, dynamics: str) -> list[str]:
    """List the storages that both this plug-in and this kind of plant take."""
    taken = getattr(registry.load(kind, name), "storages", STORAGES)
    return [storage for storage in taken if storage in _plant_storages(dynamics)]


def one_storage(kind: registry.Kind, name: str, dynamics: str, preferred: str) -> str:
    """Return the `preferred` storage if the plug-in and the plant take it, or else another."""
    storages = storages_of(kind, name, dynamics)
    return preferred if preferred in storages else storages[0]


def with_storages(kind: registry.Kind) -> list[tuple[str, str, str]]:
    """List each (name, dynamics, storage) that the registered plug-ins of this kind take."""
    return [
        (name, dynamics, storage)
        for name, dynamics in declared(kind)
        for storage in storages_of(kind, name, dynamics)
    ]


@cache
def _plant_storages(dynamics: str) -> tuple[str, ...]:
    return small_scenario(dynamics, seed=0, nodes=4).dynamics.storages


def _labels(nodes: int) -> list[str]:
    return [f"n{node}" for node in range(nodes)]
