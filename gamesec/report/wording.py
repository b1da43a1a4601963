"""The sentences of the report that depend on the result."""

import math
from collections.abc import Hashable, Sequence

from gamesec.results import UNGUARDED_IS_BOUND, Allocation
from gamesec.scenario import Scenario

_MOST_NAMED = 8


def number(value: float) -> str:
    """Four significant digits, without an exponent where people would not write one."""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(labels: Sequence[Hashable], most: int = 30) -> str:
    names = [str(label) for label in labels[:most]]
    if len(labels) > most:
        names.append(f"{len(labels) - most:,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]])) if names else "none"


def spread(values: Sequence[float]) -> str:
    low, high = number(min(values)), number(max(values))
    return low if low == high else f"{low} to {high}"


def is_bound(allocation: Allocation) -> bool:
    """Whether a search for the worst attack was cut short, so that the cost may be lower."""
    # Less than this would not show in the digits that the report prints.
    return any(found.lower < 0.9995 * found.value for found in allocation.responses.values())


def recommendation(allocation: Allocation) -> str:
    monitors = allocation.monitors
    cost = ("at most " if is_bound(allocation) else "") + number(allocation.cost)
    given = allocation.defender == "given"
    if not monitors:
        lead = "With no monitors" if given else "Install no monitors:"
        if not given and allocation.status != "optimal":
            lead = "No monitor set was found that pays for itself. Without one"
        return f"{lead} the expected cost is {cost}."
    where = f"node{'s' * (len(monitors) > 1)} {listed(monitors)}"
    if len(monitors) > _MOST_NAMED:
        where = f"the {len(monitors):,} nodes listed below"
    what = "monitors" if len(monitors) > 1 else "a monitor"
    lead = f"With {what} at {where}," if given else f"Install {what} at {where}:"
    unguarded = number(allocation.no_monitor_cost)
    if UNGUARDED_IS_BOUND in allocation.notes:
        return f"{lead} the expected cost is {cost}, against at most {unguarded} with none."
    if allocation.cost >= allocation.no_monitor_cost:
        return f"{lead} the expected cost is {cost}, against {unguarded} with none."
    saving = 100 * (1 - allocation.cost / allocation.no_monitor_cost)
    shown = f"{saving:.2g}" if saving < 99 else math.floor(saving)
    return f"{lead} the expected cost falls by {shown}%, from {unguarded} to {cost}."


def standing(scenario: Scenario, allocation: Allocation) -> tuple[str, str]:
    """A few words on how far the result is proved, and a sentence that explains them."""
    if allocation.defender == "given":
        return "Assessed", "This set was given. It has not been compared with other sets."
    rivals = f"allowed set of up to {counted(scenario.budget, 'monitor')}"
    floor = f"No {rivals} costs less than {number(allocation.lower_bound)}."
    if allocation.status == "optimal":
        return "Proved optimal", floor
    why = "The search ended without a proof, so a better set may exist."
    if allocation.interrupted or allocation.status == "time_limit":
        cause = "was interrupted" if allocation.interrupted else "ran out of time"
        why = f"The search {cause}, so a better set may exist."
    return "Not proved optimal", f"{why} {floor}" if allocation.lower_bound else why
