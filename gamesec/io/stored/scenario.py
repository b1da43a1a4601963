"""A scenario as a file of its own, or as a part of a result."""

from typing import Any

import networkx as nx
import numpy as np

from gamesec.errors import InputError
from gamesec.game.scenario import Scenario
from gamesec.io.atomic import FilePath
from gamesec.io.stored import document
from gamesec.io.stored.fields import Fields, stored_labels

PER_NODE = ("self_loop", "performance_weight", "threshold", "sensor_cost")


def save_scenario(scenario: Scenario, path: FilePath) -> None:
    """Write the network, the parameters and the limits to one JSON file.

    Labels may be text, numbers, or tuples of them.
    """
    document.write(path, "scenario", stored_scenario(scenario))


def load_scenario(path: FilePath) -> Scenario:
    """The exact scenario that `save_scenario` wrote, or the one inside a result file."""
    return read_scenario(scenario_fields(path))


def scenario_fields(path: FilePath) -> Fields:
    kind, fields = document.read(path, "scenario", "result")
    return fields if kind == "scenario" else fields.record("scenario")


def stored_scenario(scenario: Scenario) -> dict[str, Any]:
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a Scenario, not a {type(scenario).__name__}")
    nodes = stored_labels(scenario.nodes)
    limits = scenario.limits
    edges = scenario.adjacency.tocoo()

    def named(positions: Any) -> list[Any]:
        return [nodes[position] for position in positions]

    return {
        "budget": limits.budget,
        "attack_energy": scenario.attack_energy,
        "attack_types": {
            str(size): probability for size, probability in scenario.attack_types.items()
        },
        **{name: _compact(getattr(scenario, name)) for name in PER_NODE},
        "required": named(limits.required),
        "forbidden": named(limits.forbidden),
        "attackable": named(scenario.attackable) if len(scenario.attackable) < len(nodes) else None,
        "groups": [{**vars(group), "nodes": named(group.nodes)} for group in limits.groups],
        "cost_cap": limits.cost_cap,
        "nodes": nodes,
        "edges": list(zip(named(edges.col), named(edges.row), edges.data.tolist(), strict=True)),
    }


def _compact(values: np.ndarray) -> Any:
    return float(values[0]) if np.all(values == values[0]) else values.tolist()


def read_scenario(fields: Fields) -> Scenario:
    graph, arguments = read_parts(fields)
    try:
        return Scenario.from_graph(graph, **arguments)
    except InputError as error:
        fields.refuse(str(error))


def read_parts(fields: Fields) -> tuple[nx.DiGraph, dict[str, Any]]:
    """The graph, and the other arguments of `Scenario.from_graph`."""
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

    def per_node(name: str) -> Any:
        if isinstance(fields.get(name), list):
            return dict(zip(nodes, fields.numbers(name, len(nodes)), strict=True))
        return fields.number(name)

    return graph, {
        **{name: per_node(name) for name in PER_NODE},
        **{name: fields.get(name) for name in ("budget", "attack_energy", "cost_cap")},
        "attack_types": fields.record("attack_types").values,
        "required": fields.labels("required"),
        "forbidden": fields.labels("forbidden"),
        "attackable": None if fields.get("attackable") is None else fields.labels("attackable"),
        "groups": [
            {
                "name": group.text("name"),
                "nodes": group.labels("nodes"),
                "at_least": group.whole("at_least"),
                "at_most": group.whole("at_most"),
            }
            for group in fields.records("groups")
        ],
    }
