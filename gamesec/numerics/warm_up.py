"""Compiles the kernels ahead of a timed job."""

from functools import cache
from pathlib import Path


def is_compiled() -> bool:
    """Whether an earlier run has left the kernels in the cache. It serves for a notice only."""
    from gamesec.master.covering import _undominated as last_compiled

    folder = last_compiled.stats.cache_path  # type: ignore[attr-defined]
    return folder is not None and any(Path(folder).glob("covering._undominated-*.nbi"))


@cache
def warm_up() -> None:
    """Solve a tiny game that calls every kernel of `allocate`, to compile or load them."""
    import networkx as nx

    from gamesec.api import allocate
    from gamesec.scenario import Scenario

    ring = nx.cycle_graph(16, create_using=nx.DiGraph)
    allocate(Scenario.from_graph(ring, attackable=[0, 1, 2, 3], budget=1, attack_types={2: 1.0}))
