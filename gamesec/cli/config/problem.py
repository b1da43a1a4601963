"""Builds the scenario that the `network`, `dynamics` and `scenario` groups describe."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gamesec.api.solve import disruption
from gamesec.cli.config.labels import Labels
from gamesec.cli.config.plants import load_plant
from gamesec.errors import InputError
from gamesec.game.scenario import Scenario

_PER_NODE = (
    *("self_loop", "performance_weight", "inertia", "damping"),
    *("threshold", "relative_threshold", "sensor_cost", "attack_energy"),
)

# A monitor fires at this share of the energy that a full attack on its own node causes there.
RELATIVE_THRESHOLD = 0.25
# A grid's monitor must also hear attacks that are far from it.
_THRESHOLDS = {"grid": (0.01, "dynamics.alarm_mhz")}
# A sensor costs this share of one typical attack's damage: enough to leave out useless sensors,
# and so little that the budget decides how many are placed.
RELATIVE_SENSOR_COST = 0.001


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
    for key, (value, note) in plant.defaults.items():
        if not {key, f"relative_{key}"} & arguments.keys():
            arguments[key] = value
            notes.append(note)
    if "relative_threshold" in arguments:
        arguments.pop("threshold", None)
    elif not recipe.given("threshold"):
        share, keys = _THRESHOLDS.get(recipe.dynamics, (RELATIVE_THRESHOLD, ".threshold"))
        arguments["relative_threshold"] = share
        own = recipe.dynamics == "consensus"
        notes.append(
            f"No thresholds were given, so each is {share:.0%} of the energy that a full attack on "
            f"{'its node' if own else 'one node, at most,'} causes there "
            f"(set scenario.relative_threshold or {keys})."
        )
    if recipe.given("sensor_cost"):
        return Problem(name, recipe.scenario(), tuple(notes))
    if "cost_cap" in arguments:
        raise InputError("scenario.cost_cap needs sensor costs: set scenario.sensor_cost")
    scenario = _priced(recipe.scenario())
    notes.append(
        f"No sensor costs were given, so each is {scenario.sensor_cost[0]:g}, a token "
        "price that leaves the number of monitors to the budget (set scenario.sensor_cost)."
    )
    return Problem(name, scenario, tuple(notes))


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


def _priced(scenario: Scenario) -> Scenario:
    """Price sensors by the damage of an attack on the weakest attackable node."""
    damage = disruption(scenario, (), scenario.labels([scenario.dynamics.weakest_input()]))
    return scenario.replace(sensor_cost=float(f"{RELATIVE_SENSOR_COST * damage.value:.1g}"))
