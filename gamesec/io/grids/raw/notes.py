"""Collects what the reader of a RAW file assumes, with one sentence for each kind of case."""

from collections import defaultdict

# A sentence names this many lines, and counts the rest.
_MOST_NAMED = 4


class Notes:
    """Sentences for the user, in the order in which they first applied."""

    def __init__(self) -> None:
        self._lines: dict[str, list[int]] = defaultdict(list)
        self._on_topology: set[str] = set()

    def add(self, words: str, *lines: int, topology: bool = False) -> None:
        """Record that `words`, which have no full stop, apply to these `lines` or to the file.

        `topology` says that they bear on which buses are linked, or by what reactance.
        """
        self._lines[words] += lines
        if topology:
            self._on_topology.add(words)

    def sentences(self) -> tuple[str, ...]:
        """Return them all."""
        return tuple(map(self._sentence, self._lines))

    def on_topology(self) -> tuple[str, ...]:
        """Return those that bear on the topology."""
        return tuple(self._sentence(words) for words in self._lines if words in self._on_topology)

    def _sentence(self, words: str) -> str:
        lines = sorted(set(self._lines[words]))
        if not lines:
            return f"{words}."
        named = ", ".join(map(str, lines[:_MOST_NAMED]))
        if len(lines) > _MOST_NAMED:
            named += f" and {len(lines) - _MOST_NAMED:,} more"
        return f"{words} ({'line' if len(lines) == 1 else 'lines'} {named} of the RAW file)."
