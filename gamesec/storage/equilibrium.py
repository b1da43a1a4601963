"""An equilibrium as a part of a result file, whose allocation is the best fixed set."""

import math
from collections.abc import Iterable
from typing import Any

from gamesec import tolerances
from gamesec.game.results import Allocation, Equilibrium, Labels
from gamesec.game.scenario import Scenario
from gamesec.storage import allocation
from gamesec.storage.certificate import stored_certificate
from gamesec.storage.fields import Fields, plain, stored_labels

_AS_THEY_ARE = (
    *("cost", "lower_bound", "status", "max_sets", "uncapped_cost", "runtime_s", "interrupted"),
    *("notes", "details"),
)


def stored_equilibrium(found: Equilibrium, scenario: Scenario) -> dict[str, Any]:
    return {
        **{key: plain(getattr(found, key)) for key in _AS_THEY_ARE},
        "monitor_sets": _stored_mix(found.monitor_sets),
        "attackers": {
            size: {
                "disruption": float(found.disruptions[size]),
                "attacks": _stored_mix(attacks),
                "responses": list(map(allocation.stored_response, found.responses[size])),
            }
            for size, attacks in found.attacks.items()
        },
        "history": allocation.stored_history(found),
        **stored_certificate(found.certificate, scenario),
    }


def read_equilibrium(fields: Fields, scenario: Scenario, fixed: Allocation) -> Equilibrium:
    sets = _read_mix(fields, "monitor_sets", scenario)
    attackers = allocation.by_size(fields, "attackers", scenario).items()
    responses = {
        size: tuple(allocation.read_response(each, scenario) for each in own.records("responses"))
        for size, own in attackers
    }
    if any(len(own) != len(sets) for own in responses.values()):
        fields.refuse("each of attackers must hold one of responses for each of monitor_sets")
    return Equilibrium(
        monitor_sets=sets,
        attacks={size: _read_mix(own, "attacks", scenario) for size, own in attackers},
        disruptions={size: own.number("disruption") for size, own in attackers},
        responses=responses,
        fixed=fixed,
        max_sets=None if fields.get("max_sets") is None else fields.whole("max_sets"),
        uncapped_cost=fields.number("uncapped_cost"),
        **allocation.read_search(fields, scenario),
    )


def _stored_mix(mix: Iterable[tuple[Labels, float]]) -> list[dict[str, Any]]:
    return [{"nodes": stored_labels(nodes), "probability": float(share)} for nodes, share in mix]


def _read_mix(fields: Fields, key: str, scenario: Scenario) -> tuple[tuple[Labels, float], ...]:
    mix = tuple(
        (allocation.known(entry, "nodes", scenario), entry.number("probability"))
        for entry in fields.records(key)
    )
    shares = [share for _, share in mix]
    if min(shares, default=0) <= 0 or abs(math.fsum(shares) - 1) > tolerances.ROUNDING:
        fields.refuse(f"the probabilities of {key} must be above 0, and sum to 1")
    return mix
