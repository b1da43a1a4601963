"""Work for a second core, which the first does itself if that fails."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from subprocess import DEVNULL, PIPE, Popen


@contextmanager
def beside(module: str, wanted: bool) -> Iterator[Popen[bytes] | None]:
    """Runs a module in a silent process until the block ends. None if there is no core for it."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with ExitStack() as stack:
        process = None
        if wanted and (cores or 1) > 1:
            with suppress(OSError):
                command = [sys.executable, "-P", "-m", module]
                process = Popen(command, stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL)
                stack.callback(stack.enter_context(process).kill)
        yield process
