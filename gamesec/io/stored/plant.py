"""The plant's part of a stored scenario."""

from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx
import numpy as np

from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.models.second_order import SecondOrderModel
from gamesec.errors import InputError
from gamesec.game.recipe import GRAPH_PARAMETERS, Recipe
from gamesec.game.scenario import Scenario
from gamesec.io.stored.fields import Fields, stored_labels

_MATRICES = ("A", "B", "C", "performance")


def stored_plant(scenario: Scenario, nodes: list[Any]) -> dict[str, Any]:
    """`nodes` are the stored labels. There is no field "dynamics" if version 1 needs none."""
    model = scenario.model
    if model is not None and not isinstance(model, SecondOrderModel):
        return {
            "dynamics": "state_space",
            "inputs": stored_labels(model.inputs),
            "outputs": stored_labels(model.outputs),
            **{name: getattr(model, name).tolist() for name in _MATRICES},
        }
    edges = scenario.adjacency.tocoo()
    ends = ([nodes[position] for position in side] for side in (edges.col, edges.row))
    stored: dict[str, Any] = {
        "nodes": nodes,
        "edges": list(zip(*ends, edges.data.tolist(), strict=True)),
    }
    if model is not None:
        return {"dynamics": "second_order", "measure": model.measure, **stored}
    if np.ndim(scenario.attack_energy) or not scenario.performance_weight.all():
        return {"dynamics": "consensus", **stored}
    return stored


def stored_dynamics(fields: Fields) -> str:
    if "dynamics" not in fields.values:
        return "consensus"
    return fields.text("dynamics", (*GRAPH_PARAMETERS, "state_space"))


def read_plant(fields: Fields) -> Recipe:
    if (dynamics := stored_dynamics(fields)) not in GRAPH_PARAMETERS:
        return Recipe(_read_model(fields), dynamics)
    graph = _read_graph(fields)
    arguments = {
        name: fields.text(name) if name == "measure" else per_node(fields, name, list(graph))
        for name in GRAPH_PARAMETERS[dynamics]
    }
    return Recipe(graph, dynamics, arguments)


def compact(values: np.ndarray) -> Any:
    return float(values[0]) if np.all(values == values[0]) else values.tolist()


def per_node(fields: Fields, name: str, nodes: Sequence[Hashable]) -> Any:
    if isinstance(fields.get(name), list):
        return dict(zip(nodes, fields.numbers(name, len(nodes)), strict=True))
    return fields.number(name)


def _read_model(fields: Fields) -> LinearModel:
    arguments = [*map(fields.matrix, _MATRICES), *map(fields.labels, ("inputs", "outputs"))]
    try:
        return LinearModel(*arguments)
    except InputError as error:
        fields.refuse(str(error))


def _read_graph(fields: Fields) -> nx.DiGraph:
    nodes = fields.labels("nodes")
    if None in nodes or len(set(nodes)) < len(nodes):
        fields.refuse("a label in nodes is null or is listed twice")
    graph = nx.DiGraph()
    graph.add_nodes_from(nodes)
    edges = fields.items("edges")
    for edge in map(edges.items, edges.values):
        source, target = edge.label(0), edge.label(1)
        if source not in graph or target not in graph or graph.has_edge(source, target):
            fields.refuse(f"edge {source!r} -> {target!r} has an unknown node, or is listed twice")
        graph.add_edge(source, target, weight=edge.number(2))
    return graph
