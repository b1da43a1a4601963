"""Turns a user's budget and rules into `Limits`, and names the rules that contradict each other."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gamesec import checks
from gamesec.errors import InputError
from gamesec.game.limits import Group, Limits

# Each trial can be a small integer program, so a longer list of nodes is named as it stands.
_MOST_TRIALS = 50


def checked_limits(
    index: Mapping[Hashable, int],
    sensor_cost: np.ndarray,
    outputs: int,
    *,
    budget: Any,
    required: Any,
    forbidden: Any,
    groups: Any,
    cost_cap: Any,
) -> Limits:
    """Check the limits that a user gave.

    Parameters
    ----------
    index : mapping
        Each node's position, by its label.
    sensor_cost : ndarray
        The cost of a monitor at each node.
    outputs : int
        Only this many nodes, the first ones, can be read. The rest are forbidden too.
    budget, required, forbidden, groups, cost_cap
        As in `Scenario.from_graph`.

    Raises
    ------
    InputError
        If a value is malformed, or no set meets them all.
    """
    if isinstance(groups, str) or not isinstance(groups, Sequence):
        raise InputError(f"groups must be a list of {{nodes, at_least, at_most}}, not {groups!r}")
    unreadable = range(outputs, len(index))
    limits = Limits(
        budget=checks.count(budget, "budget", zero=True),
        sensor_cost=sensor_cost,
        required=tuple(sorted(checks.positions(index, required, "required"))),
        forbidden=tuple(sorted({*checks.positions(index, forbidden, "forbidden"), *unreadable})),
        groups=tuple(_checked_group(index, group, place) for place, group in enumerate(groups, 1)),
        cost_cap=None if cost_cap is None else checks.number(cost_cap, "cost_cap", zero=True),
    )
    labels = list(index)
    impossible = [labels[node] for node in limits.required if node in unreadable]
    if impossible:
        names = checks.shortlist(impossible)
        raise InputError(f"required: the model's outputs do not include {names}")
    if limits.complete() is None:
        rules = _described(_irreducible(limits), labels)
        raise InputError(f"no monitor set meets these together: {rules}")
    return limits


def _checked_group(index: Mapping[Hashable, int], given: Any, place: int) -> Group:
    keys = {"name", "nodes", "at_least", "at_most"}
    if not isinstance(given, Mapping) or "nodes" not in given or not keys.issuperset(given):
        raise InputError(
            f"group {place} must have nodes, and may have name, at_least and at_most: {given!r}"
        )
    name = str(given.get("name", place))
    what = f"group {name!r}"
    nodes = tuple(sorted(checks.positions(index, given["nodes"], what)))
    least = given.get("at_least")
    most = given.get("at_most")
    if least is None and most is None:
        raise InputError(f"{what} needs at_least or at_most")
    least = 0 if least is None else checks.count(least, f"at_least of {what}", zero=True)
    most = len(nodes) if most is None else checks.count(most, f"at_most of {what}", zero=True)
    if least > min(most, len(nodes)):
        raise InputError(f"{what} needs {least} monitors but can hold {min(most, len(nodes))}")
    return Group(name, nodes, least, most)


def _irreducible(limits: Limits) -> Limits:
    """Drop each rule without which there is still no allowed set: a deletion filter."""

    def drop(**change: Any) -> None:
        nonlocal limits
        relaxed = replace(limits, **change)
        if relaxed.complete() is None:
            limits = relaxed

    drop(budget=len(limits.sensor_cost))
    drop(cost_cap=None)
    for group in limits.groups:
        drop(groups=tuple(other for other in limits.groups if other is not group))
    for rule in ("required", "forbidden"):
        drop(**{rule: ()})
        if len(getattr(limits, rule)) <= _MOST_TRIALS:
            for node in getattr(limits, rule):
                drop(**{rule: tuple(other for other in getattr(limits, rule) if other != node)})
    return limits


def _described(limits: Limits, labels: list[Hashable]) -> str:
    """Name every rule that rules out some set."""
    names = []
    if limits.budget < len(labels):
        names.append(f"budget {limits.budget}")
    if limits.cost_cap is not None:
        names.append(f"cost_cap {limits.cost_cap}")
    for group in limits.groups:
        names.append(f"group {group.name!r} ({group.at_least} to {group.at_most} monitors)")
    for rule, nodes in (("required", limits.required), ("forbidden", limits.forbidden)):
        if nodes:
            names.append(f"{rule} {checks.shortlist(labels[node] for node in nodes)}")
    return "; ".join(names)
