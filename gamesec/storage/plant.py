"""The plant's part of a stored scenario. The field "dynamics" says which others there are.

- consensus and second_order: a graph, from which the matrices are built again.
- state_space: the matrices and their labels.
- grid: the same, with a graph for maps, and with the names, coordinates and case of a real plant.
- water_quality: a positive system's graph and gains, with the same fields of a real plant.
- plug_flow: the network's own text and the settings, with a graph and the fields of a real plant.
  The flows and the Gram matrices are worked out again when they are needed.
"""

from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

from gamesec import checks
from gamesec.dynamics.models.graph import read_graph
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.models.model import Model
from gamesec.dynamics.models.physical import Physical
from gamesec.dynamics.models.positive_model import PositiveModel
from gamesec.dynamics.models.second_order import SecondOrderModel
from gamesec.game.recipe import GRAPH_PARAMETERS, Recipe
from gamesec.game.scenario import Scenario
from gamesec.plants.water.plug_flow import PlugFlowModel, checked_settings
from gamesec.storage.fields import Fields
from gamesec.storage.json_values import stored_labels, stored_per_node

_MATRICES = ("A", "B", "C", "performance")
_POSITIVE_GAINS = ("self_loop", "performance_weight", "input_gain")


def stored_plant(scenario: Scenario, nodes: list[Any]) -> dict[str, Any]:
    """Return the fields of a scenario's plant, where `nodes` are its labels as JSON."""
    model = scenario.model
    if model is None:
        graph = _stored_graph(scenario, nodes)
        # Version 1 has no field "dynamics", and holds one energy and no weight of 0.
        fits_version_1 = np.ndim(scenario.attack_energy) == 0 and scenario.performance_weight.all()
        return graph if fits_version_1 else {"dynamics": "consensus", **graph}
    graph = {} if model.adjacency is None else _stored_graph(scenario, nodes)
    if isinstance(model, SecondOrderModel):
        return {"dynamics": "second_order", "measure": model.measure, **graph}
    physical = model.physical
    dynamics = "state_space" if physical is None else physical.kind
    stored = {"dynamics": dynamics, "notes": model.notes, **graph}
    if isinstance(model, PositiveModel):
        stored |= {name: stored_per_node(getattr(model, name)) for name in _POSITIVE_GAINS}
    elif isinstance(model, PlugFlowModel):
        stored["reservoirs"] = len(model.reservoirs)
        stored |= {**model.settings._asdict(), "network": model.text}
    else:
        assert isinstance(model, LinearModel)
        stored |= {"inputs": stored_labels(model.inputs), "outputs": stored_labels(model.outputs)}
        stored |= {name: getattr(model, name).tolist() for name in _MATRICES}
    if physical is not None:
        stored["names"] = [physical.names.get(label) for label in model.nodes]
        stored["coordinates"] = [physical.coordinates.get(label) for label in model.nodes]
        stored["case"] = physical.case
    return stored


def read_dynamics(fields: Fields) -> str:
    """Return the name of a stored scenario's dynamics."""
    if "dynamics" not in fields:
        return "consensus"
    return fields.text("dynamics", (*GRAPH_PARAMETERS, *_MODEL_READERS))


def read_plant(fields: Fields) -> Recipe:
    """Return a stored scenario's model, or its graph and the arguments that go with that."""
    dynamics = read_dynamics(fields)
    if dynamics in _MODEL_READERS:
        model = _MODEL_READERS[dynamics](fields)
        model.notes = fields.texts("notes")
        return Recipe(model, dynamics)
    graph = _read_graph(fields)
    arguments = {
        name: fields.text(name) if name == "measure" else fields.per_node(name, list(graph))
        for name in GRAPH_PARAMETERS[dynamics]
    }
    return Recipe(graph, dynamics, arguments)


def _stored_graph(scenario: Scenario, nodes: list[Any]) -> dict[str, Any]:
    entries = scenario.adjacency.tocoo()
    edges = zip(entries.col.tolist(), entries.row.tolist(), entries.data.tolist(), strict=True)
    return {"nodes": nodes, "edges": [(nodes[u], nodes[v], weight) for u, v, weight in edges]}


def _read_graph(fields: Fields) -> nx.DiGraph:
    nodes = fields.labels("nodes")
    if None in nodes or len(set(nodes)) < len(nodes):
        fields.refuse("a label in nodes is null or is listed twice")
    graph = nx.DiGraph()
    graph.add_nodes_from(nodes)
    edges = fields.items("edges")
    # Each edge is the list [source, target, weight].
    for edge in map(edges.items, edges.values):
        source = edge.label(0)
        target = edge.label(1)
        if source not in graph or target not in graph or graph.has_edge(source, target):
            fields.refuse(f"edge {source!r} -> {target!r} has an unknown node, or is listed twice")
        graph.add_edge(source, target, weight=edge.number(2))
    return graph


def _read_state_space(fields: Fields) -> LinearModel:
    matrices: dict[str, Any] = {name: fields.matrix(name) for name in _MATRICES}
    inputs = fields.labels("inputs")
    outputs = fields.labels("outputs")
    with fields.checking():
        return LinearModel(**matrices, inputs=inputs, outputs=outputs)


def _read_grid(fields: Fields) -> LinearModel:
    graph = _read_graph(fields)
    model = _read_state_space(fields)
    if tuple(graph) != model.nodes:
        fields.refuse("nodes must list the outputs")
    with fields.checking():
        _, model.adjacency = read_graph(graph)
    model.physical = _read_physical(fields, "grid", graph)
    return model


def _read_water_quality(fields: Fields) -> LinearModel:
    graph = _read_graph(fields)
    given = {name: fields.per_node(name, list(graph)) for name in _POSITIVE_GAINS}
    with fields.checking():
        index, adjacency = read_graph(graph)
        gains = {name: checks.per_node(index, given[name], name, zero=True) for name in given}
        model = PositiveModel(tuple(index), adjacency, **gains)
    model.physical = _read_physical(fields, "water_quality", graph)
    return model


def _read_plug_flow(fields: Fields) -> PlugFlowModel:
    graph = _read_graph(fields)
    outputs = len(graph) - fields.whole("reservoirs")
    if not 0 < outputs <= len(graph):
        fields.refuse("reservoirs must count some of the nodes, and not all")
    given = fields.number("decay"), fields.whole("days"), fields.number("step")
    text = fields.text("network")
    places = _read_physical(fields, "plug_flow", graph).coordinates
    with fields.checking():
        index, adjacency = read_graph(graph)
        settings = checked_settings(*given)
    nodes = tuple(index)
    return PlugFlowModel(text, settings, nodes[:outputs], nodes[outputs:], adjacency, places)


def _read_physical(fields: Fields, dynamics: str, graph: nx.DiGraph) -> Physical:
    stored_names = fields.items("names")
    stored_coordinates = fields.items("coordinates")
    names = {}
    coordinates = {}
    for position, label in enumerate(graph):
        if stored_names.get(position) is not None:
            names[label] = stored_names.text(position)
        if stored_coordinates.get(position) is not None:
            coordinates[label] = stored_coordinates.numbers(position, 2)
    case = None if fields.get("case") is None else fields.record("case").values
    return Physical(dynamics, names, coordinates, case)


# By the name of the dynamics, for those that are not built from a graph.
_MODEL_READERS: dict[str, Callable[[Fields], Model]] = {
    "state_space": _read_state_space,
    "grid": _read_grid,
    "water_quality": _read_water_quality,
    "plug_flow": _read_plug_flow,
}
