"""Runs a long solve in a second process, so that it can be stopped at its deadline.

cvxpy cannot be stopped while it compiles, and a solver looks at its clock only between
iterations, one of which can take minutes.
"""

import atexit
import signal
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from gamesec.errors import SolverError
from gamesec.runtime.deadline import Deadline, OutOfTime

Result = TypeVar("Result")

# The process is kept this long for the next solve, because it takes seconds to import cvxpy.
IDLE_SECONDS = 30


@cache
def _executor() -> Any:
    from joblib.externals.loky import ProcessPoolExecutor

    # Ctrl-C reaches both processes, and it is this one that must answer it.
    return ProcessPoolExecutor(
        1, timeout=IDLE_SECONDS, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )


# Left to the interpreter's last clean-up, the executor prints a traceback.
@atexit.register
def _stop() -> None:
    if _executor.cache_info().currsize:
        _executor().shutdown(kill_workers=True)
        _executor.cache_clear()


def call_before(deadline: Deadline, function: Callable[[], Result]) -> Result:
    """What `function` returns, or `OutOfTime` at the deadline, which must be finite."""
    from joblib.externals.loky import BrokenProcessPool

    try:
        return _executor().submit(function).result(deadline.remaining)
    except BaseException as error:
        _stop()
        if isinstance(error, TimeoutError):
            raise OutOfTime from None
        if isinstance(error, BrokenProcessPool):
            raise SolverError("the SDP solver's process died, perhaps for lack of memory") from None
        raise
