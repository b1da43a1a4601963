"""Finds the nodes that a config's labels mean."""

import re
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property, reduce
from typing import Any

from gamesec.errors import InputError

_WORDS = {True: ("true", "yes", "on"), False: ("false", "no", "off"), None: ("null", "~")}


class Labels:
    """A config holds text and numbers, and a network's labels are usually text, but need not be.

    Whatever cannot be matched is passed on, for `Scenario.from_graph` to refuse by name.
    """

    def __init__(self, nodes: Iterable[Hashable]) -> None:
        # Text comes last, so that "7" is the node "7" where there is a node 7 too.
        ordered = sorted(nodes, key=lambda node: isinstance(node, str))
        self._by_text = {str(node): node for node in ordered}

    def several(self, given: Any, key: str) -> Any:
        if isinstance(given, Mapping):
            return given
        return [self.one(item, key) for item in (given if isinstance(given, list) else [given])]

    def keyed(self, given: Any, key: str) -> Any:
        if not isinstance(given, Mapping):
            return given
        return {self.one(item, key): value for item, value in given.items()}

    def one(self, given: Any, key: str) -> Any:
        if given is None or isinstance(given, bool):
            words = _WORDS[given]
            meant = [text for text in self._by_text if text.lower() in words]
            if meant != [str(given)]:
                raise InputError(
                    f"{key}: YAML reads {', '.join(meant or words)} as {words[0]}, and not as a "
                    "label: put labels in quotes"
                )
        elif isinstance(given, int | float) and given in self._disguised:
            raise InputError(
                f"{key}: {given} could be node {self._disguised[given]!r}: put labels in quotes"
            )
        return self._by_text.get(str(given), given)

    @cached_property
    def _disguised(self) -> dict[float, str]:
        """The labels that YAML, without quotes, turns into a number that is spelled otherwise."""
        found: dict[float, str] = {}
        for text in self._by_text:
            readings: list[float] = []
            for base in (0, 8, 10) if text.startswith("0") else (0,):
                with suppress(ValueError):
                    readings.append(int(text, base))
            with suppress(ValueError):
                readings = readings or [float(text)]
            if re.fullmatch(r"[1-9]\d*(:[0-5]?\d)+", text):  # base 60, as in 1:30
                readings = [reduce(lambda high, low: 60 * high + int(low), text.split(":"), 0)]
            found |= {number: text for number in readings if str(number) != text}
        return found
