"""Builds the scenario that the `network` and `scenario` groups describe."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import networkx as nx

from gamesec import checks
from gamesec.api.solve import disruption
from gamesec.cli.config.labels import Labels
from gamesec.cli.config.options import call, chosen, path_from
from gamesec.errors import InputError
from gamesec.game.scenario import Scenario
from gamesec.io.graphs.random_graph import erdos_renyi
from gamesec.io.load import load_network
from gamesec.io.stored.scenario import PER_NODE, read_parts, scenario_fields

RESULT, SCENARIO = "result.json", "scenario.json"

# A monitor fires at this share of the energy that a full attack on its own node causes there.
RELATIVE_THRESHOLD = 0.25
# A sensor costs this share of one typical attack's damage: enough to leave out useless sensors,
# and so little that the budget decides how many are placed.
RELATIVE_SENSOR_COST = 0.001


@dataclass(frozen=True)
class Problem:
    """`notes` says what the reader did to the file, and which defaults stood in for values."""

    name: str
    scenario: Scenario
    notes: tuple[str, ...]


def build(network: Mapping[str, Any], settings: Mapping[str, Any]) -> Problem:
    options = dict(network)
    source = chosen(_SOURCES, options.pop("kind", None), "network.kind")
    graph, arguments = call(source, options, "network")
    given = {key: value for key, value in settings.items() if value is not None}
    arguments |= _with_nodes(given, Labels(graph))
    notes = list(graph.graph.get("notes", ()))

    def unset(name: str) -> bool:
        return name not in arguments and not any(name in data for data in graph.nodes.values())

    if "relative_threshold" in arguments:
        arguments.pop("threshold", None)
    elif unset("threshold"):
        arguments["relative_threshold"] = RELATIVE_THRESHOLD
        notes.append(
            f"No thresholds were given, so each is {RELATIVE_THRESHOLD:.0%} of the energy that a "
            "full attack on its node causes there (set scenario.relative_threshold or .threshold)."
        )
    if unset("sensor_cost"):
        if "cost_cap" in arguments:
            raise InputError("scenario.cost_cap needs sensor costs: set scenario.sensor_cost")
        scenario = _priced(call(Scenario.from_graph, arguments, "scenario", graph))
        notes.append(
            f"No sensor costs were given, so each is {scenario.sensor_cost[0]:g}, a token "
            "price that leaves the number of monitors to the budget (set scenario.sensor_cost)."
        )
    else:
        scenario = call(Scenario.from_graph, arguments, "scenario", graph)
    return Problem(graph.name, scenario, tuple(notes))


def _with_nodes(settings: dict[str, Any], labels: Labels) -> dict[str, Any]:
    for key, value in settings.items():
        if key in ("required", "forbidden", "attackable"):
            settings[key] = labels.several(value, f"scenario.{key}")
        elif key in (*PER_NODE, "relative_threshold"):
            settings[key] = labels.keyed(value, f"scenario.{key}")
        elif key == "groups" and isinstance(value, list):
            settings[key] = [
                {**group, "nodes": labels.several(group["nodes"], "scenario.groups")}
                if isinstance(group, dict) and "nodes" in group
                else group
                for group in value
            ]
    return settings


def _priced(scenario: Scenario) -> Scenario:
    """Price sensors by the damage of an attack on the weakest attackable node."""
    damage = disruption(scenario, (), scenario.labels([scenario.dynamics.weakest_input()]))
    price = float(f"{RELATIVE_SENSOR_COST * damage.value:.1g}")
    costs = checks.per_node(dict.fromkeys(scenario.nodes, 0), price, "sensor_cost", zero=True)
    return replace(scenario, limits=replace(scenario.limits, sensor_cost=costs))


Parts = tuple[nx.DiGraph, dict[str, Any]]


def _built_in(name: str) -> Parts:
    return load_network(name), {}


def _random(nodes: int, probability: float, seed: int) -> Parts:
    return erdos_renyi(nodes, probability, seed), {}


def _file(path: str | None, **options: Any) -> Parts:
    if path is None:
        raise InputError("network=file needs network.path=FILE")
    return call(load_network, options, "network", path), {}


def _saved(path: str | None, name: str | None) -> Parts:
    given = path_from(path, "network=saved needs network.path=FILE or a run's folder")
    file = given
    if given.is_dir():
        file = given / (SCENARIO if (given / SCENARIO).exists() else RESULT)
    graph, arguments = read_parts(scenario_fields(file))
    graph.name = name or (given.resolve().name if given.is_dir() else given.stem)
    return graph, {key: value for key, value in arguments.items() if value is not None}


_SOURCES: dict[str, Any] = {
    "built_in": _built_in,
    "erdos_renyi": _random,
    "file": _file,
    "saved": _saved,
}
