"""What the report shows of monitors that are drawn at random."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any

from gamesec.game import naming
from gamesec.game.results import UNGUARDED_IS_BOUND, Equilibrium
from gamesec.game.scenario import Scenario
from gamesec.report import wording
from gamesec.report.wording import counted, number, percent


def contents(scenario: Scenario, result: Equilibrium) -> dict[str, Any]:
    return {
        "method": "randomised monitors",
        "recommendation": _headline(scenario, result),
        "standing": wording.standing(scenario, result),
        "caveats": list(caveats(scenario, result)),
        "unguarded_is_bound": UNGUARDED_IS_BOUND in result.fixed.notes,
        "silenced": {size: _most_silenced(scenario, result, size) for size in result.responses},
        "pictures": {},
    }


def caveats(scenario: Scenario, result: Equilibrium) -> Iterator[str]:
    """What the sensors that are off would cost, and what a cap on the sets does."""
    paid = result.cost - naming.expected_damage(scenario, result)
    if len(result.monitor_sets) > 1 and (fitted := naming.sensor_cost(scenario, result.shares)):
        whole = result.cost - paid + fitted
        side = "below" if whole < result.fixed.cost else "no better than"
        yield (
            f"The cost counts a sensor only while it is on. If all {len(result.shares)} are paid "
            f"for in full it is {number(whole)}, which is {side} the fixed set's."
        )
    if result.max_sets is not None and result.cost > result.uncapped_cost:
        yield (
            f"The cap of {counted(result.max_sets, 'set')} adds "
            f"{percent(result.cost / result.uncapped_cost - 1)} to the cost: without it, the best "
            f"mix found costs {number(result.uncapped_cost)}."
        )
    elif result.max_sets is not None:
        yield f"The cap of {counted(result.max_sets, 'set')} costs nothing in the mixes found."


def _headline(scenario: Scenario, result: Equilibrium) -> str:
    voice, fixed = wording.Voice(scenario), result.fixed
    best = "the best fixed set" + " found" * (fixed.status != "optimal")
    if len(result.monitor_sets) == 1:
        lead = "No gain was found in drawing the monitors at random."
        if result.status == "optimal":
            lead = "Drawing the monitors at random gains nothing here."
        return f"{lead} With {best}, the expected cost is {voice.cost(result)}."
    before, after = (voice.cost(each) for each in (fixed, result))
    if wording.is_bound(fixed):
        return f"With monitors drawn at random the expected cost is {after}; with {best}, {before}."
    gain = "at least " * wording.is_bound(result) + percent(1 - result.cost / fixed.cost)
    return (
        f"Drawing the monitors at random cuts the expected cost by a further {gain}: from "
        f"{before} with {best} to {after}."
    )


def _most_silenced(scenario: Scenario, result: Equilibrium, size: int) -> list[Hashable]:
    shares: dict[Hashable, float] = defaultdict(float)
    for response, (_, share) in zip(result.responses[size], result.monitor_sets, strict=True):
        for monitor in response.silenced:
            shares[monitor] += share
    return sorted(shares, key=lambda monitor: -shares[monitor])[: scenario.lost_monitors]
