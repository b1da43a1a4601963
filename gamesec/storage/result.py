"""The file result.json: an allocation, any frontier or equilibrium, and their scenario."""

from dataclasses import dataclass
from typing import Any

from gamesec.errors import InputError
from gamesec.game.results import Allocation, Equilibrium, Frontier
from gamesec.game.scenario import Scenario
from gamesec.io.atomic import FilePath
from gamesec.storage import document
from gamesec.storage.allocation import read_allocation, stored_allocation
from gamesec.storage.equilibrium import read_equilibrium, stored_equilibrium
from gamesec.storage.fields import Fields
from gamesec.storage.json_values import stored_label
from gamesec.storage.scenario import read_scenario, scenario_version, stored_scenario


@dataclass(frozen=True)
class SavedResult:
    """What a result file holds.

    Attributes
    ----------
    scenario : Scenario
        The game.
    allocation : Allocation
        The answer. Beside an equilibrium, it is the best fixed set.
    frontier : Frontier or None
        The optimum at each budget, if that was saved.
    equilibrium : Equilibrium or None
        The mixed strategies, if those were saved.
    """

    scenario: Scenario
    allocation: Allocation
    frontier: Frontier | None = None
    equilibrium: Equilibrium | None = None


def save_result(
    scenario: Scenario,
    allocation: Allocation | Equilibrium,
    path: FilePath,
    *,
    frontier: Frontier | None = None,
) -> None:
    """Write a result, with its whole scenario, to one JSON file.

    Parameters
    ----------
    scenario : Scenario
        The game that was solved. Its labels must be text, numbers, or tuples of them.
    allocation : Allocation or Equilibrium
        The result.
    path : str or path
        The file. A crash leaves the old file or the new one, and never a part of one.
    frontier : Frontier, optional
        A frontier of the same scenario, to be kept beside the result.

    Raises
    ------
    InputError
        If an argument is of another type, a label cannot be saved, or the file cannot be written.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import gamesec
    >>> scenario = gamesec.Scenario.from_graph(gamesec.load_network("ieee14"), budget=1)
    >>> result = gamesec.allocate(scenario)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "result.json")
    ...     gamesec.save_result(scenario, result, path)
    ...     saved = gamesec.load_result(path)
    >>> saved.allocation.cost == result.cost
    True
    """
    if not isinstance(allocation, Allocation | Equilibrium):
        raise InputError(f"expected an Allocation, not a {type(allocation).__name__}")
    scenario_body = stored_scenario(scenario)
    if isinstance(allocation, Equilibrium):
        body = stored_allocation(allocation.fixed, scenario)
        body["equilibrium"] = stored_equilibrium(allocation, scenario)
    else:
        body = stored_allocation(allocation, scenario)
    if frontier is not None:
        body["frontier"] = _stored_frontier(frontier, scenario)
    body["scenario"] = scenario_body
    document.write(path, "result", body, _result_version(body))


def load_result(path: FilePath) -> SavedResult:
    """Read what `save_result` wrote, in this release or in any earlier one.

    Only the file's form is checked. `verify` checks its numbers.

    Parameters
    ----------
    path : str or path
        The file, such as a run's result.json.

    Returns
    -------
    SavedResult
        The scenario and the result, with every number as it was saved.

    Raises
    ------
    InputError
        If the file cannot be read, comes from a newer release, or is damaged. It names the field.
    """
    _, fields = document.read(path, "result")
    scenario = read_scenario(fields.record("scenario"))
    frontier = None
    if "frontier" in fields:
        frontier = _read_frontier(fields.record("frontier"), scenario)
    allocation = read_allocation(fields, scenario)
    equilibrium = None
    if "equilibrium" in fields:
        equilibrium = read_equilibrium(fields.record("equilibrium"), scenario, allocation)
    return SavedResult(scenario, allocation, frontier, equilibrium)


def _result_version(body: dict[str, Any]) -> int:
    """Return the oldest version that holds these fields, so that older releases can read them."""
    # From version 4 on, each version of the scenario has brought one of the result.
    if scenario_version(body["scenario"]) >= 4:
        return scenario_version(body["scenario"]) + 1
    results = [body, body.get("equilibrium", {})]
    if "frontier" in body:
        results += body["frontier"]["allocations"].values()
    if any("certificate" in result for result in results):
        return 4
    return 3 if "equilibrium" in body else scenario_version(body["scenario"])


def _stored_frontier(frontier: Frontier, scenario: Scenario) -> dict[str, Any]:
    return {
        "allocations": {
            budget: stored_allocation(found, scenario)
            for budget, found in frontier.allocations.items()
        },
        "losses": [
            {"monitor": stored_label(monitor), "cost": float(cost)}
            for monitor, cost in frontier.losses.items()
        ],
    }


def _read_frontier(fields: Fields, scenario: Scenario) -> Frontier:
    by_budget = fields.numbered("allocations")
    return Frontier(
        allocations={budget: read_allocation(each, scenario) for budget, each in by_budget.items()},
        losses={loss.label("monitor"): loss.number("cost") for loss in fields.records("losses")},
    )
