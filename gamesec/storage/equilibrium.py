"""An equilibrium as a part of a result file, whose allocation is then the best fixed set."""

from typing import Any

from gamesec import tolerances
from gamesec.game.results import Allocation, Equilibrium, Labels
from gamesec.game.scenario import Scenario
from gamesec.storage import allocation
from gamesec.storage.certificate import stored_certificate
from gamesec.storage.fields import Fields
from gamesec.storage.json_values import stored_attributes, stored_labels

# Sets of nodes, each with the probability that it is played.
_MixedStrategy = tuple[tuple[Labels, float], ...]


def stored_equilibrium(found: Equilibrium, scenario: Scenario) -> dict[str, Any]:
    """Return the fields of an equilibrium of `scenario`, without its best fixed set."""
    attackers = {
        size: {
            "disruption": float(found.disruptions[size]),
            "attacks": _stored_strategy(attacks),
            "responses": [allocation.stored_response(each) for each in found.responses[size]],
        }
        for size, attacks in found.attacks.items()
    }
    return {
        **stored_attributes(found, "cost", "lower_bound", "status", "max_sets", "uncapped_cost"),
        **stored_attributes(found, "runtime_s", "interrupted", "notes", "details"),
        "monitor_sets": _stored_strategy(found.monitor_sets),
        "attackers": attackers,
        "history": allocation.stored_history(found),
        **stored_certificate(found.certificate, scenario),
    }


def read_equilibrium(fields: Fields, scenario: Scenario, fixed: Allocation) -> Equilibrium:
    """Rebuild what `stored_equilibrium` gave, with `fixed` as its best fixed set."""
    monitor_sets = _read_strategy(fields, "monitor_sets", scenario)
    attacks = {}
    disruptions = {}
    responses = {}
    for size, attacker in allocation.read_by_attack_size(fields, "attackers", scenario).items():
        stored = attacker.records("responses")
        responses[size] = tuple(allocation.read_response(each, scenario) for each in stored)
        if len(stored) != len(monitor_sets):
            fields.refuse("each of attackers must hold one of responses for each of monitor_sets")
        attacks[size] = _read_strategy(attacker, "attacks", scenario)
        disruptions[size] = attacker.number("disruption")
    return Equilibrium(
        monitor_sets=monitor_sets,
        attacks=attacks,
        disruptions=disruptions,
        responses=responses,
        fixed=fixed,
        max_sets=None if fields.get("max_sets") is None else fields.whole("max_sets"),
        uncapped_cost=fields.number("uncapped_cost"),
        **allocation.read_search(fields, scenario),
    )


def _stored_strategy(strategy: _MixedStrategy) -> list[dict[str, Any]]:
    return [
        {"nodes": stored_labels(nodes), "probability": float(probability)}
        for nodes, probability in strategy
    ]


def _read_strategy(fields: Fields, key: str, scenario: Scenario) -> _MixedStrategy:
    strategy = tuple(
        (allocation.read_nodes(entry, "nodes", scenario), entry.number("probability"))
        for entry in fields.records(key)
    )
    probabilities = [probability for _, probability in strategy]
    if min(probabilities, default=0) <= 0 or abs(sum(probabilities) - 1) > tolerances.ROUNDING:
        fields.refuse(f"the probabilities of {key} must be above 0, and sum to 1")
    return strategy
