"""The attack's size, the thresholds and the sensor cost that suit a plant, where none is given.

`Scenario.from_graph` and `Scenario.from_model` fall back on the paper's numbers, which mean little
in MW or mg/L. The defaults here follow the plant's own scale. The command always takes them, and
Python gets the same ones from `plant_defaults`.
"""

from dataclasses import replace
from typing import Any, NamedTuple

from gamesec.dynamics.models.model import Model
from gamesec.errors import InputError
from gamesec.game.recipe import Recipe
from gamesec.game.scenario import Scenario
from gamesec.plants.attack_share import without_unloaded_buses
from gamesec.plants.grid import defaults as grid
from gamesec.plants.grid.case import Case
from gamesec.plants.water import defaults as water
from gamesec.runtime.threads import one_blas_thread

# The `relative_threshold` of a plant that has no default of its own.
_RELATIVE_THRESHOLD = 0.25
# A sensor costs this share of one typical attack's damage: enough to leave out useless sensors,
# and so little that the budget decides how many are placed.
_RELATIVE_SENSOR_COST = 0.001


class Default(NamedTuple):
    """The `value` taken for the scenario's `argument`, and the `note` that tells the user so."""

    argument: str
    value: float
    note: str


def plant_defaults(model: Model, **given: Any) -> dict[str, Any]:
    """Return the arguments of `Scenario.from_model` with which the command plays on a model.

    On its own, `Scenario.from_model` falls back on the paper's numbers, whatever the model's units.
    These defaults follow the plant instead:

    - On a grid, the attack is about 1% of the whole load, and `relative_threshold` is 0.01.
    - A grid's bus that has no active load may get an `attack_energy` of 0, as it does from a share
      of `model.load_mw`. It is then taken out of `attackable`.
    - On a water network, the attack adds 1 mg/L rms, and the alarm is at 0.1 mg/L rms.
    - On any other model, `relative_threshold` is 0.25.
    - A sensor has a token cost: about 0.1% of the damage of an unmonitored attack on the weakest
      attackable input. That leaves the number of monitors to the budget.

    They are the defaults of `network=file`. A built-in network, such as `network=kundur`, also
    brings a preset, whose values are not among them.

    Parameters
    ----------
    model : LinearModel, or a model of plug flow
        The plant, as from `load_grid`, `load_water` or `load_model`.
    **given
        Arguments of `Scenario.from_model` that you choose yourself. Pass them here, and not only
        there, because the sensor cost follows the attack. None counts as not given.

    Returns
    -------
    dict
        The given arguments, and the defaults for the rest.

    Raises
    ------
    InputError
        If `model` is no model, or if `cost_cap` comes without `sensor_cost`. Working out
        the sensor cost also refuses whatever `Scenario.from_model` would.

    Examples
    --------
    >>> import gamesec
    >>> grid = gamesec.load_grid("kundur")
    >>> arguments = gamesec.plant_defaults(grid, budget=2)
    >>> arguments
    {'budget': 2, 'attack_energy': 900.0, 'relative_threshold': 0.01, 'sensor_cost': 4.0}
    >>> scenario = gamesec.Scenario.from_model(grid, **arguments)
    """
    if not isinstance(model, Model):
        raise InputError(f"expected a LinearModel, not a {type(model).__name__}")
    arguments = {name: value for name, value in given.items() if value is not None}
    dynamics = model.physical.kind if model.physical else "state_space"
    if dynamics == "grid":
        arguments, _ = without_unloaded_buses(model, arguments)
    _, defaults = scenario_with_defaults(Recipe(model, dynamics, arguments))
    return arguments | {default.argument: default.value for default in defaults}


def scenario_with_defaults(recipe: Recipe) -> tuple[Scenario, list[Default]]:
    """Build a scenario, with the plant's defaults for whatever its recipe leaves out.

    Parameters
    ----------
    recipe : Recipe
        The plant, which may also be a graph, and the arguments that were given. It is not changed.

    Returns
    -------
    scenario : Scenario
        The game.
    defaults : list of Default
        The defaults that were taken.

    Raises
    ------
    InputError
        If an argument cannot be used, or if `cost_cap` comes without sensor costs.
    """
    defaults = []
    if not recipe.given("attack_energy"):
        defaults += _attack_defaults(recipe)
    if "relative_threshold" not in recipe.arguments and not recipe.given("threshold"):
        defaults.append(_threshold_default(recipe.dynamics))
    taken = {default.argument: default.value for default in defaults}
    recipe = replace(recipe, arguments=recipe.arguments | taken)
    if recipe.given("sensor_cost"):
        return recipe.scenario(), defaults
    if "cost_cap" in recipe.arguments:
        raise InputError("scenario.cost_cap needs sensor costs: set scenario.sensor_cost")
    scenario = recipe.scenario()
    cost = _sensor_cost_default(scenario)
    return scenario.replace(sensor_cost=cost.value), [*defaults, cost]


def _attack_defaults(recipe: Recipe) -> list[Default]:
    """Return a real plant's attack energy. Any other plant keeps the paper's, and gets none."""
    if recipe.dynamics == "grid":
        case = Case.from_stored(recipe.plant.physical.case)
        size = grid.attack_mw(case.load_mw(case.rows("PQ")))
        note = (
            f"No attack size was given, so it is {size:g} MW rms at each bus held, about "
            f"{grid.ATTACK_SHARE:.0%} of the grid's load (set dynamics.attack_share or "
            "dynamics.attack_mw)."
        )
        return [Default("attack_energy", size**2, note)]
    if recipe.dynamics in water.TRANSPORTS:
        note = (
            f"No concentration was given, so an attack adds {water.INJECTED:g} mg/L rms "
            "(set dynamics.injected)."
        )
        return [Default("attack_energy", water.INJECTED**2, note)]
    return []


def _threshold_default(dynamics: str) -> Default:
    if dynamics in water.TRANSPORTS:
        note = f"No alarm level was given, so it is {water.ALARM:g} mg/L rms (set dynamics.alarm)."
        return Default("threshold", water.ALARM**2, note)
    share = grid.RELATIVE_THRESHOLD if dynamics == "grid" else _RELATIVE_THRESHOLD
    other_key = "dynamics.alarm_mhz" if dynamics == "grid" else ".threshold"
    attacked = "its node" if dynamics == "consensus" else "one node, at most,"
    note = (
        f"No thresholds were given, so each is {share:.0%} of the energy that a full attack on "
        f"{attacked} causes there (set scenario.relative_threshold or {other_key})."
    )
    return Default("relative_threshold", share, note)


@one_blas_thread
def _sensor_cost_default(scenario: Scenario) -> Default:
    """Scale the sensor cost to the damage of an unmonitored attack on the weakest input."""
    # The evaluator loads the compiled kernels, which a scenario with its own costs does not need.
    from gamesec.evaluators.fast import FastEvaluator

    evaluator = FastEvaluator(scenario, scenario.dynamics.default_storage)
    damage = evaluator.evaluate((), (scenario.dynamics.weakest_input(),)).upper
    cost = float(f"{_RELATIVE_SENSOR_COST * damage:.1g}")
    note = (
        f"No sensor costs were given, so each is {cost:g}, a token price that leaves the number "
        "of monitors to the budget (set scenario.sensor_cost)."
    )
    return Default("sensor_cost", cost, note)
