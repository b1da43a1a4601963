"""Which monitor sets an operator allows."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, combinations
from typing import Any

import numpy as np
from scipy import sparse

from gamesec import checks, tolerances
from gamesec.errors import InputError


@dataclass(frozen=True)
class Group:
    """Between `at_least` and `at_most` of these nodes carry a monitor."""

    name: str
    nodes: tuple[int, ...]
    at_least: int
    at_most: int


@dataclass(frozen=True, eq=False)
class Limits:
    """The budget and the operator's rules. Nodes are positions in `Scenario.nodes`."""

    budget: int
    sensor_cost: np.ndarray
    required: tuple[int, ...] = ()
    forbidden: tuple[int, ...] = ()
    groups: tuple[Group, ...] = ()
    cost_cap: float | None = None

    @cached_property
    def candidates(self) -> np.ndarray:
        """The nodes that may carry a monitor, the required ones included."""
        return np.setdiff1d(np.arange(len(self.sensor_cost)), np.array(self.forbidden, dtype=int))

    @cached_property
    def rows(self) -> tuple[sparse.csc_array, np.ndarray, np.ndarray]:
        """Budget, groups and cost cap as `low <= matrix @ z <= high`, for z the set's 0/1 vector.

        `required` and `forbidden` are bounds on z itself, and are not among the rows.
        """
        size = len(self.sensor_cost)
        groups = [Group("", tuple(range(size)), 0, self.budget), *self.groups]
        columns = np.concatenate([np.array(group.nodes, dtype=int) for group in groups])
        starts = np.cumsum([0, *(len(group.nodes) for group in groups)])
        matrix = sparse.csr_array((np.ones(len(columns)), columns, starts), (len(groups), size))
        low = [float(group.at_least) for group in groups]
        high = [float(group.at_most) for group in groups]
        if self.cost_cap is not None:
            # In units of the cap, so that a solver's absolute tolerance is a relative one.
            share = self.sensor_cost / self.cost_cap if self.cost_cap else self.sensor_cost > 0
            matrix = sparse.vstack([matrix, sparse.csr_array(np.minimum(share, 2.0)[None, :])])
            low.append(0.0)
            high.append(1 + tolerances.ROUNDING if self.cost_cap else 0.0)
        return sparse.csc_array(matrix), np.array(low), np.array(high)

    def allows(self, monitors: Iterable[int]) -> bool:
        chosen = set(monitors)
        if not chosen.issuperset(self.required) or not chosen.isdisjoint(self.forbidden):
            return False
        matrix, low, high = self.rows
        indicator = np.zeros(matrix.shape[1])
        indicator[list(chosen)] = 1
        used = matrix @ indicator
        return bool(np.all(low <= used) and np.all(used <= high))

    def complete(self, monitors: Iterable[int] = ()) -> tuple[int, ...] | None:
        """The cheapest allowed set that contains `monitors`, or None if there is none."""
        chosen = sorted(
            {*checks.monitor_positions(set(monitors), len(self.sensor_cost)), *self.required}
        )
        if self.allows(chosen):
            return tuple(chosen)
        if set(chosen) & set(self.forbidden) or not any(group.at_least for group in self.groups):
            return None
        from gamesec.solvers.milp import Program
        from gamesec.solvers.milp.highs import Highs

        lower, upper = np.zeros((2, len(self.sensor_cost)))
        lower[chosen], upper[self.candidates] = 1, 1
        cost = self.sensor_cost / (self.sensor_cost.max() or 1.0)
        # Without the small charge, free sensors that no rule asks for could come along.
        cost = np.maximum(cost, tolerances.VALUE)
        program = Program(cost, *self.rows, lower, upper, np.ones(len(cost), dtype=bool))
        values = Highs().solve(program, gap=0.0).values
        return None if values is None else tuple(np.flatnonzero(values > 0.5).tolist())


def allowed_sets(limits: Limits, most: int) -> list[tuple[int, ...]] | None:
    """Every allowed set, the smallest first, or None if the budget admits more than `most`."""
    free = np.setdiff1d(limits.candidates, limits.required).astype(int).tolist()
    extras = range(min(limits.budget - len(limits.required), len(free)) + 1)
    if any(count > most for count in accumulate(math.comb(len(free), extra) for extra in extras)):
        return None
    added = (nodes for extra in extras for nodes in combinations(free, extra))
    sets = (tuple(sorted((*limits.required, *nodes))) for nodes in added)
    return list(filter(limits.allows, sets))


def checked_limits(
    index: Mapping[Hashable, int],
    sensor_cost: np.ndarray,
    budget: Any,
    required: Any,
    forbidden: Any,
    groups: Any,
    cost_cap: Any,
    sites: int | None = None,
) -> Limits:
    """Limits from a user's values. Rules that no set can meet are refused by name.

    Only the first `sites` nodes can carry a monitor, and the rest are forbidden too.
    """
    if isinstance(groups, str) or not isinstance(groups, Sequence):
        raise InputError(f"groups must be a list of {{nodes, at_least, at_most}}, not {groups!r}")
    unread = range(len(index) if sites is None else sites, len(index))
    limits = Limits(
        budget=checks.count(budget, "budget", zero=True),
        sensor_cost=sensor_cost,
        required=tuple(sorted(checks.positions(index, required, "required"))),
        forbidden=tuple(sorted({*checks.positions(index, forbidden, "forbidden"), *unread})),
        groups=tuple(_group(index, group, place) for place, group in enumerate(groups, 1)),
        cost_cap=None if cost_cap is None else checks.number(cost_cap, "cost_cap", zero=True),
    )
    if unread and (needed := set(limits.required).intersection(unread)):
        names = checks.shortlist(label for label, node in index.items() if node in needed)
        raise InputError(f"required: the model's outputs do not include {names}")
    if limits.complete() is None:
        raise InputError("no monitor set meets these together: " + _clash(limits, list(index)))
    return limits


def _group(index: Mapping[Hashable, int], given: Any, place: int) -> Group:
    keys = {"name", "nodes", "at_least", "at_most"}
    if not isinstance(given, Mapping) or "nodes" not in given or not keys.issuperset(given):
        raise InputError(
            f"group {place} must have nodes, and may have name, at_least and at_most: {given!r}"
        )
    name = str(given.get("name", place))
    what = f"group {name!r}"
    nodes = tuple(sorted(checks.positions(index, given["nodes"], what)))
    least, most = given.get("at_least"), given.get("at_most")
    if least is None and most is None:
        raise InputError(f"{what} needs at_least or at_most")
    least = 0 if least is None else checks.count(least, f"at_least of {what}", zero=True)
    most = len(nodes) if most is None else checks.count(most, f"at_most of {what}", zero=True)
    if least > min(most, len(nodes)):
        raise InputError(f"{what} needs {least} monitors but can hold {min(most, len(nodes))}")
    return Group(name, nodes, least, most)


def _clash(limits: Limits, labels: list[Hashable]) -> str:
    """Drop each rule that the clash survives without, and name the rules that are left."""
    names = []

    def drop(name: str, **change: Any) -> bool:
        nonlocal limits
        if (relaxed := replace(limits, **change)).complete() is None:
            limits = relaxed
            return True
        if name:
            names.append(name)
        return False

    drop(f"budget {limits.budget}", budget=len(labels))
    drop(f"cost_cap {limits.cost_cap}", cost_cap=None)
    for group in limits.groups:
        name = f"group {group.name!r} ({group.at_least} to {group.at_most} monitors)"
        drop(name, groups=tuple(other for other in limits.groups if other is not group))
    for rule in ("required", "forbidden"):
        nodes = getattr(limits, rule)
        if drop("", **{rule: ()}):
            continue
        # Each trial can be a small integer program, so a long list is named as it stands.
        for node in nodes if len(nodes) <= 50 else ():
            drop("", **{rule: tuple(other for other in getattr(limits, rule) if other != node)})
        names.append(f"{rule} {checks.shortlist(labels[node] for node in getattr(limits, rule))}")
    return "; ".join(names)
