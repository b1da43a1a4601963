"""Reads the plant that the `network` and `dynamics` groups name."""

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
from gamesec.storage.scenario import read_recipe, scenario_fields

RESULT, SCENARIO = "result.json", "scenario.json"


# The default attack on a grid, at each bus, as a share of the whole load.
ATTACK_SHARE = 0.01

_PHYSICAL = {"matpower": "grid", "psse": "grid", "pandapower": "grid", "epanet": "water_quality"}


@dataclass
class Plant:
    """`typed` holds arguments from the config, whose labels are still to be found. `defaults` holds
    a value, with its note, for an argument that nothing gives."""

    name: str
    recipe: Recipe
    notes: list[str] = field(default_factory=list)
    typed: dict[str, Any] = field(default_factory=dict)
    defaults: dict[str, tuple[Any, str]] = field(default_factory=dict)


def load_plant(network: Mapping[str, Any], dynamics: Mapping[str, Any]) -> Plant:
    options = dict(dynamics)
    reader = chosen(DYNAMICS, options.pop("name", None), "dynamics.name")
    return call(reader, options, "dynamics", network)


def saved_file(given: Path) -> Path:
    if not given.is_dir():
        return given
    return given / (SCENARIO if (given / SCENARIO).exists() else RESULT)


def _consensus(network: Mapping[str, Any]) -> Plant:
    plant = _on_graph(network, "consensus")
    if physical := _PHYSICAL.get(plant.recipe.plant.graph.get("format")):
        base = " and on the file's per-unit base" * (physical == "grid")
        export = " on a MATPOWER export" * (plant.recipe.plant.graph["format"] == "pandapower")
        plant.notes.append(
            f"This is a consensus model on the file's topology alone. Its answer depends on "
            f"self_loop{base}, and has no physical units. For the plant itself, use "
            f"dynamics={physical}{export}."
        )
    return plant


def _second_order(network: Mapping[str, Any], inertia: Any, damping: Any, measure: Any) -> Plant:
    typed = {"inertia": inertia, "damping": damping, "measure": measure}
    return replace(_on_graph(network, "second_order"), typed=typed)


def _state_space(network: Mapping[str, Any]) -> Plant:
    from gamesec.io.state_space import load_model

    return _of_model(network, "state_space", load_model, {})


def _grid(network: Mapping[str, Any], attack_mw: Any, alarm_mhz: Any, **options: Any) -> Plant:
    from gamesec.plants.grid.load import load_grid

    plant = _of_model(network, "grid", load_grid, options)
    if network["kind"] != "saved":
        case = plant.recipe.plant.physical.case
        load = case["mva"] * sum(abs(row.get("p0", 0)) for row in case["tables"]["PQ"])
        size = float(f"{ATTACK_SHARE * load:.1g}") or 1.0
        plant.defaults["attack_energy"] = (
            size**2,
            (
                f"No attack size was given, so it is {size:g} MW rms at each bus held, about "
                f"{ATTACK_SHARE:.0%} of the grid's load (set dynamics.attack_mw)."
            ),
        )
    return _in_units(plant, attack_mw=attack_mw, alarm_mhz=alarm_mhz)


def _water_quality(network: Mapping[str, Any], injected: Any, alarm: Any, decay: Any) -> Plant:
    from gamesec.plants.water.quality import load_water

    reader = partial(load_water, encoding=network.get("encoding"))
    plant = _of_model({**network, "encoding": None}, "water_quality", reader, {"decay": decay})
    plant.defaults["attack_energy"] = (
        1.0,
        ("No concentration was given, so an attack adds 1 mg/L rms (set dynamics.injected)."),
    )
    plant.defaults["threshold"] = (
        0.1**2,
        ("No alarm level was given, so it is 0.1 mg/L rms (set dynamics.alarm)."),
    )
    return _in_units(plant, injected=injected, alarm=alarm)


def _in_units(plant: Plant, **amplitudes: Any) -> Plant:
    """The attack's and the alarm's rms values replace their energies."""
    for energy, (key, value) in zip(
        ("attack_energy", "threshold"), amplitudes.items(), strict=True
    ):
        if isinstance(value, Mapping):
            plant.typed[energy] = {
                label: checks.number(each, f"dynamics.{key} of {label!r}") ** 2
                for label, each in value.items()
            }
        elif value is not None:
            plant.typed[energy] = checks.number(value, f"dynamics.{key}") ** 2
    return plant


def _of_model(
    network: Mapping[str, Any], dynamics: str, reader: Callable[..., Any], options: dict[str, Any]
) -> Plant:
    given = {key: value for key, value in options.items() if value is not None}
    if network.get("kind") == "saved":
        saved = _read({key: value for key, value in network.items() if key != "encoding"})
        if saved.recipe.dynamics != dynamics:
            raise InputError(f"the saved plant is {saved.recipe.dynamics}, and not {dynamics}")
        if given:
            raise InputError(f"dynamics.{min(given)} needs the plant's own file, not a saved run")
        return saved
    if (dynamics, network.get("kind")) == ("water_quality", "epanet"):
        path = str(resources.files("gamesec.io.water") / "data" / f"{network['name']}.inp")
    elif (dynamics, network.get("kind")) == ("grid", "andes"):
        path = network["name"]
    else:
        path = _own_file(network, dynamics)
    return Plant(Path(path).stem, Recipe(call(reader, given, "dynamics", path), dynamics))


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
    return Plant(graph.name, Recipe(graph, "consensus"), list(graph.graph.get("notes", ())))


def _built_in(name: str) -> Plant:
    return _of_graph(load_network(name))


def _random(nodes: int, probability: float, seed: int) -> Plant:
    return _of_graph(erdos_renyi(nodes, probability, seed))


def _andes(name: str) -> Plant:
    raise InputError(f"network={name} is a case with its own machines, and needs dynamics=grid")


def _epanet(name: str) -> Plant:
    raise InputError(
        f"{name} is a water network with its hydraulics, and needs dynamics=water_quality"
    )


def _file(path: str | None, **options: Any) -> Plant:
    if path is None:
        raise InputError("network=file needs network.path=FILE")
    return _of_graph(call(load_network, options, "network", path))


def _saved(path: str | None, name: str | None) -> Plant:
    given = path_from(path, "network=saved needs network.path=FILE or a run's folder")
    recipe = read_recipe(scenario_fields(saved_file(given)))
    recipe.arguments = {key: value for key, value in recipe.arguments.items() if value is not None}
    return Plant(name or (given.resolve().name if given.is_dir() else given.stem), recipe)


NETWORKS: dict[str, Callable[..., Plant]] = {
    "built_in": _built_in,
    "andes": _andes,
    "epanet": _epanet,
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
    "saved": _read,
}
