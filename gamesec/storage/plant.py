"""The plant's part of a stored scenario."""

from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx
import numpy as np

from gamesec import checks
from gamesec.dynamics.models.graph import read_graph
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.models.physical import UNITS, Physical
from gamesec.dynamics.models.positive_model import PositiveModel
from gamesec.dynamics.models.second_order import SecondOrderModel
from gamesec.errors import InputError
from gamesec.game.recipe import GRAPH_PARAMETERS, Recipe
from gamesec.game.scenario import Scenario
from gamesec.storage.fields import Fields, stored_labels

_MATRICES = ("A", "B", "C", "performance")
_POSITIVE = ("self_loop", "performance_weight", "input_gain")


def stored_plant(scenario: Scenario, nodes: list[Any]) -> dict[str, Any]:
    """`nodes` are the stored labels. There is no field "dynamics" if version 1 needs none."""
    model, stored = scenario.model, dict[str, Any]()
    if model is None or model.adjacency is not None:
        edges = scenario.adjacency.tocoo()
        ends = ([nodes[position] for position in side] for side in (edges.col, edges.row))
        stored = {"nodes": nodes, "edges": list(zip(*ends, edges.data.tolist(), strict=True))}
    if model is None:
        plain = np.ndim(scenario.attack_energy) == 0 and scenario.performance_weight.all()
        return stored if plain else {"dynamics": "consensus", **stored}
    if isinstance(model, SecondOrderModel):
        return {"dynamics": "second_order", "measure": model.measure, **stored}
    if isinstance(model, PositiveModel):
        stored |= {name: compact(getattr(model, name)) for name in _POSITIVE}
    else:
        stored |= {"inputs": stored_labels(model.inputs), "outputs": stored_labels(model.outputs)}
        stored |= {name: getattr(model, name).tolist() for name in _MATRICES}
    if (physical := model.physical) is not None:
        stored["names"] = [physical.names.get(label) for label in model.nodes]
        stored["coordinates"] = [physical.coordinates.get(label) for label in model.nodes]
        stored["case"] = physical.case
    kind = physical.kind if physical else "state_space"
    return {"dynamics": kind, "notes": model.notes, **stored}


def stored_dynamics(fields: Fields) -> str:
    if "dynamics" not in fields.values:
        return "consensus"
    return fields.text("dynamics", (*GRAPH_PARAMETERS, "state_space", *UNITS))


def read_plant(fields: Fields) -> Recipe:
    if (dynamics := stored_dynamics(fields)) not in GRAPH_PARAMETERS:
        return Recipe(_read_model(fields, dynamics), dynamics)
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


def _read_model(fields: Fields, dynamics: str) -> LinearModel:
    graph = _read_graph(fields) if dynamics in UNITS else None
    if graph is not None and dynamics == "water_quality":
        values = {name: per_node(fields, name, list(graph)) for name in _POSITIVE}
        with fields.checking():
            index, adjacency = read_graph(graph)
            arrays = (checks.per_node(index, values[name], name, zero=True) for name in _POSITIVE)
            model: LinearModel = PositiveModel(tuple(index), adjacency, *arrays)
    else:
        arguments = [*map(fields.matrix, _MATRICES), *map(fields.labels, ("inputs", "outputs"))]
        with fields.checking():
            model = LinearModel(*arguments)
            if graph is not None and tuple(graph) != model.nodes:
                raise InputError("nodes must list the outputs")
            model.adjacency = None if graph is None else read_graph(graph)[1]
    notes = fields.items("notes")
    model.notes = tuple(map(notes.text, notes.values))
    if graph is not None:
        names, places = fields.items("names"), fields.items("coordinates")
        named, placed = (
            [(place, label) for place, label in enumerate(graph) if listed.get(place) is not None]
            for listed in (names, places)
        )
        model.physical = Physical(
            dynamics,
            {label: names.text(place) for place, label in named},
            {label: places.numbers(place, 2) for place, label in placed},
            fields.get("case") and fields.record("case").values,
        )
    return model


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
