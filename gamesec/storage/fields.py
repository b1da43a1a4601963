"""Reads typed values out of a stored file, and names the place of any that is damaged."""

from __future__ import annotations

import reprlib
import sys
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np

from gamesec.errors import InputError

# A name in a JSON object, or a position in a list.
Key = str | int

# Tuples in a label nest no deeper than this, so that a damaged file cannot exhaust the call stack.
_MAX_LABEL_DEPTH = 32
# A longer key is no count of anything, and `int` would refuse a very long one.
_MAX_KEY_DIGITS = 19


class Fields:
    """A JSON object or list from a file.

    Each getter takes a key, and raises `InputError` if the value is missing or of another type.

    Parameters
    ----------
    values : dict or list
        The object or the list. It is kept as the dict `values`, with positions for a list's keys.
    file : str
        The file's name.
    place : str, optional
        The path from the top of the file to these values.

    Examples
    --------
    >>> fields = Fields({"history": [{"round": "one"}]}, "result.json")
    >>> try:
    ...     fields.records("history")[0].whole("round")
    ... except InputError as error:
    ...     print(error)
    result.json is damaged: history[0].round must be a whole number, not 'one'
    """

    def __init__(self, values: dict[str, Any] | list[Any], file: str, place: str = "") -> None:
        self.values: dict[Any, Any] = (
            values if isinstance(values, dict) else dict(enumerate(values))
        )
        self.file = file
        self.place = place

    def __contains__(self, key: Key) -> bool:
        return key in self.values

    def refuse(self, reason: str) -> NoReturn:
        """Raise the `InputError` that says that the file is damaged, and why."""
        raise InputError(f"{self.file} is damaged: {reason}") from None

    @contextmanager
    def checking(self) -> Iterator[None]:
        """Report any `InputError` that is raised meanwhile as damage to this file."""
        try:
            yield
        except InputError as error:
            self.refuse(str(error))

    def get(self, key: Key) -> Any:
        """Return a value of any type."""
        if key not in self.values:
            self.refuse(f"{self._place_of(key)} is missing")
        return self.values[key]

    def text(self, key: Key, choices: tuple[str, ...] = ()) -> str:
        """Return a text, which must be one of `choices` if there are any."""
        value = self._typed(key, "text", str)
        if choices and value not in choices:
            self._refuse_value(key, f"one of {', '.join(choices)}")
        return value

    def texts(self, key: Key) -> tuple[str, ...]:
        """Return a list of texts."""
        items = self.items(key)
        return tuple(map(items.text, items.values))

    def flag(self, key: Key) -> bool:
        """Return true or false."""
        return self._typed(key, "true or false", bool)

    def whole(self, key: Key) -> int:
        """Return a whole number."""
        return self._typed(key, "a whole number", int)

    def number(self, key: Key) -> float:
        """Return a finite number."""
        value = self._typed(key, "a number", int, float)
        # This also refuses NaN, and an integer that is too large for a float.
        if not abs(value) <= sys.float_info.max:
            self._refuse_value(key, "finite")
        return float(value)

    def numbers(self, key: Key, count: int) -> tuple[float, ...]:
        """Return a list of `count` finite numbers."""
        items = self.items(key)
        if len(items.values) != count:
            self._refuse_value(key, f"a list of {count} numbers")
        return tuple(map(items.number, items.values))

    def per_node(self, key: Key, nodes: Sequence[Hashable]) -> float | dict[Hashable, float]:
        """Return one number for all of `nodes`, or from a list the number of each, by label."""
        if isinstance(self.get(key), list):
            return dict(zip(nodes, self.numbers(key, len(nodes)), strict=True))
        return self.number(key)

    def array(self, key: Key, *shape: int) -> np.ndarray:
        """Return an array of finite numbers, from nested lists of these lengths."""
        if len(shape) == 1:
            return np.array(self.numbers(key, shape[0]))
        rows = self.items(key)
        if len(rows.values) != shape[0]:
            self._refuse_value(key, f"a list of {shape[0]} rows")
        return np.array([rows.array(row, *shape[1:]) for row in rows.values]).reshape(shape)

    def matrix(self, key: Key) -> list[list[float]]:
        """Return rows of numbers. It checks only their types, so it suits a large matrix."""
        rows = self._typed(key, "a list of rows", list)
        for place, row in enumerate(rows):
            if type(row) is not list or not set(map(type, row)) <= {int, float}:
                self.items(key)._refuse_value(place, "a list of numbers")
        return rows

    def label(self, key: Key) -> Hashable:
        """Return a node's label, with a tuple for each list in it."""

        def hashable(value: Any, depth: int) -> Hashable:
            if isinstance(value, dict) or depth > _MAX_LABEL_DEPTH:
                self._refuse_value(key, "a node label")
            if isinstance(value, list):
                return tuple(hashable(part, depth + 1) for part in value)
            return value

        return hashable(self.get(key), 0)

    def labels(self, key: Key) -> tuple[Hashable, ...]:
        """Return a list of labels."""
        items = self.items(key)
        return tuple(map(items.label, items.values))

    def record(self, key: Key) -> Fields:
        """Return the fields of an object."""
        return Fields(self._typed(key, "an object", dict), self.file, self._place_of(key))

    def items(self, key: Key) -> Fields:
        """Return the items of a list, whose keys are their positions."""
        return Fields(self._typed(key, "a list", list), self.file, self._place_of(key))

    def records(self, key: Key) -> list[Fields]:
        """Return the fields of each object in a list."""
        items = self.items(key)
        return [items.record(place) for place in items.values]

    def numbered(self, key: Key) -> dict[int, Fields]:
        """Return the fields of each object in an object whose keys spell whole numbers."""
        record = self.record(key)
        if not all(name.isdecimal() and len(name) <= _MAX_KEY_DIGITS for name in record.values):
            self._refuse_value(key, "keyed by whole numbers")
        return {int(name): record.record(name) for name in record.values}

    def _typed(self, key: Key, wanted: str, *types: type) -> Any:
        # `isinstance` would take true and false for whole numbers.
        if type(self.get(key)) not in types:
            self._refuse_value(key, wanted)
        return self.values[key]

    def _refuse_value(self, key: Key, wanted: str) -> NoReturn:
        self.refuse(f"{self._place_of(key)} must be {wanted}, not {reprlib.repr(self.values[key])}")

    def _place_of(self, key: Key) -> str:
        if isinstance(key, int):
            return f"{self.place}[{key}]"
        return f"{self.place}.{key}" if self.place else key
