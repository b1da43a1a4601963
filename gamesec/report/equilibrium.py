"""What the report shows of randomised monitors: the values of `templates/equilibrium.html`."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any

from gamesec.game import naming
from gamesec.game.results import UNGUARDED_IS_BOUND, Equilibrium
from gamesec.game.scenario import Scenario
from gamesec.report.formats import counted, number, percent
from gamesec.report.wording import PlantTerms, is_bound


def contents(scenario: Scenario, result: Equilibrium) -> dict[str, Any]:
    """Return the values that the template needs for this result of the scenario, by name."""
    return {
        "method": "randomised monitors",
        "headline": _headline(scenario, result),
        "caveats": list(_caveats(scenario, result)),
        "unguarded_is_bound": UNGUARDED_IS_BOUND in result.fixed.notes,
        "silenced": {size: _most_silenced(scenario, result, size) for size in result.responses},
        "real_damage": naming.real_damage(result),
        "pictures": {},
    }


def _headline(scenario: Scenario, result: Equilibrium) -> str:
    """Say what drawing the monitors at random gains over the best fixed set."""
    terms = PlantTerms(scenario)
    fixed = result.fixed
    best = "the best fixed set" if fixed.status == "optimal" else "the best fixed set found"
    before = terms.cost(fixed)
    after = terms.cost(result)
    if len(result.monitor_sets) == 1:
        if result.status == "optimal":
            opening = "Drawing the monitors at random gains nothing here."
        else:
            opening = "No gain was found in drawing the monitors at random."
        return f"{opening} With {best}, the expected cost is {after}."
    if is_bound(fixed):
        # The fixed set may really cost less, so no gain can be claimed.
        return f"With monitors drawn at random the expected cost is {after}; with {best}, {before}."
    gain = percent(1 - result.cost / fixed.cost)
    if is_bound(result):
        gain = f"at least {gain}"
    return (
        f"Drawing the monitors at random cuts the expected cost by a further {gain}: from "
        f"{before} with {best} to {after}."
    )


def _caveats(scenario: Scenario, result: Equilibrium) -> Iterator[str]:
    """Say what the sensors would cost if paid for while off, and what a cap on the sets costs."""
    while_on = result.cost - naming.expected_damage(scenario, result)
    in_full = naming.sensor_cost(scenario, result.shares)
    if len(result.monitor_sets) > 1 and in_full > 0:
        cost = result.cost - while_on + in_full
        comparison = "below" if cost < result.fixed.cost else "no better than"
        yield (
            f"The cost counts a sensor only while it is on. If all {len(result.shares)} are paid "
            f"for in full it is {number(cost)}, which is {comparison} the fixed set's."
        )
    if result.max_sets is None:
        return
    cap = f"The cap of {counted(result.max_sets, 'set')}"
    if result.cost > result.uncapped_cost:
        yield (
            f"{cap} adds {percent(result.cost / result.uncapped_cost - 1)} to the cost: without "
            f"it, the best mix found costs {number(result.uncapped_cost)}."
        )
    else:
        yield f"{cap} costs nothing in the mixes found."


def _most_silenced(scenario: Scenario, result: Equilibrium, size: int) -> list[Hashable]:
    """Return the monitors that the worst attacker of this size is likeliest to silence."""
    odds: dict[Hashable, float] = defaultdict(float)
    for response, (_, probability) in zip(result.responses[size], result.monitor_sets, strict=True):
        for monitor in response.silenced:
            odds[monitor] += probability
    return sorted(odds, key=lambda monitor: -odds[monitor])[: scenario.lost_monitors]
