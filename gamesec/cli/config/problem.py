"""Builds the scenario that the config groups `network`, `dynamics` and `scenario` describe."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gamesec import checks
from gamesec.cli.config.labels import Labels
from gamesec.cli.config.plants import Plant, load_plant
from gamesec.errors import InputError
from gamesec.game.scenario import Scenario
from gamesec.plants.attack_share import attack_energies, without_unloaded_buses
from gamesec.plants.defaults import scenario_with_defaults

# The arguments that are lists of nodes.
_NODE_LISTS = ("required", "forbidden", "attackable")
# The arguments that may map each node to a value.
_PER_NODE = (
    "self_loop",
    "performance_weight",
    "inertia",
    "damping",
    "threshold",
    "relative_threshold",
    "sensor_cost",
    "attack_energy",
)


@dataclass(frozen=True)
class Problem:
    """A scenario, with what the terminal and the report say of its origin.

    Attributes
    ----------
    name : str
        The network's name.
    scenario : Scenario
        The game to solve.
    notes : tuple of str
        What the reader did to the file, and which defaults were taken.
    """

    name: str
    scenario: Scenario
    notes: tuple[str, ...]


def build(
    network: Mapping[str, Any], dynamics: Mapping[str, Any], settings: Mapping[str, Any]
) -> Problem:
    """Read the plant, and make a scenario of it.

    Each argument of the scenario comes from the first of these that sets it: the group `dynamics`,
    the group `scenario`, the network's file or the saved run, and the plant's defaults.

    Parameters
    ----------
    network, dynamics, settings : mapping
        The keys of the groups `network`, `dynamics` and `scenario`. None means not set.

    Returns
    -------
    Problem
        The scenario, with its name and its notes.

    Raises
    ------
    InputError
        If a key, a value or a file cannot be used.
    """
    unknown = set(settings).difference(inspect.signature(Scenario.from_graph).parameters)
    if unknown:
        raise InputError(f"scenario: got an unexpected keyword argument {min(unknown, key=str)!r}")
    plant = load_plant(network, dynamics)
    recipe = plant.recipe
    given = {key: value for key, value in settings.items() if value is not None}
    if "threshold" in plant.typed:
        given.pop("relative_threshold", None)
    given |= {key: value for key, value in plant.typed.items() if value is not None}
    labels = Labels(recipe.nodes)
    for key, value in given.items():
        recipe.arguments[key] = _with_nodes(key, value, labels)
    if plant.attack_share is not None:
        _size_attack_by_load(plant, labels)
    if "relative_threshold" in recipe.arguments:
        # It replaces the threshold of a built-in scenario or of a saved run.
        recipe.arguments.pop("threshold", None)
    scenario, defaults = scenario_with_defaults(recipe)
    return Problem(plant.name, scenario, (*plant.notes, *(default.note for default in defaults)))


def _size_attack_by_load(plant: Plant, labels: Labels) -> None:
    """Put the energies of `dynamics.attack_share` in the place of a preset's or a saved run's."""
    key = "dynamics.attack_share"
    recipe = plant.recipe
    load_mw = recipe.plant.load_mw
    if not load_mw:
        raise InputError(f"{key} needs the buses' loads, and the saved grid has no case")
    energies = attack_energies(load_mw, labels.keyed(plant.attack_share, key), key)
    arguments = recipe.arguments | {"attack_energy": energies}
    recipe.arguments, left_out = without_unloaded_buses(recipe.plant, arguments)
    if left_out:
        plant.notes.append(
            "The attack is a share of a bus's active load, so it leaves out the buses that have "
            f"none: {checks.shortlist(left_out)}."
        )


def _with_nodes(key: str, value: Any, labels: Labels) -> Any:
    """Put nodes in the place of the labels in the `value` of the scenario's argument `key`."""
    if key in _NODE_LISTS:
        return labels.several(value, f"scenario.{key}")
    if key in _PER_NODE:
        return labels.keyed(value, f"scenario.{key}")
    if key == "groups" and isinstance(value, list):
        return [_group_with_nodes(group, labels) for group in value]
    return value


def _group_with_nodes(group: Any, labels: Labels) -> Any:
    if isinstance(group, dict) and "nodes" in group:
        return {**group, "nodes": labels.several(group["nodes"], "scenario.groups")}
    return group  # The scenario says what is wrong with it.
