"""A scenario as a file of its own, or as a part of a result. `plant.py` has its plant's fields."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from gamesec.errors import InputError
from gamesec.game.recipe import Recipe
from gamesec.game.scenario import Scenario
from gamesec.io.atomic import FilePath
from gamesec.plants.grid.case import OPTIONAL_FIELDS
from gamesec.storage import document
from gamesec.storage.fields import Fields
from gamesec.storage.json_values import stored_labels, stored_per_node
from gamesec.storage.plant import read_plant, stored_plant


def save_scenario(scenario: Scenario, path: FilePath) -> None:
    """Write the plant, the game's parameters and the limits to one JSON file.

    Parameters
    ----------
    scenario : Scenario
        The game. Its labels must be text, numbers, or tuples of them.
    path : str or path
        The file. A crash leaves the old file or the new one, and never a part of one.

    Raises
    ------
    InputError
        If `scenario` is of another type, a label cannot be saved, or the file cannot be written.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import networkx as nx
    >>> import gamesec
    >>> scenario = gamesec.Scenario.from_graph(nx.path_graph(["7", 7, ("bay", 2)]))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "scenario.json")
    ...     gamesec.save_scenario(scenario, path)
    ...     gamesec.load_scenario(path).nodes
    ('7', 7, ('bay', 2))
    """
    body = stored_scenario(scenario)
    document.write(path, "scenario", body, scenario_version(body))


def load_scenario(path: FilePath) -> Scenario:
    """Read what `save_scenario` wrote, or the scenario inside a result file.

    Parameters
    ----------
    path : str or path
        The file, from this release or from any earlier one.

    Returns
    -------
    Scenario
        The game, with every number and label as it was saved.

    Raises
    ------
    InputError
        If the file cannot be read, comes from a newer release, or is damaged. It names the field.
    """
    return read_scenario(scenario_fields(path))


def scenario_fields(path: FilePath) -> Fields:
    """Return the scenario's fields in a scenario file or a result file."""
    kind, fields = document.read(path, "scenario", "result")
    return fields if kind == "scenario" else fields.record("scenario")


def scenario_version(body: dict[str, Any]) -> int:
    """Return the oldest version that holds these fields, so that older releases can read them."""
    if body.get("dynamics") == "plug_flow":
        return 5
    if any(name in (body.get("case") or ()) for name in OPTIONAL_FIELDS):
        return 4
    if "lost_monitors" in body:
        return 3
    return 2 if "dynamics" in body else 1


def stored_scenario(scenario: Scenario) -> dict[str, Any]:
    """Return the fields of a scenario.

    On a model, the energies are those of its inputs, and the thresholds and the sensor costs those
    of its outputs, which come first among the nodes.

    Raises
    ------
    InputError
        If `scenario` is of another type, or has a label that cannot be saved.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a Scenario, not a {type(scenario).__name__}")
    nodes = stored_labels(scenario.nodes)
    limits = scenario.limits
    model = scenario.model
    inputs = np.arange(len(nodes)) if model is None else model.input_nodes
    outputs = slice(None if model is None else len(model.outputs))

    def labels(positions: Iterable[int]) -> list[Any]:
        return [nodes[position] for position in positions]

    all_attackable = len(scenario.attackable) == len(inputs)
    body = {
        "budget": limits.budget,
        "attack_energy": stored_per_node(np.full(len(nodes), scenario.attack_energy)[inputs]),
        "attack_types": {str(size): share for size, share in scenario.attack_types.items()},
        **{name: stored_per_node(values) for name, values in scenario.parameters.items()},
        "threshold": stored_per_node(scenario.threshold[outputs]),
        "sensor_cost": stored_per_node(scenario.sensor_cost[outputs]),
        "required": labels(limits.required),
        "forbidden": labels(scenario.forbidden_outputs),
        "attackable": None if all_attackable else labels(scenario.attackable),
        "groups": [
            {
                "name": group.name,
                "nodes": labels(group.nodes),
                "at_least": group.at_least,
                "at_most": group.at_most,
            }
            for group in limits.groups
        ],
        "cost_cap": limits.cost_cap,
    }
    # Versions 1 and 2 have no such field.
    if scenario.lost_monitors:
        body["lost_monitors"] = scenario.lost_monitors
    return body | stored_plant(scenario, nodes)


def read_scenario(fields: Fields) -> Scenario:
    """Rebuild what `stored_scenario` gave, with all the checks that a new scenario gets."""
    recipe = read_recipe(fields)
    with fields.checking():
        return recipe.scenario()


def read_recipe(fields: Fields) -> Recipe:
    """Return a stored scenario's plant and arguments, which the command may still change."""
    recipe = read_plant(fields)
    # Each node of a graph is both an input and an output.
    inputs: Sequence[Hashable] = getattr(recipe.plant, "inputs", recipe.nodes)
    outputs: Sequence[Hashable] = getattr(recipe.plant, "outputs", recipe.nodes)
    recipe.arguments |= {
        "threshold": fields.per_node("threshold", outputs),
        "sensor_cost": fields.per_node("sensor_cost", outputs),
        "budget": fields.get("budget"),
        "cost_cap": fields.get("cost_cap"),
        "attack_energy": fields.per_node("attack_energy", inputs),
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
    if "lost_monitors" in fields:
        recipe.arguments["lost_monitors"] = fields.whole("lost_monitors")
    return recipe
