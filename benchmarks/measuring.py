"""Times a piece of work in a process of its own, so that its peak memory is its own too."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import psutil

# Quick work is repeated for about this long, and the median counts.
REPEAT_SECONDS = 2.5


@dataclass(frozen=True)
class Measurement:
    """`peak` is the process's resident memory in MiB, and `growth` what the work added to it."""

    seconds: float
    peak: float
    growth: float
    answer: Any


def measure(
    work: Callable[[], Any], repeat: bool = True, after: Callable[[Any], Any] = lambda found: found
) -> Measurement:
    """Time `work` in a forked child, which starts with the imports done and the kernels loaded.

    `after` turns the work's answer into the one that is returned, and is not measured.
    """
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=lambda: sender.send(_measure_here(work, repeat, after)))
    child.start()
    sender.close()
    measurement = receiver.recv()
    child.join()
    return measurement


def _measure_here(
    work: Callable[[], Any], repeat: bool, after: Callable[[Any], Any]
) -> Measurement:
    before = psutil.Process().memory_info().rss / 2**20
    times: list[float] = []
    while not times or (repeat and sum(times) < REPEAT_SECONDS):
        started = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - started)
        if len(times) == 1:
            # Linux counts kibibytes, and macOS bytes.
            unit = 2**20 if sys.platform == "darwin" else 2**10
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
    return Measurement(statistics.median(times), peak, peak - before, after(answer))
