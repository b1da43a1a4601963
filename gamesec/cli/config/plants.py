"""Reads the plant that the `network` and `dynamics` groups name."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

from gamesec.cli.config.options import call, chosen, path_from
from gamesec.errors import InputError
from gamesec.game.recipe import GRAPH_PARAMETERS, Recipe
from gamesec.io.graphs.random_graph import erdos_renyi
from gamesec.io.load import load_network
from gamesec.io.stored.scenario import read_recipe, scenario_fields

RESULT, SCENARIO = "result.json", "scenario.json"


class Plant(NamedTuple):
    """`typed` holds the arguments that came from the config, whose labels are still to be found."""

    name: str
    recipe: Recipe
    notes: list[str]
    typed: dict[str, Any]


def load_plant(network: Mapping[str, Any], dynamics: Mapping[str, Any]) -> Plant:
    options = dict(dynamics)
    reader = chosen(DYNAMICS, options.pop("name", None), "dynamics.name")
    return call(reader, options, "dynamics", network)


def saved_file(given: Path) -> Path:
    if not given.is_dir():
        return given
    return given / (SCENARIO if (given / SCENARIO).exists() else RESULT)


def _consensus(network: Mapping[str, Any]) -> Plant:
    return _on_graph(network, "consensus")


def _second_order(network: Mapping[str, Any], inertia: Any, damping: Any, measure: Any) -> Plant:
    typed = {"inertia": inertia, "damping": damping, "measure": measure}
    return _on_graph(network, "second_order")._replace(typed=typed)


def _state_space(network: Mapping[str, Any]) -> Plant:
    from gamesec.io.state_space import load_model

    if (
        network.get("kind") == "saved"
        and (saved := _read(network)).recipe.dynamics == "state_space"
    ):
        return saved
    model = load_model(path := _own_file(network, "state_space"))
    return Plant(Path(path).stem, Recipe(model, "state_space"), list(model.notes), {})


def _own_file(network: Mapping[str, Any], dynamics: str) -> str:
    """The path of a file that holds more than a graph."""
    if network.get("kind") != "file" or network.get("path") is None:
        raise InputError(f"dynamics={dynamics} needs network=file network.path=FILE")
    for key, value in network.items():
        if value is not None and key not in ("kind", "path"):
            raise InputError(f"network.{key} does not apply to dynamics={dynamics}")
    return str(network["path"])


def _on_graph(network: Mapping[str, Any], dynamics: str) -> Plant:
    plant = _read(network)
    if (saved := plant.recipe.dynamics) not in GRAPH_PARAMETERS:
        raise InputError(
            f"dynamics={dynamics} needs a graph, and the saved plant is a {saved} model"
        )
    for name in set(GRAPH_PARAMETERS[saved]).difference(GRAPH_PARAMETERS[dynamics]):
        del plant.recipe.arguments[name]
    plant.recipe.dynamics = dynamics
    return plant


def _read(network: Mapping[str, Any]) -> Plant:
    options = dict(network)
    return call(chosen(NETWORKS, options.pop("kind", None), "network.kind"), options, "network")


def _of_graph(graph: nx.DiGraph) -> Plant:
    return Plant(graph.name, Recipe(graph, "consensus"), list(graph.graph.get("notes", ())), {})


def _built_in(name: str) -> Plant:
    return _of_graph(load_network(name))


def _random(nodes: int, probability: float, seed: int) -> Plant:
    return _of_graph(erdos_renyi(nodes, probability, seed))


def _file(path: str | None, **options: Any) -> Plant:
    if path is None:
        raise InputError("network=file needs network.path=FILE")
    return _of_graph(call(load_network, options, "network", path))


def _saved(path: str | None, name: str | None) -> Plant:
    given = path_from(path, "network=saved needs network.path=FILE or a run's folder")
    recipe = read_recipe(scenario_fields(saved_file(given)))
    recipe.arguments = {key: value for key, value in recipe.arguments.items() if value is not None}
    return Plant(name or (given.resolve().name if given.is_dir() else given.stem), recipe, [], {})


NETWORKS: dict[str, Callable[..., Plant]] = {
    "built_in": _built_in,
    "erdos_renyi": _random,
    "file": _file,
    "saved": _saved,
}
DYNAMICS: dict[str, Callable[..., Plant]] = {
    "consensus": _consensus,
    "second_order": _second_order,
    "state_space": _state_space,
    "saved": _read,
}
