"""Compiles the kernels, or loads them from the cache, ahead of a job that is timed.

numba compiles a kernel on its first call. So each function here plays a tiny game that calls the
kernels of a real one, and then leaves a marker in the cache to say that they are there.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from gamesec.dynamics.interface import STATE_SPACE_KINDS
from gamesec.dynamics.models.second_order import second_order
from gamesec.game import registry
from gamesec.game.game import Game
from gamesec.game.scenario import Scenario
from gamesec.play.equilibrium import play_randomised

# The thresholds are tight, so that monitors matter and no closed form settles the game.
_TINY_GAME: dict[str, Any] = {
    "relative_threshold": 0.01,
    "attackable": range(4),
    "budget": 1,
    "attack_types": {2: 1},
}
# Smaller networks are solved with dense matrices, which would leave the sparse kernels out.
_RING_NODES = 70
_TINY_MAIN = """
[JUNCTIONS]
A 0 10
B 0 10
C 0 10
[RESERVOIRS]
R 50
[PIPES]
1 R A 1000 12 120
2 A B 1000 12 120
3 A C 1000 12 120
"""


def is_compiled(kind: str, storage: str = "psd") -> bool:
    """Say whether `warm_up` with the same `kind` and `storage` would find nothing to compile."""
    from gamesec.runtime import kernel_cache

    return not kernel_cache.JIT_ENABLED or kernel_cache.is_marked(_marker(kind, storage))


@contextmanager
def _without_debug_log() -> Iterator[None]:
    """Drop debug records, as the tiny game's rounds would be taken for those of the user's game."""
    disabled = logging.root.manager.disable
    logging.disable(max(disabled, logging.DEBUG))
    try:
        yield
    finally:
        logging.disable(disabled)


@cache
@_without_debug_log()
def warm_up(kind: str = "positive", storage: str = "psd") -> None:
    """Compile or load the kernels that `allocate` needs, once in each process.

    Parameters
    ----------
    kind : {"positive", "linear", "plug_flow"}
        The kind of dynamics.
    storage : {"psd", "free", "diagonal"}
        The storage. "diagonal" needs no Hamiltonian test, which is the slowest part to compile.
    """
    from gamesec.runtime import kernel_cache

    if not kernel_cache.JIT_ENABLED:
        return
    scenario = _tiny_scenario(kind)
    quickest_storage = "diagonal" if kind == "positive" else "free"
    evaluator = registry.create("evaluator", "fast", scenario, quickest_storage)
    oracle = registry.create("oracle", "branch_and_bound", evaluator)
    registry.create("defender", "decomposition").choose(Game(oracle))
    kernel_cache.mark(_marker(kind, "diagonal"))
    if storage != "diagonal":
        if kind in STATE_SPACE_KINDS:
            registry.create("evaluator", "fast", scenario, "psd").evaluate((2,), (0,))
            _warm_up_gramians()
        kernel_cache.mark(_marker(kind, storage))


@cache
@_without_debug_log()
def warm_up_mixes() -> None:
    """Compile or load the kernels that only the randomised game needs, once in each process."""
    import networkx as nx

    scenario = Scenario.from_graph(nx.path_graph(4), **_TINY_GAME)
    play_randomised(Game(registry.new_oracle(scenario, "diagonal")), max_sets=None, progress=None)


def _marker(kind: str, storage: str) -> str:
    """Name the marker of a finished warm-up. "free" and "psd" use the same kernels."""
    return f"{kind}-diagonal" if storage == "diagonal" else f"{kind}-full"


def _tiny_scenario(kind: str) -> Scenario:
    import networkx as nx

    if kind == "plug_flow":
        from gamesec.plants.water.plug_flow import Settings, plug_flow

        main = plug_flow(_TINY_MAIN, Settings(decay=0.02, days=1, step=12))
        return Scenario.from_model(main, threshold=0.01, sensor_cost=0, attack_types={2: 1})
    if kind == "linear":
        plant = second_order(nx.path_graph(4), measure="velocity")
        return Scenario.from_model(plant, **_TINY_GAME)
    return Scenario.from_graph(nx.cycle_graph(_RING_NODES, create_using=nx.DiGraph), **_TINY_GAME)


def _warm_up_gramians() -> None:
    """Compile Hammarling's method, which only a larger game calls for both kinds of number."""
    from gamesec.linalg.lyapunov import observability_factor

    for number in (float, complex):
        observability_factor(-np.ones((1, 1), number), np.ones((1, 1)))
