"""The memory that an SDP needs, worked out before it is built."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from gamesec.errors import InputError
from gamesec.solvers.sdp.solver import Solver

# What cvxpy keeps for one block's expressions, and for each coefficient while it compiles.
_BLOCK_BYTES = 300_000
_COEFFICIENT_BYTES = 400


def needed(solver: Solver, storage: str, states: int, size: int, blocks: int = 1) -> int:
    """Estimate the bytes that compiling and solving a program take.

    Parameters
    ----------
    solver : Solver
    storage : {"psd", "free", "diagonal"}
        The cone of the storage matrix P.
    states : int
        The order of P.
    size : int
        The number of attacked nodes.
    blocks : int
        The number of attack sets, each of which has its own P and its own matrix inequality.
    """
    unknowns = states if storage == "diagonal" else _triangle(states)
    cone_entries = _triangle(states + size)
    if storage == "psd":
        cone_entries += _triangle(states)
    compiling = _BLOCK_BYTES + _COEFFICIENT_BYTES * unknowns * states
    return blocks * (compiling + solver.memory(unknowns, cone_entries))


def check(solver: Solver, storage: str, states: int, size: int, blocks: int = 1) -> None:
    """Raise `InputError` if the program that `needed` describes would not fit."""
    need = needed(solver, storage, states, size, blocks)
    free = available()
    if need > free:
        # In whole numbers, as a count of attack sets can be too large for a float.
        need_gib = (need + 2**30 - 1) // 2**30
        sets = f" and {blocks:,} attack sets" if blocks > 1 else ""
        raise InputError(
            f"the SDP for {states:,} states{sets} needs about {need_gib:,} GiB in "
            f"{solver.name}, and {free / 2**30:.1f} GiB are free: the default evaluator, oracle "
            "and defender solve no SDP"
        )


def available() -> int:
    """Return the bytes that this process may still take."""
    # psutil sees the whole machine, also in a container or a Slurm job.
    on_machine = psutil.virtual_memory().available
    used = psutil.Process().memory_info().rss
    return min([on_machine, *(max(limit - used, 0) for limit in _cgroup_limits())])


def _triangle(order: int) -> int:
    """Count the distinct entries of a symmetric matrix."""
    return order * (order + 1) // 2


def _cgroup_limits(root: Path = Path("/")) -> Iterator[int]:
    """Yield the memory limits of this process's Linux control group and of those above it."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            # Version 1 of control groups has a line for each controller. Version 2 names none.
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents):
                # Without a limit the file is missing, or says "max".
                with suppress(OSError, ValueError):
                    yield int((root / "sys/fs/cgroup" / controllers / folder / name).read_text())
