"""Reads the plant that the config groups `network` and `dynamics` name.

`NETWORKS` has one function for each `network.kind`, and `DYNAMICS` one for each `dynamics.name`.
The other keys of a group are that function's keyword arguments.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any

import networkx as nx

from gamesec import checks
from gamesec.cli.config.options import call, chosen, path_from
from gamesec.errors import InputError
from gamesec.game.recipe import GRAPH_PARAMETERS, Recipe
from gamesec.io.graphs.random_graph import erdos_renyi
from gamesec.io.load import load_network
from gamesec.plants.water.defaults import TRANSPORTS
from gamesec.storage.scenario import read_recipe, scenario_fields

# The names of two files in a run's folder.
RESULT = "result.json"
SCENARIO = "scenario.json"

# For a file format that describes a real plant: what else a consensus model's answer depends on,
# and how to get the plant's own dynamics.
_PER_UNIT = "self_loop and on the file's per-unit base"
_CONSENSUS_CAVEATS = {
    "matpower": (_PER_UNIT, "dynamics=grid"),
    "psse": (_PER_UNIT, "dynamics=grid"),
    "pandapower": (_PER_UNIT, "dynamics=grid on a MATPOWER export"),
    "epanet": ("self_loop", "dynamics=plug_flow"),
}


@dataclass
class Plant:
    """A plant as the config describes it, before the group `scenario` is applied.

    Attributes
    ----------
    name : str
        What the terminal and the report call it.
    recipe : Recipe
        The graph or the model. That of a saved run also has the run's arguments.
    notes : list of str
        Sentences on what the reader did to the file.
    typed : dict
        The scenario's arguments that the group `dynamics` gives. Their labels are still as the
        user typed them, and None stands for one that was left out.
    attack_share : float, mapping or None
        The key `dynamics.attack_share` of a grid, as it was typed.
    """

    name: str
    recipe: Recipe
    notes: list[str] = field(default_factory=list)
    typed: dict[str, Any] = field(default_factory=dict)
    attack_share: Any = None


def load_plant(network: Mapping[str, Any], dynamics: Mapping[str, Any]) -> Plant:
    """Read the plant that the keys of the groups `network` and `dynamics` describe.

    Raises
    ------
    InputError
        If a key or a file cannot be used, or if the network does not suit the dynamics.
    """
    options = dict(dynamics)
    reader = chosen(DYNAMICS, options.pop("name", None), "dynamics.name")
    return call(reader, options, "dynamics", network)


def saved_file(given: Path) -> Path:
    """Return the file that holds the scenario, where `given` is that file or a run's folder."""
    if not given.is_dir():
        return given
    return given / (SCENARIO if (given / SCENARIO).exists() else RESULT)


def _consensus(network: Mapping[str, Any]) -> Plant:
    plant = _on_graph(network, "consensus")
    file_format = plant.recipe.plant.graph.get("format")
    if file_format in _CONSENSUS_CAVEATS:
        depends_on, remedy = _CONSENSUS_CAVEATS[file_format]
        plant.notes.append(
            "This is a consensus model on the file's topology alone. Its answer depends on "
            f"{depends_on}, and has no physical units. For the plant itself, use {remedy}."
        )
    return plant


def _second_order(network: Mapping[str, Any], inertia: Any, damping: Any, measure: Any) -> Plant:
    typed = {"inertia": inertia, "damping": damping, "measure": measure}
    return replace(_on_graph(network, "second_order"), typed=typed)


def _state_space(network: Mapping[str, Any]) -> Plant:
    from gamesec.io.state_space import load_model

    return _of_model(network, "state_space", load_model, {})


def _grid(
    network: Mapping[str, Any],
    attack_mw: Any,
    alarm_mhz: Any,
    attack_share: Any = None,  # A config that an earlier release saved has no such key.
    **options: Any,
) -> Plant:
    from gamesec.plants.grid.load import load_grid

    if attack_mw is not None and attack_share is not None:
        raise InputError("give dynamics.attack_mw or dynamics.attack_share, not both")
    typed = _energy("attack_energy", attack_mw, "dynamics.attack_mw")
    typed |= _energy("threshold", alarm_mhz, "dynamics.alarm_mhz")
    plant = _of_model(network, "grid", load_grid, options)
    return replace(plant, typed=typed, attack_share=attack_share)


def _water_quality(network: Mapping[str, Any], injected: Any, alarm: Any, decay: Any) -> Plant:
    return _water(network, "water_quality", injected, alarm, {"decay": decay})


def _plug_flow(
    network: Mapping[str, Any], injected: Any, alarm: Any, decay: Any, days: Any, step: Any
) -> Plant:
    options = {"decay": decay, "days": days, "step": step}
    return _water(network, "plug_flow", injected, alarm, options)


def _water(
    network: Mapping[str, Any], dynamics: str, injected: Any, alarm: Any, options: dict[str, Any]
) -> Plant:
    from gamesec.plants.water.load import load_water

    typed = _energy("attack_energy", injected, "dynamics.injected")
    typed |= _energy("threshold", alarm, "dynamics.alarm")
    transport: Any = TRANSPORTS[dynamics]
    if network.get("kind") == "saved" and dynamics == "plug_flow":
        return replace(_saved_plug_flow(network, options), typed=typed)
    reader = partial(load_water, transport=transport, encoding=network.get("encoding"))
    other_keys = {key: value for key, value in network.items() if key != "encoding"}
    return replace(_of_model(other_keys, dynamics, reader, options), typed=typed)


def _saved_plug_flow(network: Mapping[str, Any], options: dict[str, Any]) -> Plant:
    """Read a saved run, which holds the network's text, and so can take other settings."""
    from gamesec.plants.water.plug_flow import checked_settings, plug_flow

    plant = _of_saved(network, "plug_flow")
    saved = plant.recipe.plant
    given = {key: value for key, value in options.items() if value is not None}
    if given:
        model = plug_flow(saved.text, checked_settings(**saved.settings._asdict() | given))
        model.notes += tuple(model.history.remarks.doubts)
        plant.recipe.plant = model
    return plant


def _energy(argument: str, rms: Any, key: str) -> dict[str, Any]:
    """Return the scenario's `argument` as the square of the config's `key`, if that was given.

    Its value `rms` is a number, or a mapping of numbers by label.
    """
    if rms is None:
        return {}
    if not isinstance(rms, Mapping):
        return {argument: checks.number(rms, key) ** 2}
    squares = {label: checks.number(rms[label], f"{key} of {label!r}") ** 2 for label in rms}
    return {argument: squares}


def _of_model(
    network: Mapping[str, Any], dynamics: str, reader: Callable[..., Any], options: dict[str, Any]
) -> Plant:
    """Return a plant that is a model: a saved one, or what `reader` makes of its own file."""
    given = {key: value for key, value in options.items() if value is not None}
    if network.get("kind") != "saved":
        path = _model_path(network, dynamics)
        model = call(reader, given, "dynamics", path)
        return Plant(Path(path).stem, Recipe(model, dynamics))
    saved = _of_saved(network, dynamics)
    if given:
        raise InputError(f"dynamics.{min(given)} needs the plant's own file, not a saved run")
    return saved


def _of_saved(network: Mapping[str, Any], dynamics: str) -> Plant:
    saved = _read_network({key: value for key, value in network.items() if key != "encoding"})
    if saved.recipe.dynamics != dynamics:
        raise InputError(f"the saved plant is {saved.recipe.dynamics}, and not {dynamics}")
    return saved


def _model_path(network: Mapping[str, Any], dynamics: str) -> str:
    """Return the path of a model's file, or the name of a grid that comes with ANDES."""
    kind = network.get("kind")
    if kind == "epanet" and dynamics in TRANSPORTS:
        return str(resources.files("gamesec.io.water") / "data" / f"{network['name']}.inp")
    if kind == "andes" and dynamics == "grid":
        return network["name"]
    if kind != "file" or network.get("path") is None:
        example = ", or network=net3" if dynamics in TRANSPORTS else ""
        raise InputError(f"dynamics={dynamics} needs network=file network.path=FILE{example}")
    for key, value in network.items():
        if value is not None and key not in ("kind", "path"):
            raise InputError(f"network.{key} does not apply to dynamics={dynamics}")
    return str(network["path"])


def _on_graph(network: Mapping[str, Any], dynamics: str) -> Plant:
    """Put these dynamics on a graph. A saved one loses the parameters that they do not take."""
    plant = _read_network(network)
    saved = plant.recipe.dynamics
    if saved not in GRAPH_PARAMETERS:
        raise InputError(
            f"dynamics={dynamics} needs a graph, and the saved plant is a {saved} model"
        )
    for name in set(GRAPH_PARAMETERS[saved]).difference(GRAPH_PARAMETERS[dynamics]):
        del plant.recipe.arguments[name]
    plant.recipe.dynamics = dynamics
    return plant


def _read_network(network: Mapping[str, Any]) -> Plant:
    options = dict(network)
    reader = chosen(NETWORKS, options.pop("kind", None), "network.kind")
    return call(reader, options, "network")


def _of_graph(graph: nx.DiGraph) -> Plant:
    return Plant(graph.name, Recipe(graph, "consensus"), list(graph.graph.get("notes", ())))


def _built_in(name: str) -> Plant:
    return _of_graph(load_network(name))


def _random(nodes: int, probability: float, seed: int) -> Plant:
    return _of_graph(erdos_renyi(nodes, probability, seed))


def _refuse_grid(name: str) -> Plant:
    """Refuse a named grid, which gets here only when other dynamics ask for it."""
    raise InputError(f"network={name} is a case with its own machines, and needs dynamics=grid")


def _refuse_water(name: str) -> Plant:
    """Refuse a named water network, which gets here only when other dynamics ask for it."""
    raise InputError(
        f"{name} is a water network with its hydraulics, and needs dynamics=plug_flow or "
        "dynamics=water_quality"
    )


def _file(path: str | None, **options: Any) -> Plant:
    if path is None:
        raise InputError("network=file needs network.path=FILE")
    return _of_graph(call(load_network, options, "network", path))


def _saved(path: str | None, name: str | None) -> Plant:
    given = path_from(path, "network=saved needs network.path=FILE or a run's folder")
    recipe = read_recipe(scenario_fields(saved_file(given)))
    recipe.arguments = {key: value for key, value in recipe.arguments.items() if value is not None}
    if not name:
        name = given.resolve().name if given.is_dir() else given.stem
    return Plant(name, recipe)


NETWORKS: dict[str, Callable[..., Plant]] = {
    "built_in": _built_in,
    "andes": _refuse_grid,
    "epanet": _refuse_water,
    "erdos_renyi": _random,
    "file": _file,
    "saved": _saved,
}
DYNAMICS: dict[str, Callable[..., Plant]] = {
    "consensus": _consensus,
    "second_order": _second_order,
    "state_space": _state_space,
    "grid": _grid,
    "water_quality": _water_quality,
    "plug_flow": _plug_flow,
    "saved": _read_network,
}
