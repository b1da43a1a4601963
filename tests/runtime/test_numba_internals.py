"""What gamesec needs of numba beyond its documentation. Run these before allowing a newer one."""

import ctypes
import signal
import sys
import time

import numba
import numpy as np
import pytest

from gamesec.linalg import lapack
from gamesec.runtime.interrupts import safe_interrupts

CHANGED = "numba has changed: mend gamesec/runtime/numba_internals.py"
needs_jit = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


@needs_jit
@pytest.mark.filterwarnings("error")
def test_a_kernel_that_calls_lapack_can_be_cached(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    fresh = numba.njit(cache=True)(lapack.solve_transposed.py_func)
    rows = np.array([[6.0]])
    assert fresh(np.array([[2.0]]), rows), CHANGED
    assert rows[0, 0] == 3, CHANGED
    assert list(tmp_path.rglob("*.nbc")), CHANGED


@needs_jit
@pytest.mark.skipif(sys.platform == "win32", reason="needs the C library of a Unix")
def test_ctrl_c_during_a_kernel_arrives_as_keyboard_interrupt():
    send_signal = getattr(ctypes.CDLL(None), "raise")
    send_signal.argtypes = [ctypes.c_int]

    @numba.njit
    def interrupted(number, values):
        send_signal(number)
        return values, values

    values = np.zeros(1)
    # Signal 0 does nothing.
    interrupted(0, values)
    handler = signal.getsignal(signal.SIGINT)
    try:
        with pytest.raises(KeyboardInterrupt), safe_interrupts():
            interrupted(int(signal.SIGINT), values)
            for _ in range(3000):
                time.sleep(0.01)
    except SystemError:
        pytest.fail(CHANGED)
    assert signal.getsignal(signal.SIGINT) is handler
