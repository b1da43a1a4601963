"""result.json: an allocation with the scenario that it answers."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, cast, get_args

from gamesec.dynamics.evaluation import STORAGES
from gamesec.errors import InputError
from gamesec.game.results import Allocation, Disruption, Frontier, Progress, Status
from gamesec.game.scenario import Scenario
from gamesec.io.atomic import FilePath
from gamesec.io.stored import document
from gamesec.io.stored.fields import Fields, plain, stored_label, stored_labels
from gamesec.io.stored.scenario import read_scenario, stored_scenario, version_of


@dataclass(frozen=True)
class SavedResult:
    """What a result file holds. `frontier` is None unless one was computed."""

    scenario: Scenario
    allocation: Allocation
    frontier: Frontier | None = None


def save_result(
    scenario: Scenario, allocation: Allocation, path: FilePath, *, frontier: Frontier | None = None
) -> None:
    """Write a result to one JSON file. A crash leaves the old file or the new, never a part."""
    if not isinstance(allocation, Allocation):
        raise InputError(f"expected an Allocation, not a {type(allocation).__name__}")
    body = _stored_allocation(allocation)
    if frontier is not None:
        body["frontier"] = {
            "allocations": {
                budget: _stored_allocation(found) for budget, found in frontier.allocations.items()
            },
            "losses": [
                {"monitor": stored_label(monitor), "cost": float(cost)}
                for monitor, cost in frontier.losses.items()
            ],
        }
    described = stored_scenario(scenario)
    document.write(path, "result", {**body, "scenario": described}, version_of(described))


def load_result(path: FilePath) -> SavedResult:
    """What `save_result` wrote. Its form is checked here; `verify` checks its numbers."""
    _, fields = document.read(path, "result")
    scenario = read_scenario(fields.record("scenario"))
    frontier = None
    if "frontier" in fields.values:
        stored = fields.record("frontier")
        frontier = Frontier(
            allocations={
                budget: _read_allocation(found, scenario)
                for budget, found in stored.numbered("allocations").items()
            },
            losses={
                loss.label("monitor"): loss.number("cost") for loss in stored.records("losses")
            },
        )
    return SavedResult(scenario, _read_allocation(fields, scenario), frontier)


def _stored_allocation(allocation: Allocation) -> dict[str, Any]:
    return {
        **plain(vars(allocation)),
        "monitors": stored_labels(allocation.monitors),
        "responses": {
            size: {
                **plain(vars(response)),
                "attack": stored_labels(response.attack),
                "monitors": stored_labels(response.monitors),
            }
            for size, response in allocation.responses.items()
        },
        "history": [plain(vars(step)) for step in allocation.history],
    }


def _read_allocation(fields: Fields, scenario: Scenario) -> Allocation:
    responses = fields.numbered("responses")
    if set(responses) != set(scenario.attack_types):
        fields.refuse("responses must hold one entry for each of the scenario's attack types")
    notes = fields.items("notes")
    return Allocation(
        monitors=_known(fields, "monitors", scenario),
        cost=fields.number("cost"),
        lower_bound=fields.number("lower_bound"),
        status=cast(Status, fields.text("status", get_args(Status))),
        responses={size: _read_response(found, scenario) for size, found in responses.items()},
        no_monitor_cost=fields.number("no_monitor_cost"),
        storage=fields.text("storage", STORAGES),
        defender=fields.text("defender"),
        runtime_s=fields.number("runtime_s"),
        interrupted=fields.flag("interrupted"),
        notes=tuple(map(notes.text, notes.values)),
        history=tuple(
            Progress(
                step.whole("round"), *map(step.number, ("seconds", "lower_bound", "upper_bound"))
            )
            for step in fields.records("history")
        ),
        details=fields.record("details").values,
    )


def _read_response(fields: Fields, scenario: Scenario) -> Disruption:
    attack, monitors = _known(fields, "attack", scenario), _known(fields, "monitors", scenario)
    return Disruption(
        value=fields.number("value"),
        lower=fields.number("lower"),
        attack=attack,
        monitors=monitors,
        storage=fields.text("storage", STORAGES),
        gamma=fields.numbers("gamma", len(monitors)),
        psi=fields.numbers("psi", len(attack)),
    )


def _known(fields: Fields, key: str, scenario: Scenario) -> tuple[Hashable, ...]:
    labels = fields.labels(key)
    with fields.checking():
        return scenario.labels(scenario.positions(labels, key))
