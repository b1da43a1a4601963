"""The sentences of the report that depend on the result."""

import math
from collections.abc import Hashable, Sequence

from gamesec.game.results import UNGUARDED_IS_BOUND, Allocation, Labels
from gamesec.game.scenario import Scenario

PARAMETER_TITLES = {
    "inertia": "Inertia of a node",
    "damping": "Damping of a node",
    "self_loop": "Gain of a node's own controller",
    "performance_weight": "Weight of a node's deviation",
}

_MOST_NAMED = 8
# A relative difference below this would hardly show in the four digits that the report prints.
_UNSEEN = 2e-4


def number(value: float) -> str:
    """A computed value to four digits, without an exponent where people would not write one."""
    return f"{value:,.0f}" if 999.95 <= abs(value) < 1e9 else f"{value:#.4g}" if value else "0"


def setting(value: float) -> str:
    """A value that the user chose, without trailing zeros."""
    return f"{value:g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(labels: Sequence[Hashable], most: int = 30) -> str:
    names = [str(label) for label in labels[:most]]
    if len(labels) > most:
        names.append(f"{len(labels) - most:,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]])) if names else "none"


def spread(values: Sequence[float]) -> str:
    low, high = setting(min(values)), setting(max(values))
    return low if low == high else f"{low} to {high}"


def sensor_rows(scenario: Scenario, monitors: Labels, merge: bool) -> list[tuple[Labels, str, str]]:
    """Monitors with their threshold and cost. If `merge`, those that are alike share a row."""
    rows: dict[tuple[Hashable, str, str], list[Hashable]] = {}
    for label, node in zip(monitors, scenario.positions(monitors), strict=True):
        values = setting(scenario.threshold[node]), setting(scenario.sensor_cost[node])
        rows.setdefault((None if merge else node, *values), []).append(label)
    return [(tuple(labels), threshold, cost) for (_, threshold, cost), labels in rows.items()]


def is_bound(allocation: Allocation) -> bool:
    """Whether a search for the worst attack was cut short, so that the cost may be lower."""
    return any(1 - found.lower / found.value > _UNSEEN for found in allocation.responses.values())


def recommendation(allocation: Allocation) -> str:
    monitors = allocation.monitors
    most, least = ("at most ", "at least ") if is_bound(allocation) else ("", "")
    cost = most + number(allocation.cost)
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
    shown = math.floor(saving) if saving >= 99 or (least and saving >= 1) else f"{saving:.2g}"
    return f"{lead} the expected cost falls by {least}{shown}%, from {unguarded} to {cost}."


def standing(scenario: Scenario, allocation: Allocation) -> tuple[str, str]:
    """A few words on how far the result is proved, and a sentence that explains them."""
    if allocation.defender == "given":
        return "Assessed", "This set was given. It has not been compared with other sets."
    rivals = f"allowed set of up to {counted(scenario.budget, 'monitor')}"
    floor = f"No {rivals} costs less than {number(allocation.lower_bound)}."
    gap = 1 - allocation.lower_bound / allocation.cost
    if allocation.status == "optimal" and gap > _UNSEEN:
        return f"Proved within {100 * gap:.2g}% of optimal", floor
    if allocation.status == "optimal":
        return "Proved optimal", f"{floor} Other sets may tie with this one."
    why = "The search ended without a proof, so a better set may exist."
    if allocation.interrupted or allocation.status == "time_limit":
        cause = "was interrupted" if allocation.interrupted else "ran out of time"
        why = f"The search {cause}, so a better set may exist."
    return "Not proved optimal", f"{why} {floor}" if allocation.lower_bound else why
