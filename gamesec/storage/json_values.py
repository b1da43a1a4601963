"""Turns labels, arrays and other Python values into those that JSON can hold."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from gamesec.errors import InputError


def stored_label(label: Hashable) -> Any:
    """Return a node's label as JSON. A list is never a label, so it stands for a tuple.

    Raises
    ------
    InputError
        If the label would not be read back as it is.
    """
    if isinstance(label, tuple):
        return stored_labels(label)
    value = label.item() if isinstance(label, np.generic) else label
    if not _is_json_scalar(value):
        raise InputError(
            f"cannot save node {label!r}: use text, numbers or tuples of them as labels"
        )
    return value


def stored_labels(labels: Iterable[Hashable]) -> list[Any]:
    """Return the list of each one's `stored_label`."""
    return [stored_label(label) for label in labels]


def stored_per_node(values: np.ndarray) -> float | list[float]:
    """Return one number if all the nodes' values are equal, and otherwise their list."""
    return float(values[0]) if np.all(values == values[0]) else values.tolist()


def stored_attributes(source: Any, *names: str) -> dict[str, Any]:
    """Return these attributes of `source` as JSON values, in the order given."""
    return {name: _json_value(getattr(source, name)) for name in names}


def _json_value(value: Any) -> Any:
    """Convert anything, to text if need be: a plug-in's odd detail must not cost the result."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    return value if _is_json_scalar(value) else str(value)


def _is_json_scalar(value: Any) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return value is None or isinstance(value, str | int)
