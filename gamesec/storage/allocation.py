"""An allocation as a part of a result file, and the fields that an equilibrium shares with it."""

from collections.abc import Hashable
from typing import Any, get_args

from gamesec.dynamics.evaluation import STORAGES
from gamesec.dynamics.gram.model import DoseModel
from gamesec.game.results import Allocation, Disruption, Equilibrium, Progress
from gamesec.game.scenario import Scenario
from gamesec.game.status import Status
from gamesec.storage.certificate import read_certificate, stored_certificate
from gamesec.storage.fields import Fields
from gamesec.storage.json_values import stored_attributes, stored_labels


def stored_allocation(allocation: Allocation, scenario: Scenario) -> dict[str, Any]:
    """Return the fields of an allocation that answers `scenario`."""
    return {
        "monitors": stored_labels(allocation.monitors),
        **stored_attributes(allocation, "cost", "lower_bound", "status"),
        "responses": {size: stored_response(found) for size, found in allocation.responses.items()},
        **stored_attributes(allocation, "no_monitor_cost", "storage", "defender"),
        **stored_attributes(allocation, "runtime_s", "interrupted", "notes"),
        "history": stored_history(allocation),
        **stored_attributes(allocation, "details"),
        **stored_certificate(allocation.certificate, scenario),
    }


def read_allocation(fields: Fields, scenario: Scenario) -> Allocation:
    """Rebuild what `stored_allocation` gave."""
    responses = read_by_attack_size(fields, "responses", scenario)
    return Allocation(
        monitors=read_nodes(fields, "monitors", scenario),
        responses={size: read_response(found, scenario) for size, found in responses.items()},
        no_monitor_cost=fields.number("no_monitor_cost"),
        storage=fields.text("storage", STORAGES),
        defender=fields.text("defender"),
        **read_search(fields, scenario),
    )


def stored_response(response: Disruption) -> dict[str, Any]:
    """Return the fields of an attacker's best response."""
    stored = {
        **stored_attributes(response, "value", "lower"),
        "attack": stored_labels(response.attack),
        "monitors": stored_labels(response.monitors),
        **stored_attributes(response, "storage", "gamma", "psi"),
    }
    # Versions 1 and 2 have no such field.
    if response.silenced:
        stored["silenced"] = stored_labels(response.silenced)
    if response.doses:
        stored |= stored_attributes(response, "real_damage", "doses")
    return stored


def read_response(fields: Fields, scenario: Scenario) -> Disruption:
    """Rebuild what `stored_response` gave."""
    attack = read_nodes(fields, "attack", scenario)
    monitors = read_nodes(fields, "monitors", scenario)
    real_signal: dict[str, Any] = {}
    if isinstance(scenario.model, DoseModel):
        doses = fields.array("doses", len(attack), scenario.model.slots)
        real_signal["doses"] = tuple(map(tuple, doses.tolist()))
        real_signal["real_damage"] = fields.number("real_damage")
    return Disruption(
        value=fields.number("value"),
        lower=fields.number("lower"),
        attack=attack,
        monitors=monitors,
        storage=fields.text("storage", STORAGES),
        gamma=fields.numbers("gamma", len(monitors)),
        psi=fields.numbers("psi", len(attack)),
        silenced=read_nodes(fields, "silenced", scenario) if "silenced" in fields else (),
        **real_signal,
    )


def stored_history(result: Allocation | Equilibrium) -> list[dict[str, Any]]:
    """Return the search's bounds, each time that one moved."""
    return [
        stored_attributes(step, "round", "seconds", "lower_bound", "upper_bound")
        for step in result.history
    ]


def read_search(fields: Fields, scenario: Scenario) -> dict[str, Any]:
    """Return how the search went, as arguments of both `Allocation` and `Equilibrium`."""
    return {
        "cost": fields.number("cost"),
        "lower_bound": fields.number("lower_bound"),
        "runtime_s": fields.number("runtime_s"),
        "status": fields.text("status", get_args(Status)),
        "interrupted": fields.flag("interrupted"),
        "notes": fields.texts("notes"),
        "history": tuple(map(_read_progress, fields.records("history"))),
        "details": fields.record("details").values,
        "certificate": read_certificate(fields, scenario),
    }


def read_by_attack_size(fields: Fields, key: str, scenario: Scenario) -> dict[int, Fields]:
    """Return the field `key`, which must hold one object for each of the attack sizes."""
    by_size = fields.numbered(key)
    if set(by_size) != set(scenario.attack_types):
        fields.refuse(f"{key} must hold one entry for each of the scenario's attack types")
    return by_size


def read_nodes(fields: Fields, key: str, scenario: Scenario) -> tuple[Hashable, ...]:
    """Return the field `key`, which must list nodes of the scenario, as the scenario's labels."""
    labels = fields.labels(key)
    with fields.checking():
        return scenario.labels(scenario.positions(labels, key))


def _read_progress(step: Fields) -> Progress:
    return Progress(
        round=step.whole("round"),
        seconds=step.number("seconds"),
        lower_bound=step.number("lower_bound"),
        upper_bound=step.number("upper_bound"),
    )
