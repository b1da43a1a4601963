"""Runs a long solve in a second process, so that it can be stopped at its deadline.

cvxpy cannot be stopped while it compiles, and a solver looks at its clock only between
iterations, one of which can take minutes.

The process is one of loky's, as `multiprocessing` would run the user's script again to start it.
joblib ships loky without promising to, which is why ``pyproject.toml`` has an upper limit on
joblib's version. Before raising it, run ``tests/solvers/test_sdp_worker.py``.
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
_IDLE_SECONDS = 30


@cache
def _executor() -> Any:
    """Return the pool of one process, which starts when it is first given work."""
    from joblib.externals.loky import ProcessPoolExecutor

    # Ctrl-C reaches both processes, and it is this one that must answer it.
    return ProcessPoolExecutor(
        max_workers=1,
        timeout=_IDLE_SECONDS,
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )


# Left to the interpreter's last clean-up, the executor prints a traceback.
@atexit.register
def _stop() -> None:
    """Kill the process, if there is one. The next call starts another."""
    if _executor.cache_info().currsize:
        _executor().shutdown(kill_workers=True)
        _executor.cache_clear()


def call_before(deadline: Deadline, function: Callable[[], Result]) -> Result:
    """Call `function` in the second process, and return its result or raise its error.

    Raises
    ------
    OutOfTime
        At the deadline, which must be finite.
    SolverError
        If the process dies.
    """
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
