"""Keeps Ctrl-C from striking while a kernel hands back its result.

numba runs a little Python there, and turns a `KeyboardInterrupt` in it into a `SystemError`.
"""

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def safe_interrupts() -> Iterator[None]:
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return

    def handle(number: int, frame: FrameType | None) -> None:
        if frame is not None and frame.f_globals.get("__name__") == "numba.core.serialize":
            threading.Timer(0.001, _thread.interrupt_main).start()
        else:
            previous(number, frame)

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
