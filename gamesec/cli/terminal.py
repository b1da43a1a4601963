"""What the command prints: lines, tables, warnings, log records and the search's progress.

Labels come from users' files. So no text is read as markup, and control characters are escaped.
"""

import logging
import sys
import threading
import time
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from gamesec.io.printable import printable
from gamesec.runtime import progress

if TYPE_CHECKING:
    from gamesec.game.results import Progress

# Seconds between progress lines where they cannot overwrite each other, as in a log file.
_PROGRESS_INTERVAL = 5.0
# Columns of a file or a pipe. rich would assume 80, and fold most tables.
_FILE_WIDTH = 200


class Terminal:
    """The command's output. Warnings go to stderr, and all else to stdout.

    Parameters
    ----------
    prefix : str
        Starts each announcement and warning, to tell a sweep's jobs apart.
    brief : bool
        Print nothing but those, as befits one job among many.
    """

    def __init__(self, prefix: str = "", brief: bool = False) -> None:
        self.prefix = prefix
        self.brief = brief
        self._console = _Console(markup=False, highlight=False, emoji=False)
        if not self._console.is_terminal:
            self._console.width = _FILE_WIDTH

    def say(self, text: str = "", style: str = "") -> None:
        """Print the line `text` in a `style` of rich's, unless the terminal is brief."""
        if not self.brief:
            self._console.print(Text(printable(text), style), soft_wrap=True)

    def announce(self, text: str) -> None:
        """Print the line `text`, even if the terminal is brief."""
        self._console.print(Text(printable(self.prefix + text)), soft_wrap=True)

    def warn(self, text: str) -> None:
        """Print `text` as a warning of one line."""
        print(printable(f"gamesec: {self.prefix}warning: {text}"), file=sys.stderr, flush=True)

    def table(self, rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> None:
        """Print `rows` under a `header`. With no header, each row is a name and its value."""
        if self.brief:
            return
        table = Table(box=box.SIMPLE_HEAD, show_header=bool(header), show_edge=False)
        for title in header:
            table.add_column(title, overflow="fold")
        if not header:
            table.add_column(overflow="fold", style="bold")
            table.add_column(overflow="fold")
        for row in rows:
            table.add_row(*(Text(printable(_cell_text(cell))) for cell in row))
        self._console.print()
        self._console.print(table)

    @contextmanager
    def showing_warnings(self) -> Iterator[None]:
        """Print Python's warnings within the ``with`` block as one line each, with no source."""
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: self.warn(str(message))
            yield

    @contextmanager
    def showing_log(self) -> Iterator[None]:
        """Print log records within the ``with`` block, above the progress line.

        The loggers' levels decide which records come. ``hydra.verbose=gamesec`` lowers ours to
        debug. Hydra's own handler is put aside meanwhile, as it would write into the progress line.
        Long work says how far it has come, unless the terminal is brief.
        """
        root = logging.getLogger()
        handlers = root.handlers
        root.handlers = [_LogHandler(self)]
        level = progress.logger.level
        progress.logger.setLevel(logging.WARNING if self.brief else logging.INFO)
        try:
            yield
        finally:
            root.handlers = handlers
            progress.logger.setLevel(level)

    @contextmanager
    def progress(self) -> Iterator[Callable[["Progress"], None] | None]:
        """Show the time, and a search's bounds, for as long as the ``with`` block runs.

        Yields
        ------
        callable or None
            The search's ``progress`` argument, which takes each new pair of bounds. A brief
            terminal shows no progress, and yields None.
        """
        if self.brief:
            yield None
            return
        line = _ProgressLine()
        if self._console.is_terminal:
            with Live(console=self._console, get_renderable=line.text, transient=True):
                yield line.update
        else:
            with _repeating(lambda: self.say(line.text()), _PROGRESS_INTERVAL):
                yield line.update
        if line.bounds:
            self.say(line.text())


def listed(labels: Iterable[Hashable]) -> str:
    """Join `labels` with commas. One that could be taken for two, or for none, gets quotes.

    Examples
    --------
    >>> listed([7, "North, upper"])
    "7, 'North, upper'"
    >>> listed([])
    'none'
    """
    texts = (repr(text) if "," in text or text == "none" else text for text in map(str, labels))
    return ", ".join(texts) or "none"


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        # `gamesec | head` must still save its result, where rich would end the process.
        self.quiet = True
        sys.stdout = None


class _LogHandler(logging.Handler):
    """Prints each record after the seconds since the job began, and the name of its logger."""

    def __init__(self, terminal: Terminal) -> None:
        super().__init__()
        self._terminal = terminal
        self._started = time.time()

    def emit(self, record: logging.LogRecord) -> None:
        seconds = record.created - self._started
        source = record.name.removeprefix("gamesec.")
        try:
            for line in self.format(record).splitlines():
                self._terminal.announce(f"{seconds:8.3f} s  {source}: {line}")
        except Exception:
            # As in every handler, a faulty record must not end the run.
            self.handleError(record)


class _ProgressLine:
    """The time since a search began, and its latest bounds."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self.bounds = ""

    def update(self, step: "Progress") -> None:
        gap = 1 - step.lower_bound / step.upper_bound
        self.bounds = f"{step.lower_bound:.6g} <= cost <= {step.upper_bound:.6g}  gap {gap:.2%}"

    def text(self) -> str:
        return f"{time.monotonic() - self._started:6.1f} s  {self.bounds or 'searching'}"


@contextmanager
def _repeating(action: Callable[[], None], seconds: float) -> Iterator[None]:
    """Call `action` from another thread every so many seconds, while the block runs."""
    done = threading.Event()

    def repeat() -> None:
        while not done.wait(seconds):
            action()

    threading.Thread(target=repeat, daemon=True).start()
    try:
        yield
    finally:
        done.set()
