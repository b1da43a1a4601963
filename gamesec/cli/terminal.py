"""What the command prints. No text is ever read as markup."""

import sys
import threading
import time
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from gamesec.game.results import Progress
from gamesec.io.printable import printable

# Seconds between progress lines where they cannot overwrite each other, as in a log file.
LOG_INTERVAL = 5.0


class _Console(Console):
    def on_broken_pipe(self) -> None:
        # `gamesec | head` must still save its result, where rich would end the process.
        self.quiet = True
        self._buffer.clear()
        sys.stdout = None


class Terminal:
    """A `brief` terminal serves one job of a sweep: it keeps to warnings and one closing line."""

    def __init__(self, prefix: str = "", brief: bool = False) -> None:
        self.prefix = prefix
        self.brief = brief
        self._console = _Console(markup=False, highlight=False, emoji=False)
        if not self._console.is_terminal:
            self._console.width = 200

    def say(self, text: str = "", style: str = "") -> None:
        if not self.brief:
            self._console.print(Text(printable(text), style), soft_wrap=True)

    def announce(self, text: str) -> None:
        """A line that a sweep shows too."""
        self._console.print(Text(printable(self.prefix + text)), soft_wrap=True)

    def warn(self, text: str) -> None:
        print(printable(f"gamesec: {self.prefix}warning: {text}"), file=sys.stderr, flush=True)

    def table(self, rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> None:
        """Rows under a header, or without one, names beside their values."""
        if self.brief:
            return
        cells = [[Text(printable(figure(cell))) for cell in row] for row in rows]
        table = Table(box=box.SIMPLE_HEAD, show_header=bool(header), show_edge=False)
        for place, title in enumerate(header or ("", "")):
            table.add_column(title, overflow="fold", style="" if header or place else "bold")
        for row in cells:
            table.add_row(*row)
        self._console.print()
        self._console.print(table)

    @contextmanager
    def progress(self) -> Iterator[Callable[[Progress], None] | None]:
        """Shows a search's bounds, their gap and the time, for as long as it runs."""
        if self.brief:
            yield None
            return
        started, bounds = time.monotonic(), "searching"

        def line() -> str:
            return f"{time.monotonic() - started:6.1f} s  {bounds}"

        def update(step: Progress) -> None:
            nonlocal bounds
            gap = 1 - step.lower_bound / step.upper_bound
            bounds = f"{step.lower_bound:.6g} <= cost <= {step.upper_bound:.6g}  gap {gap:.2%}"

        def beat() -> None:
            while not done.wait(LOG_INTERVAL):
                self.say(line())

        if self._console.is_terminal:
            with Live(console=self._console, get_renderable=line, transient=True):
                yield update
        else:
            done = threading.Event()
            threading.Thread(target=beat, daemon=True).start()
            try:
                yield update
            finally:
                done.set()
        if bounds != "searching":
            self.say(line())


def figure(value: object) -> str:
    if value is None:
        return ""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def listed(labels: Iterable[Hashable]) -> str:
    """Labels in a row, in quotes wherever one could be taken for two, or for the empty list."""
    texts = (repr(text) if "," in text or text == "none" else text for text in map(str, labels))
    return ", ".join(texts) or "none"
