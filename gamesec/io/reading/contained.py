"""Calls a library's compiled reader in a child process, which a damaged file may safely crash."""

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

Result = TypeVar("Result")

# Not multiprocessing, whose children run the user's script again or inherit its locks.
_CHILD = f"import sys, {__name__} as c; sys.stdout.buffer.write(c.answer(sys.stdin.buffer.read()))"


def call_contained(what: str, function: Callable[..., Result], *arguments: Any) -> Result:
    """``function(*arguments)``, or an InputError that calls the file ``what`` if that fails."""
    try:
        reply = _ask_child(pickle.dumps((function, arguments)))
    except subprocess.TimeoutExpired:
        raise InputError(f"over the limit of {limits.MAX_SECONDS} s to read {what}") from None
    if reply is None:
        raise InputError(
            f"not readable as {what}: it is damaged or too large, and stopped the reader"
        )
    result, refusal, fault = pickle.loads(reply)
    if refusal or fault:
        raise InputError(refusal or f"not readable as {what} ({fault})")
    return result


def _ask_child(request: bytes) -> bytes | None:
    """None if the child crashed."""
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


def answer(request: bytes) -> bytes:
    """In the child: the result, our own refusal and the library's error, of which one is set."""
    function, arguments = pickle.loads(request)
    _cap_memory()
    warnings.simplefilter("ignore")
    try:
        return pickle.dumps((function(*arguments), None, None))
    except InputError as error:
        return pickle.dumps((None, str(error), None))
    except MemoryError:
        return pickle.dumps((None, None, "it asks for more memory than the limit allows"))
    except Exception as error:  # a damaged file can make a library raise nearly anything
        return pickle.dumps((None, None, one_line(error)))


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
