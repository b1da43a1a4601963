"""An allocation as a part of a result file."""

from collections.abc import Hashable
from typing import Any, get_args

from gamesec.dynamics.evaluation import STORAGES
from gamesec.game.results import Allocation, Disruption, Equilibrium, Progress, Status
from gamesec.game.scenario import Scenario
from gamesec.storage.certificate import read_certificate, stored_certificate
from gamesec.storage.fields import Fields, plain, stored_labels


def stored_allocation(allocation: Allocation, scenario: Scenario) -> dict[str, Any]:
    return {
        **plain({key: value for key, value in vars(allocation).items() if key != "certificate"}),
        "monitors": stored_labels(allocation.monitors),
        "responses": {size: stored_response(found) for size, found in allocation.responses.items()},
        "history": stored_history(allocation),
        **stored_certificate(allocation.certificate, scenario),
    }


def stored_history(result: Allocation | Equilibrium) -> list[Any]:
    return [plain(vars(step)) for step in result.history]


def stored_response(response: Disruption) -> dict[str, Any]:
    stored = plain(vars(response))
    stored |= {
        key: stored_labels(vars(response)[key]) for key in ("attack", "monitors", "silenced")
    }
    # Versions 1 and 2 have no such field.
    return {key: value for key, value in stored.items() if key != "silenced" or value}


def read_allocation(fields: Fields, scenario: Scenario) -> Allocation:
    responses = by_size(fields, "responses", scenario)
    return Allocation(
        monitors=known(fields, "monitors", scenario),
        responses={size: read_response(found, scenario) for size, found in responses.items()},
        no_monitor_cost=fields.number("no_monitor_cost"),
        storage=fields.text("storage", STORAGES),
        defender=fields.text("defender"),
        **read_search(fields, scenario),
    )


def read_search(fields: Fields, scenario: Scenario) -> dict[str, Any]:
    """The fields that say how a search ended."""
    notes, ends = fields.items("notes"), ("seconds", "lower_bound", "upper_bound")
    return {
        **{key: fields.number(key) for key in ("cost", "lower_bound", "runtime_s")},
        "status": fields.text("status", get_args(Status)),
        "interrupted": fields.flag("interrupted"),
        "notes": tuple(map(notes.text, notes.values)),
        "history": tuple(
            Progress(step.whole("round"), *map(step.number, ends))
            for step in fields.records("history")
        ),
        "details": fields.record("details").values,
        "certificate": read_certificate(fields, scenario),
    }


def by_size(fields: Fields, key: str, scenario: Scenario) -> dict[int, Fields]:
    if set(found := fields.numbered(key)) != set(scenario.attack_types):
        fields.refuse(f"{key} must hold one entry for each of the scenario's attack types")
    return found


def read_response(fields: Fields, scenario: Scenario) -> Disruption:
    attack, monitors = known(fields, "attack", scenario), known(fields, "monitors", scenario)
    return Disruption(
        value=fields.number("value"),
        lower=fields.number("lower"),
        attack=attack,
        monitors=monitors,
        storage=fields.text("storage", STORAGES),
        gamma=fields.numbers("gamma", len(monitors)),
        psi=fields.numbers("psi", len(attack)),
        silenced=known(fields, "silenced", scenario) if "silenced" in fields.values else (),
    )


def known(fields: Fields, key: str, scenario: Scenario) -> tuple[Hashable, ...]:
    labels = fields.labels(key)
    with fields.checking():
        return scenario.labels(scenario.positions(labels, key))
