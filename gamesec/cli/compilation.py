"""Says on the terminal when numba compiles gamesec's kernels, which the first run waits for."""

from contextlib import AbstractContextManager

from numba.core import event

from gamesec.cli.terminal import Terminal

_NOTICE = "Compiling the numerical kernels. This happens once, and can take a minute."


def announcing_compilation(terminal: Terminal) -> AbstractContextManager[object]:
    """Print one notice on `terminal` if a kernel starts to compile within the ``with`` block.

    numba sends no event for a kernel that it loads from its cache, so later runs say nothing.
    """
    return event.install_listener("numba:compile", _Announcer(terminal))


class _Announcer(event.Listener):
    def __init__(self, terminal: Terminal) -> None:
        self._terminal = terminal
        self._announced = False

    def on_start(self, started: event.Event) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        # A plug-in's own numba code may have no cache, and then is not compiled just once.
        if module.startswith("gamesec.") and not self._announced:
            self._announced = True
            self._terminal.announce(_NOTICE)

    def on_end(self, ended: event.Event) -> None:
        pass
