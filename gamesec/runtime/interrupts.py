"""Keeps Ctrl-C from striking where a library would turn it into another error."""

import _thread
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def safe_interrupts() -> Iterator[None]:
    """numba runs a little Python as a kernel returns, and makes Ctrl-C there a `SystemError`."""

    def postponed(frame: FrameType | None) -> bool:
        if frame is None or frame.f_globals.get("__name__") != "numba.core.serialize":
            return False
        threading.Timer(0.001, _thread.interrupt_main).start()
        return True

    with _intercepted(postponed):
        yield


@contextmanager
def deferred_interrupts() -> Iterator[list[FrameType | None]]:
    """Ctrl-C only joins the list, and takes effect when the block ends."""
    pressed: list[FrameType | None] = []

    def noted(frame: FrameType | None) -> bool:
        pressed.append(frame)
        return True

    with _intercepted(noted):
        yield pressed
    if pressed:
        signal.raise_signal(signal.SIGINT)


@contextmanager
def _intercepted(handled: Callable[[FrameType | None], bool]) -> Iterator[None]:
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return
    signal.signal(signal.SIGINT, lambda number, frame: handled(frame) or previous(number, frame))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
