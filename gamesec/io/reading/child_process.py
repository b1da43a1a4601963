"""Calls a library's compiled reader in a child process, with limits on its time and memory.

A damaged file can crash compiled code, or make it allocate without bound. Then only the child
dies, and the user gets an ordinary error.
"""

import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.messages import one_line

_Result = TypeVar("_Result")

# Not multiprocessing, whose children run the user's script again or inherit its locks.
_CHILD = f"import sys, {__name__} as c; sys.stdout.buffer.write(c._answer(sys.stdin.buffer.read()))"


def call_in_child(what: str, function: Callable[..., _Result], *arguments: Any) -> _Result:
    """Call a function that reads a file, in a new process.

    Parameters
    ----------
    what : str
        The kind of file, for messages, such as "a MAT-file".
    function : callable
        A function at the top level of a module. Its arguments and result must be picklable.
    *arguments
        The function's arguments.

    Returns
    -------
    object
        The function's result.

    Raises
    ------
    InputError
        If the function raises any error, crashes, or runs out of time or memory.
    """
    try:
        reply = _ask_child(pickle.dumps((what, function, arguments)))
    except subprocess.TimeoutExpired:
        raise InputError(f"over the limit of {limits.MAX_SECONDS} s to read {what}") from None
    if reply is None:
        raise InputError(
            f"not readable as {what}: it is damaged or too large, and stopped the reader"
        )
    result = pickle.loads(reply)
    if isinstance(result, InputError):
        raise result
    return result


def _ask_child(request: bytes) -> bytes | None:
    """Start a child, and return its pickled reply, or None if it crashed."""
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
        "OPENBLAS_NUM_THREADS": "1",
    }
    done = subprocess.run(
        [sys.executable, "-P", "-c", _CHILD],
        input=request,
        capture_output=True,
        timeout=limits.MAX_SECONDS,
        env=environment,
        check=False,
    )
    if done.returncode == 1:  # Python's own exit: the child failed before it came to the file
        raise RuntimeError(f"the reader did not start: {done.stderr.decode(errors='replace')}")
    return None if done.returncode else done.stdout


def _answer(request: bytes) -> bytes:
    """Make the call, in the child. The reply is the result, or the InputError to raise."""
    what, function, arguments = pickle.loads(request)
    _cap_memory()
    warnings.simplefilter("ignore")
    try:
        return pickle.dumps(function(*arguments))
    except InputError as error:
        return pickle.dumps(error)
    except MemoryError:
        fault = "it asks for more memory than the limit allows"
    except Exception as error:  # a damaged file can make a library raise nearly anything
        fault = one_line(error)
    return pickle.dumps(InputError(f"not readable as {what} ({fault})"))


def _cap_memory() -> None:
    if sys.platform == "linux":  # elsewhere RLIMIT_AS is absent or not enforced
        import resource

        import psutil

        cap = psutil.Process().memory_info().vms + limits.MAX_READER_MEMORY
        inherited = resource.getrlimit(resource.RLIMIT_AS)[0]
        if inherited != resource.RLIM_INFINITY:
            cap = min(cap, inherited)
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
