"""Keeps Ctrl-C from striking where a library would turn it into another error."""

import _thread
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from gamesec.runtime.numba_internals import is_returning_from_kernel

# Long enough for a kernel to finish returning, and too short for anyone to notice.
_RETRY_SECONDS = 0.001


@contextmanager
def safe_interrupts() -> Iterator[None]:
    """Make sure that Ctrl-C during a compiled kernel arrives as `KeyboardInterrupt`.

    Python handles a signal in the next Python code that runs. After a kernel that can be code of
    numba's own, which would turn the interrupt into a `SystemError`. Within this block, such an
    interrupt is sent again a moment later. It also serves as a decorator.
    """

    def postpone(frame: FrameType | None) -> bool:
        if not is_returning_from_kernel(frame):
            return False
        threading.Timer(_RETRY_SECONDS, _thread.interrupt_main).start()
        return True

    with _intercepted(postpone):
        yield


@contextmanager
def deferred_interrupts() -> Iterator[list[FrameType | None]]:
    """Hold Ctrl-C back until the block ends.

    Yields
    ------
    list
        Gains an entry for each Ctrl-C, so that the block can see one and finish early.
    """
    pressed: list[FrameType | None] = []

    def note(frame: FrameType | None) -> bool:
        pressed.append(frame)
        return True

    with _intercepted(note):
        yield pressed
    if pressed:
        signal.raise_signal(signal.SIGINT)


@contextmanager
def _intercepted(intercept: Callable[[FrameType | None], bool]) -> Iterator[None]:
    """Offer each Ctrl-C to `intercept`, and pass it on to the usual handler if that says False."""
    previous = signal.getsignal(signal.SIGINT)
    # Only the main thread may set a handler, and a signal that is ignored must stay so.
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return

    def handle(number: int, frame: FrameType | None) -> None:
        if not intercept(frame):
            previous(number, frame)

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
