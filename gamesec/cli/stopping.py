"""Ctrl-C in a sweep under joblib, which would otherwise kill its workers with their work unsaved.

The first press only leaves a file in the sweep's folder. Each running job sees it and is
interrupted once, no further job starts, and the launcher waits. A second press ends all at once.
"""

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_POLL_SECONDS = 0.05


class Stop:
    """The handler of SIGINT, in the launcher and in each worker."""

    _pressed = False

    def __init__(self, folder: Path) -> None:
        self._file, self._working, self._launching = folder / ".stop", False, False

    @property
    def wanted(self) -> bool:
        return self._file.exists()

    @contextmanager
    def launching(self) -> Iterator[None]:
        self._file.unlink(missing_ok=True)
        self._launching, previous = True, signal.signal(signal.SIGINT, self)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
            self._file.unlink(missing_ok=True)

    @classmethod
    def of_job(cls, folder: Path) -> "Stop":
        """A worker keeps this handler between its jobs too, or Ctrl-C would kill it there."""
        own = signal.getsignal(signal.SIGINT)
        if not (isinstance(own, cls) and own._file.parent == folder):
            signal.signal(signal.SIGINT, own := cls(folder))
        return own

    @contextmanager
    def working(self) -> Iterator[None]:
        done = threading.Event()

        def watch() -> None:
            while not done.wait(_POLL_SECONDS):
                if self.wanted and self._working:
                    return _thread.interrupt_main()

        self._working = True
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            self._working = False
            done.set()

    def __call__(self, *_: Any) -> None:
        raises, self._working = self._working or (self._launching and self._pressed), False
        self._pressed = True
        if self._launching:
            self._file.touch()
        if raises:
            raise KeyboardInterrupt
