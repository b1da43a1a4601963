"""What the command spends outside the solver. Each run is a process of its own."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

TINY = [
    "-m",
    "network=erdos_renyi",
    "network.nodes=5",
    "scenario.attack_types={1:1}",
    "report=false",
]


def overhead_table(yardstick: float) -> Iterator[str]:
    def row(name: str, seconds: float, target: float | None = None) -> str:
        ratio = seconds / yardstick
        verdict = f"{target:g}, {'met' if ratio <= target else '**missed**'}" if target else "none"
        return f"| {name} | {seconds:.3g} | {ratio:.2g} | {verdict} |"

    with tempfile.TemporaryDirectory() as folder:

        def timed(*typed: str, **variables: str) -> float:
            environment = {k: v for k, v in os.environ.items() if "MLFLOW" not in k} | variables
            command, started = [Path(sys.executable).parent / "gamesec", *typed], time.monotonic()
            subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
            return time.monotonic() - started

        yield "| Command | Seconds | In Y | Target in Y |\n|---|---|---|---|"
        yield row("A bare `gamesec`, which makes the MLflow store", timed())
        yield row("A bare `gamesec`", statistics.median(timed() for _ in range(3)), 0.25)
        few, many = (timed(*TINY, f"seed=range({jobs})") for jobs in (5, 105))
        yield row("Each further job of a tracked sweep, `report=false`", (many - few) / 100, 0.007)
        plain = "report=false", "tracking.enabled=false"
        first = timed(*plain, NUMBA_CACHE_DIR=str(Path(folder) / "kernels"))
        yield row("The first run after an install, with no report or tracking", first, 1.5)
