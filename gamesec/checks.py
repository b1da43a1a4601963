"""Turn values that users give into checked ones, or say what is wrong with them."""

import math
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from gamesec.errors import InputError


def number(value: Any, what: str, *, zero: bool = False) -> float:
    """A finite number above 0, or from 0 on if `zero` is allowed."""
    if isinstance(value, bool | np.bool_) or not isinstance(value, Real):
        raise InputError(f"{what} must be a number, not {value!r}")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result) or result < 0 or (result == 0 and not zero):
        wanted = "0 or more" if zero else "above 0"
        raise InputError(f"{what} must be finite and {wanted}, not {result:g}")
    return result


def count(value: Any, what: str, *, zero: bool = False) -> int:
    """A whole number from 1 on, or from 0 on if `zero` is allowed."""
    result = number(value, what, zero=zero)
    if not result.is_integer():
        raise InputError(f"{what} must be a whole number, not {result:g}")
    return int(result)


def shortlist(labels: Iterable[Hashable], most: int = 5) -> str:
    """The first few labels, for a message."""
    shown = [repr(label) for label in labels]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def positions(
    index: Mapping[Hashable, int], labels: Any, what: str, among: str = "node"
) -> tuple[int, ...]:
    """The position of each label, in the order given."""
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        raise InputError(f"{what} must be a list of node labels, not {labels!r}")
    found: dict[int, None] = {}
    for label in labels:
        if not isinstance(label, Hashable) or label not in index:
            twins = [known for known in index if str(known) == str(label)]
            hint = f" (did you mean {twins[0]!r}?)" if twins else ""
            raise InputError(f"{what}: the network has no {among} {label!r}{hint}")
        if index[label] in found:
            raise InputError(f"{what}: node {label!r} is listed twice")
        found[index[label]] = None
    return tuple(found)


def per_node(
    index: Mapping[Hashable, int], value: Any, what: str, *, zero: bool = False, among: str = "node"
) -> np.ndarray:
    """A read-only array from one number, a sequence in the order of `index`, or a mapping or Series
    by label. The label "default", unless it is a node's, stands for all that are left out."""
    if isinstance(value, np.ndarray | list | tuple) and np.ndim(np.asarray(value, object)):
        if (shape := np.shape(np.asarray(value, object))) != (len(index),):
            raise InputError(
                f"{what} needs one value for each of {len(index)} {among}s, not {shape}"
            )
        value = dict(zip(index, value, strict=True))
    if hasattr(value, "items"):
        given = list(value.items())
        own = [pair for pair in given if pair[0] != "default" or "default" in index]
        rest = [each for label, each in given if label == "default" and label not in index]
        values = np.full(
            len(index), number(rest[0], f"the default {what}", zero=zero) if rest else 0.0
        )
        places = positions(index, [label for label, _ in own], what, among)
        for position, (label, each) in zip(places, own, strict=True):
            values[position] = number(each, f"{what} of node {label!r}", zero=zero)
        if len(own) < len(index) and not rest:
            named = set(places)
            missing = shortlist(label for label, place in index.items() if place not in named)
            raise InputError(f"{what} has no value for {among} {missing}, and no 'default'")
    else:
        values = np.full(len(index), number(value, what, zero=zero))
    values.flags.writeable = False
    return values


def monitor_positions(given: Iterable[Any], count: int) -> tuple[int, ...]:
    """A defender's set, sorted. A label such as "7" must not pass for a position."""
    found = list(given)
    for node in found:
        if isinstance(node, bool) or not isinstance(node, Real) or node not in range(count):
            raise InputError(
                f"a defender names nodes by their positions, from 0 to {count - 1}, and {node!r} "
                "is none: scenario.positions(labels) gives them"
            )
    if len(set(found)) < len(found):
        raise InputError(f"a defender's set lists a position twice: {found}")
    return tuple(sorted(map(int, found)))
