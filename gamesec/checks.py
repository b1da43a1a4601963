"""Turn values that users give into checked ones, or say what is wrong with them.

Every check raises `InputError`. Its argument `what` is the user's name for the value, such as a
config key, and opens the message.

A user names a node by its label, and the code by its position. An `index` maps each label to its
position, in the order of the positions.
"""

import math
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from gamesec.errors import InputError

# A message lists this many labels and counts the rest, so that it stays one line.
MOST_LABELS_SHOWN = 5


def number(value: Any, what: str, *, zero: bool = False) -> float:
    """Check that `value` is a finite number above 0, or from 0 on if `zero` is allowed.

    Examples
    --------
    >>> number(-2, "threshold")
    Traceback (most recent call last):
    gamesec.errors.InputError: threshold must be finite and above 0, not -2
    """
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
    """Check that `value` is a whole number from 1 on, or from 0 on if `zero` is allowed."""
    result = number(value, what, zero=zero)
    if not result.is_integer():
        raise InputError(f"{what} must be a whole number, not {result:g}")
    return int(result)


def shortlist(labels: Iterable[Hashable]) -> str:
    """List the first few labels for a message. With no labels, the text is empty.

    Examples
    --------
    >>> shortlist(range(1, 8))
    '1, 2, 3, 4, 5 and 2 more'
    """
    shown = [repr(label) for label in labels]
    hidden = len(shown) - MOST_LABELS_SHOWN
    return ", ".join(shown[:MOST_LABELS_SHOWN]) + (f" and {hidden} more" if hidden > 0 else "")


def positions(
    index: Mapping[Hashable, int], labels: Any, what: str, among: str = "node"
) -> tuple[int, ...]:
    """Look up the position of each label, in the order given.

    Parameters
    ----------
    index : mapping
        The position of each label that may be named.
    labels : iterable
        The user's labels.
    what : str
        The user's name for the list.
    among : str
        What `index` holds, for messages: "node", "input" or "output".

    Raises
    ------
    InputError
        If `labels` is no list, or a label is unknown or listed twice.
    """
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        raise InputError(f"{what} must be a list of node labels, not {labels!r}")
    found: dict[int, None] = {}  # A set that keeps its order.
    for label in labels:
        if not isinstance(label, Hashable) or label not in index:
            # The usual slip is 7 for "7", or the reverse.
            alike = [known for known in index if str(known) == str(label)]
            hint = f" (did you mean {alike[0]!r}?)" if alike else ""
            raise InputError(f"{what}: the network has no {among} {label!r}{hint}")
        if index[label] in found:
            raise InputError(f"{what}: node {label!r} is listed twice")
        found[index[label]] = None
    return tuple(found)


def per_node(
    index: Mapping[Hashable, int], value: Any, what: str, *, zero: bool = False, among: str = "node"
) -> np.ndarray:
    """Spread a setting over the nodes, and check each node's number.

    Parameters
    ----------
    index : mapping
        The position of each node that needs a number.
    value : float, sequence, mapping or pandas.Series
        One number for all, one for each node in the order of `index`, or numbers by label. The
        label "default", unless it is a node's, stands for all the nodes that are left out.
    what : str
        The user's name for the setting.
    zero : bool
        Whether 0 is allowed.
    among : str
        What `index` holds, for messages: "node", "input" or "output".

    Returns
    -------
    ndarray
        The numbers by position, read-only.

    Examples
    --------
    >>> per_node({"a": 0, "b": 1, "c": 2}, {"b": 4, "default": 1}, "threshold")
    array([1., 4., 1.])
    """
    if isinstance(value, np.ndarray | list | tuple):
        shape = np.asarray(value, object).shape
        if shape == (len(index),):
            value = dict(zip(index, value, strict=True))
        elif shape:
            raise InputError(
                f"{what} needs one value for each of {len(index)} {among}s, not {shape}"
            )
    if hasattr(value, "items"):
        values = _by_label(index, value, what, zero, among)
    else:
        values = np.full(len(index), number(value, what, zero=zero))
    values.flags.writeable = False
    return values


def _by_label(
    index: Mapping[Hashable, int], given: Any, what: str, zero: bool, among: str
) -> np.ndarray:
    """Do the work of `per_node` for a mapping or a Series."""
    values = np.full(len(index), np.nan)
    named = []
    for label, value in given.items():
        if label == "default" and label not in index:
            values[:] = number(value, f"the default {what}", zero=zero)
        else:
            named.append((label, value))
    places = positions(index, [label for label, _ in named], what, among)
    for position, (label, value) in zip(places, named, strict=True):
        values[position] = number(value, f"{what} of node {label!r}", zero=zero)
    if np.isnan(values).any():
        missing = shortlist(label for label, place in index.items() if np.isnan(values[place]))
        raise InputError(f"{what} has no value for {among} {missing}, and no 'default'")
    return values


def monitor_positions(given: Iterable[Any], count: int) -> tuple[int, ...]:
    """Check that a defender's monitor set holds distinct positions below `count`, and sort it.

    A label such as "7" must not pass for a position.
    """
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
