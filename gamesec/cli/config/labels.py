"""Finds the nodes that a config's labels mean.

YAML reads a label without quotes as a number or a truth value if it can: ``007`` as 7, ``1:30`` as
90 and ``NO`` as false. The spelling is then lost, so a value that could stand for a differently
spelled label is refused.
"""

import re
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from gamesec.errors import InputError

# The words that YAML reads as each of these values, in lower case.
_YAML_WORDS = {True: ("true", "yes", "on"), False: ("false", "no", "off"), None: ("null", "~")}
_BASE_60 = re.compile(r"[1-9]\d*(:[0-5]?\d)+")


class Labels:
    """Matches the text and numbers of a config with a network's nodes, which may be of any type.

    Whatever cannot be matched is passed on, for the scenario to refuse by name. Each method takes
    the value that was `given` and its config `key`, and raises `InputError` for an ambiguous label.

    Parameters
    ----------
    nodes : iterable
        The network's nodes.

    Examples
    --------
    >>> Labels(["87", "104", 5]).several([87, "5"], "task.monitors")
    ['87', 5]
    """

    def __init__(self, nodes: Iterable[Hashable]) -> None:
        # Text comes last, so that "7" is the node "7" where there is a node 7 too.
        ordered = sorted(nodes, key=lambda node: isinstance(node, str))
        self._by_text = {str(node): node for node in ordered}

    def several(self, given: Any, key: str) -> Any:
        """Give the list of nodes that a list of labels, or a single label, means."""
        if isinstance(given, Mapping):
            return given
        labels = given if isinstance(given, list) else [given]
        return [self.one(label, key) for label in labels]

    def keyed(self, given: Any, key: str) -> Any:
        """Turn a mapping by label into one by node. Any other value is passed on."""
        if not isinstance(given, Mapping):
            return given
        return {self.one(label, key): value for label, value in given.items()}

    def one(self, given: Any, key: str) -> Any:
        """Give the node that one label means."""
        if given is None or isinstance(given, bool):
            words = _YAML_WORDS[given]
            meant = [text for text in self._by_text if text.lower() in words]
            if meant != [str(given)]:
                raise InputError(
                    f"{key}: YAML reads {', '.join(meant or words)} as {words[0]}, and not as a "
                    "label: put labels in quotes"
                )
        elif isinstance(given, int | float) and given in self._respelled:
            raise InputError(
                f"{key}: {given} could be node {self._respelled[given]!r}: put labels in quotes"
            )
        return self._by_text.get(str(given), given)

    @cached_property
    def _respelled(self) -> dict[float, str]:
        """The labels that can be read as a number with another spelling, by that number."""
        return {
            number: text
            for text in self._by_text
            for number in _as_numbers(text)
            if str(number) != text
        }


def _as_numbers(text: str) -> list[float]:
    """List the numbers that YAML or Hydra may read `text` as, if it has no quotes."""
    if _BASE_60.fullmatch(text):
        digits = reversed(text.split(":"))
        return [sum(int(digit) * 60**place for place, digit in enumerate(digits))]
    numbers: list[float] = []
    # Base 0 follows a prefix such as 0x. A bare leading zero can mean octal, or nothing.
    bases = (0, 8, 10) if text.startswith("0") else (0,)
    for base in bases:
        with suppress(ValueError):
            numbers.append(int(text, base))
    if not numbers:
        with suppress(ValueError):
            numbers.append(float(text))
    return numbers
