"""Ctrl-C in a sweep under joblib, which would otherwise kill its workers with their work unsaved.

The first press only leaves a file in the sweep's folder. Each running job sees that file and is
interrupted once, no further job starts, and the launcher waits. A second press ends all at once.
"""

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

# How long a running job may take to notice the file.
_POLL_SECONDS = 0.05


class Stop:
    """The handler of SIGINT, in the launcher's process and in each worker's.

    With ``n_jobs=1`` the two are one process, and one handler plays both parts.

    Parameters
    ----------
    folder : Path
        The sweep's folder, which all its processes can see.
    """

    def __init__(self, folder: Path) -> None:
        self._file = folder / ".stop"
        self._launching = False
        self._working = False
        self._pressed = False

    @classmethod
    def of_job(cls, folder: Path) -> "Stop":
        """Give this process's handler for the sweep in `folder`, and install it if it has none.

        A worker keeps the handler between its jobs too, or Ctrl-C would kill it there.
        """
        handler = signal.getsignal(signal.SIGINT)
        if not (isinstance(handler, cls) and handler._file.parent == folder):
            handler = cls(folder)
            signal.signal(signal.SIGINT, handler)
        return handler

    @property
    def wanted(self) -> bool:
        """Whether Ctrl-C has been pressed in this sweep."""
        return self._file.exists()

    @contextmanager
    def launching(self) -> Iterator[None]:
        """Handle Ctrl-C for the launcher, while it waits for its jobs in the ``with`` block."""
        self._file.unlink(missing_ok=True)
        self._launching = True
        previous = signal.signal(signal.SIGINT, self)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
            self._file.unlink(missing_ok=True)

    @contextmanager
    def working(self) -> Iterator[None]:
        """Let Ctrl-C interrupt the job in the ``with`` block once, whichever process gets it."""
        done = threading.Event()

        def watch() -> None:
            while not done.wait(_POLL_SECONDS):
                if self.wanted and self._working:
                    _thread.interrupt_main()
                    return

        self._working = True
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            self._working = False
            done.set()

    def __call__(self, *_: Any) -> None:
        """Take one SIGINT. It interrupts a running job, or the launcher if it is the second."""
        interrupts = self._working or (self._launching and self._pressed)
        # A worker hears of one press twice, by the signal and by the file. The second time must
        # not interrupt the job while it saves its result.
        self._working = False
        self._pressed = True
        if self._launching:
            self._file.touch()
        if interrupts:
            raise KeyboardInterrupt
