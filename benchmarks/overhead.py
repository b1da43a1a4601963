"""What the command spends outside the solver. Each run is a process of its own."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

# The most that a bare `gamesec` may take, in yardsticks.
BARE_TARGET = 0.8
TINY_SWEEP = (
    "-m",
    "network=erdos_renyi",
    "network.nodes=5",
    "scenario.attack_types={1:1}",
    "report=false",
)
# Two sweeps differ by their number of jobs alone, which gives the time for each further one.
FEW_JOBS = 5
MANY_JOBS = 55


def overhead_table(yardstick: float) -> Iterator[str]:
    """Time the command, and yield the lines of a Markdown table. `yardstick` is Y in seconds."""

    def row(name: str, seconds: float, target: float | None = None) -> str:
        ratio = seconds / yardstick
        verdict = "none"
        if target is not None:
            verdict = f"{target:g}, {'met' if ratio <= target else '**missed**'}"
        return f"| {name} | {seconds:.3g} | {ratio:.2g} | {verdict} |"

    yield "| Command | Seconds | In Y | Target in Y |\n|---|---|---|---|"
    with tempfile.TemporaryDirectory() as folder:
        yield row("A bare `gamesec`, which makes the MLflow store", _seconds(folder))
        bare = statistics.median(_seconds(folder) for _ in range(3))
        yield row("A bare `gamesec`", bare, BARE_TARGET)

        few = _seconds(folder, *TINY_SWEEP, f"seed=range({FEW_JOBS})")
        many = _seconds(folder, *TINY_SWEEP, f"seed=range({MANY_JOBS})")
        each = (many - few) / (MANY_JOBS - FEW_JOBS)
        yield row("Each further job of a tracked sweep, `report=false`", each)

        empty_cache = str(Path(folder) / "kernels")
        first = _seconds(
            folder, "report=false", "tracking.enabled=false", NUMBA_CACHE_DIR=empty_cache
        )
        yield row("The first run after an install, with no report or tracking", first)


def _seconds(folder: str, *typed: str, **variables: str) -> float:
    """Time one command in `folder`, with these environment `variables` and none of MLflow's."""
    environment = {name: value for name, value in os.environ.items() if "MLFLOW" not in name}
    command = [Path(sys.executable).parent / "gamesec", *typed]
    started = time.monotonic()
    subprocess.run(
        command, cwd=folder, env=environment | variables, check=True, capture_output=True
    )
    return time.monotonic() - started
