"""Builds the scenario that the `network`, `dynamics` and `scenario` groups describe."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gamesec.cli.config.labels import Labels
from gamesec.cli.config.plants import load_plant
from gamesec.errors import InputError
from gamesec.game.scenario import Scenario
from gamesec.plants.defaults import scenario_with_defaults

_PER_NODE = (
    *("self_loop", "performance_weight", "inertia", "damping"),
    *("threshold", "relative_threshold", "sensor_cost", "attack_energy"),
)


@dataclass(frozen=True)
class Problem:
    """`notes` says what the reader did to the file, and which defaults stood in for values."""

    name: str
    scenario: Scenario
    notes: tuple[str, ...]


def build(
    network: Mapping[str, Any], dynamics: Mapping[str, Any], settings: Mapping[str, Any]
) -> Problem:
    if unknown := set(settings).difference(inspect.signature(Scenario.from_graph).parameters):
        raise InputError(f"scenario: got an unexpected keyword argument {min(unknown, key=str)!r}")
    plant = load_plant(network, dynamics)
    name, recipe, notes, arguments = plant.name, plant.recipe, plant.notes, plant.recipe.arguments
    given = {key: value for key, value in settings.items() if value is not None}
    if "threshold" in plant.typed:
        given.pop("relative_threshold", None)
    given |= {key: value for key, value in plant.typed.items() if value is not None}
    arguments |= _with_nodes(given, Labels(recipe.nodes))
    if "relative_threshold" in arguments:
        arguments.pop("threshold", None)
    scenario, defaults = scenario_with_defaults(recipe)
    return Problem(name, scenario, (*notes, *(default.note for default in defaults)))


def _with_nodes(settings: dict[str, Any], labels: Labels) -> dict[str, Any]:
    for key, value in settings.items():
        if key in ("required", "forbidden", "attackable"):
            settings[key] = labels.several(value, f"scenario.{key}")
        elif key in _PER_NODE:
            settings[key] = labels.keyed(value, f"scenario.{key}")
        elif key == "groups" and isinstance(value, list):
            settings[key] = [
                {**group, "nodes": labels.several(group["nodes"], "scenario.groups")}
                if isinstance(group, dict) and "nodes" in group
                else group
                for group in value
            ]
    return settings
