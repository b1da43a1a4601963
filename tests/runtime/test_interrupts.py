import signal
import threading
from types import SimpleNamespace

from gamesec.runtime.interrupts import safe_interrupts


def test_ctrl_c_inside_numba_is_delivered_afterwards():
    delivered = threading.Event()
    original = signal.getsignal(signal.SIGINT)
    inside = SimpleNamespace(f_globals={"__name__": "numba.core.serialize"})
    frames = []
    signal.signal(
        signal.SIGINT, own := lambda number, frame: (frames.append(frame), delivered.set())
    )
    try:
        with safe_interrupts():
            signal.getsignal(signal.SIGINT)(signal.SIGINT, inside)
            any(delivered.wait(0.01) for _ in range(3000))
        assert len(frames) == 1
        assert frames[0] is not inside
        assert signal.getsignal(signal.SIGINT) is own
    finally:
        signal.signal(signal.SIGINT, original)
