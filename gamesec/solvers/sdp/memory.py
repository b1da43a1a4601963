"""The memory that an SDP needs, worked out before it is built."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from gamesec.errors import InputError
from gamesec.solvers.sdp.solver import Solver

# What cvxpy keeps for one block's expressions, and for each coefficient while it compiles.
BLOCK_BYTES = 300_000
COEFFICIENT_BYTES = 400


def needed(solver: Solver, storage: str, states: int, size: int, blocks: int = 1) -> int:
    """Estimated bytes for a program with `blocks` attack sets of `size` nodes each."""
    triangle = states * (states + 1) // 2
    unknowns = states if storage == "diagonal" else triangle
    cone_entries = (states + size) * (states + size + 1) // 2 + (
        triangle if storage == "psd" else 0
    )
    compiling = BLOCK_BYTES + COEFFICIENT_BYTES * unknowns * states
    return blocks * (compiling + solver.memory(unknowns, cone_entries))


def available() -> int:
    """psutil sees the whole machine, also in a container or a Slurm job."""
    used = psutil.Process().memory_info().rss
    return min([psutil.virtual_memory().available, *(max(cap - used, 0) for cap in _caps())])


def _caps(root: Path = Path("/")) -> Iterator[int]:
    """The limits of this process's control group and of those above it, in both versions."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents):
                # Without a cap the file is missing, or says "max".
                with suppress(OSError, ValueError):
                    yield int((root / "sys/fs/cgroup" / controllers / folder / name).read_text())


def check(solver: Solver, storage: str, states: int, size: int, blocks: int = 1) -> None:
    """Refuse a program that would not fit."""
    need, free = needed(solver, storage, states, size, blocks), available()
    if need > free:
        # Whole numbers throughout: a count of attack sets can be too large for a float.
        sets = f" and {blocks:,} attack sets" if blocks > 1 else ""
        raise InputError(
            f"the SDP for {states:,} states{sets} needs about {-(-need // 2**30):,} GiB in "
            f"{solver.name}, and {free / 2**30:.1f} GiB are free: the default evaluator, oracle "
            "and defender solve no SDP"
        )
