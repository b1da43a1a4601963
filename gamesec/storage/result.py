"""result.json: an allocation with the scenario that it answers."""

from dataclasses import dataclass

from gamesec.errors import InputError
from gamesec.game.results import Allocation, Equilibrium, Frontier
from gamesec.game.scenario import Scenario
from gamesec.io.atomic import FilePath
from gamesec.storage import document
from gamesec.storage.allocation import read_allocation, stored_allocation
from gamesec.storage.equilibrium import read_equilibrium, stored_equilibrium
from gamesec.storage.fields import stored_label
from gamesec.storage.scenario import read_scenario, stored_scenario, version_of


@dataclass(frozen=True)
class SavedResult:
    """What a result file holds. `frontier` and `equilibrium` are None unless one was computed.

    Beside an equilibrium, `allocation` is the best fixed set.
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
    """Write a result to one JSON file. A crash leaves the old file or the new, never a part."""
    if not isinstance(allocation, Allocation | Equilibrium):
        raise InputError(f"expected an Allocation, not a {type(allocation).__name__}")
    described = stored_scenario(scenario)
    results = [allocation]
    if isinstance(allocation, Equilibrium):
        results.append(allocation.fixed)
        body = stored_allocation(allocation.fixed, scenario)
        body["equilibrium"] = stored_equilibrium(allocation, scenario)
    else:
        body = stored_allocation(allocation, scenario)
    if frontier is not None:
        results += frontier.allocations.values()
        body["frontier"] = {
            "allocations": {
                budget: stored_allocation(found, scenario)
                for budget, found in frontier.allocations.items()
            },
            "losses": [
                {"monitor": stored_label(monitor), "cost": float(cost)}
                for monitor, cost in frontier.losses.items()
            ],
        }
    if any(result.certificate is not None for result in results):
        version = 4
    else:
        version = 3 if "equilibrium" in body else version_of(described)
    document.write(path, "result", {**body, "scenario": described}, version)


def load_result(path: FilePath) -> SavedResult:
    """What `save_result` wrote. Its form is checked here; `verify` checks its numbers."""
    _, fields = document.read(path, "result")
    scenario = read_scenario(fields.record("scenario"))
    frontier = None
    if "frontier" in fields.values:
        stored = fields.record("frontier")
        frontier = Frontier(
            allocations={
                budget: read_allocation(found, scenario)
                for budget, found in stored.numbered("allocations").items()
            },
            losses={
                loss.label("monitor"): loss.number("cost") for loss in stored.records("losses")
            },
        )
    allocation, equilibrium = read_allocation(fields, scenario), None
    if "equilibrium" in fields.values:
        equilibrium = read_equilibrium(fields.record("equilibrium"), scenario, allocation)
    return SavedResult(scenario, allocation, frontier, equilibrium)
