"""A scenario as a file of its own, or as a part of a result."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from gamesec.errors import InputError
from gamesec.game.recipe import Recipe
from gamesec.game.scenario import Scenario
from gamesec.io.atomic import FilePath
from gamesec.storage import document
from gamesec.storage.fields import Fields, stored_labels
from gamesec.storage.plant import compact, per_node, read_plant, stored_plant


def save_scenario(scenario: Scenario, path: FilePath) -> None:
    """Write the plant, the parameters and the limits to one JSON file.

    Labels may be text, numbers, or tuples of them.
    """
    described = stored_scenario(scenario)
    document.write(path, "scenario", described, version_of(described))


def load_scenario(path: FilePath) -> Scenario:
    """The exact scenario that `save_scenario` wrote, or the one inside a result file."""
    return read_scenario(scenario_fields(path))


def scenario_fields(path: FilePath) -> Fields:
    kind, fields = document.read(path, "scenario", "result")
    return fields if kind == "scenario" else fields.record("scenario")


def version_of(described: dict[str, Any]) -> int:
    """The oldest version that holds it, so that it keeps its hash and its older readers."""
    return 3 if "lost_monitors" in described else 2 if "dynamics" in described else 1


def stored_scenario(scenario: Scenario) -> dict[str, Any]:
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a Scenario, not a {type(scenario).__name__}")
    nodes, limits, model = stored_labels(scenario.nodes), scenario.limits, scenario.model
    inputs = np.arange(len(nodes)) if model is None else model.input_nodes
    outputs = len(nodes) if model is None else len(model.outputs)

    def named(positions: Any) -> list[Any]:
        return [nodes[position] for position in positions]

    return {
        "budget": limits.budget,
        "attack_energy": compact(np.full(len(nodes), scenario.attack_energy)[inputs]),
        "attack_types": {str(size): share for size, share in scenario.attack_types.items()},
        **{name: compact(values) for name, values in scenario.parameters.items()},
        "threshold": compact(scenario.threshold[:outputs]),
        "sensor_cost": compact(scenario.sensor_cost[:outputs]),
        "required": named(limits.required),
        "forbidden": named(scenario.forbidden_outputs),
        "attackable": named(scenario.attackable)
        if len(scenario.attackable) < len(inputs)
        else None,
        "groups": [{**vars(group), "nodes": named(group.nodes)} for group in limits.groups],
        "cost_cap": limits.cost_cap,
        **({"lost_monitors": scenario.lost_monitors} if scenario.lost_monitors else {}),
        **stored_plant(scenario, nodes),
    }


def read_scenario(fields: Fields) -> Scenario:
    recipe = read_recipe(fields)
    with fields.checking():
        return recipe.scenario()


def read_recipe(fields: Fields) -> Recipe:
    recipe = read_plant(fields)
    inputs: Sequence[Hashable] = getattr(recipe.plant, "inputs", recipe.nodes)
    outputs: Sequence[Hashable] = getattr(recipe.plant, "outputs", recipe.nodes)
    recipe.arguments |= {
        **{name: per_node(fields, name, outputs) for name in ("threshold", "sensor_cost")},
        **{name: fields.get(name) for name in ("budget", "cost_cap")},
        "attack_energy": per_node(fields, "attack_energy", inputs),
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
    if "lost_monitors" in fields.values:
        recipe.arguments["lost_monitors"] = fields.whole("lost_monitors")
    return recipe
