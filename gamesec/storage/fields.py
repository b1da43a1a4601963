"""Values on their way into and out of JSON."""

from __future__ import annotations

import math
import reprlib
import sys
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np

from gamesec.errors import InputError

# Tuples in a label nest no deeper than this, which keeps a damaged file off the call stack.
LABEL_DEPTH = 32


def stored_label(label: Hashable) -> Any:
    """A label as JSON. A list is never a label, so it can stand for a tuple."""
    if isinstance(label, tuple):
        return [stored_label(part) for part in label]
    value = label.item() if isinstance(label, np.generic) else label
    finite = isinstance(value, float) and math.isfinite(value)
    if finite or value is None or isinstance(value, str | int):
        return value
    raise InputError(f"cannot save node {label!r}: use text, numbers or tuples of them as labels")


def stored_labels(labels: Iterable[Hashable]) -> list[Any]:
    return [stored_label(label) for label in labels]


def plain(value: Any) -> Any:
    """Anything as JSON, as text if need be: a plug-in's odd detail must not cost the result."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    finite = isinstance(value, float) and math.isfinite(value)
    return value if finite or value is None or isinstance(value, str | int) else str(value)


class Fields:
    """A JSON object or list from a file. Each getter checks a type, and names the place."""

    def __init__(self, values: dict[str, Any] | list[Any], file: str, place: str = "") -> None:
        self.values: dict[Any, Any] = (
            values if isinstance(values, dict) else dict(enumerate(values))
        )
        self.file = file
        self.place = place

    def refuse(self, reason: str) -> NoReturn:
        raise InputError(f"{self.file} is damaged: {reason}") from None

    @contextmanager
    def checking(self) -> Iterator[None]:
        """Whatever is refused meanwhile is damage to this file."""
        try:
            yield
        except InputError as error:
            self.refuse(str(error))

    def _name(self, key: str | int) -> str:
        if isinstance(key, int):
            return f"{self.place}[{key}]"
        return f"{self.place}.{key}" if self.place else key

    def _wrong(self, key: str | int, wanted: str) -> NoReturn:
        self.refuse(f"{self._name(key)} must be {wanted}, not {reprlib.repr(self.values[key])}")

    def get(self, key: str | int) -> Any:
        if key not in self.values:
            self.refuse(f"{self._name(key)} is missing")
        return self.values[key]

    def _typed(self, key: str | int, wanted: str, *types: type) -> Any:
        if type(self.get(key)) not in types:
            self._wrong(key, wanted)
        return self.values[key]

    def text(self, key: str | int, choices: tuple[str, ...] = ()) -> str:
        value = self._typed(key, "text", str)
        if choices and value not in choices:
            self._wrong(key, f"one of {', '.join(choices)}")
        return value

    def flag(self, key: str) -> bool:
        return self._typed(key, "true or false", bool)

    def whole(self, key: str) -> int:
        return self._typed(key, "a whole number", int)

    def number(self, key: str | int) -> float:
        value = self._typed(key, "a number", int, float)
        if not abs(value) <= sys.float_info.max:
            self._wrong(key, "finite")
        return float(value)

    def numbers(self, key: str | int, count: int) -> tuple[float, ...]:
        items = self.items(key)
        if len(items.values) != count:
            self._wrong(key, f"a list of {count} numbers")
        return tuple(map(items.number, items.values))

    def array(self, key: str | int, *shape: int) -> np.ndarray:
        """Finite numbers in nested lists of these lengths."""
        if len(shape) == 1:
            return np.array(self.numbers(key, shape[0]))
        rows = self.items(key)
        if len(rows.values) != shape[0]:
            self._wrong(key, f"a list of {shape[0]} rows")
        return np.array([rows.array(row, *shape[1:]) for row in rows.values]).reshape(shape)

    def matrix(self, key: str) -> list[list[float]]:
        rows = self._typed(key, "a list of rows", list)
        for place, row in enumerate(rows):
            if type(row) is not list or not set(map(type, row)) <= {int, float}:
                self.items(key)._wrong(place, "a list of numbers")
        return rows

    def label(self, key: str | int) -> Hashable:
        def frozen(value: Any, depth: int) -> Hashable:
            if isinstance(value, dict) or depth > LABEL_DEPTH:
                self._wrong(key, "a node label")
            if isinstance(value, list):
                return tuple(frozen(part, depth + 1) for part in value)
            return value

        return frozen(self.get(key), 0)

    def labels(self, key: str) -> tuple[Hashable, ...]:
        items = self.items(key)
        return tuple(map(items.label, items.values))

    def record(self, key: str | int) -> Fields:
        return Fields(self._typed(key, "an object", dict), self.file, self._name(key))

    def items(self, key: str | int) -> Fields:
        return Fields(self._typed(key, "a list", list), self.file, self._name(key))

    def records(self, key: str) -> list[Fields]:
        items = self.items(key)
        return [items.record(place) for place in items.values]

    def numbered(self, key: str) -> dict[int, Fields]:
        """An object of objects whose keys are whole numbers."""
        record = self.record(key)
        if not all(name.isdecimal() and len(name) < 20 for name in record.values):
            self._wrong(key, "keyed by whole numbers")
        return {int(name): record.record(name) for name in record.values}
