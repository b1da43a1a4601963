"""Compiles the kernels, or loads them from the cache, ahead of a timed job."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np

from gamesec.dynamics.evaluation import Evaluation
from gamesec.dynamics.models.second_order import second_order
from gamesec.game import registry
from gamesec.game.game import Game
from gamesec.game.scenario import Scenario
from gamesec.master.pool import Pool
from gamesec.runtime.deadline import NEVER


def is_compiled(kind: str, storage: str = "psd") -> bool:
    """Whether an earlier run has left the largest kernels for this game in the cache."""
    from gamesec.evaluators.kyp.cutting_planes import _advance
    from gamesec.master.tree import _explore
    from gamesec.runtime.compiled import is_cached

    if kind == "linear":
        from gamesec.dynamics.linear.sinusoids import search as own
    else:
        from gamesec.dynamics.positive.obstacle import solve as own  # type: ignore[assignment]
    return all(map(is_cached, [own, _explore, *[_advance] * (storage != "diagonal")]))


@cache
def warm_up(kind: str = "positive", storage: str = "psd") -> None:
    """Solve a tiny game that calls every kernel for these dynamics and this storage."""
    import networkx as nx

    game: dict[str, Any] = {
        "relative_threshold": 0.01,
        "attackable": range(4),
        "budget": 1,
        "attack_types": {2: 1},
    }
    with _hamiltonian_beside(storage != "diagonal" and not is_compiled(kind)):
        if kind == "linear":
            plant = second_order(nx.path_graph(4), measure="velocity")
            scenario, quick = Scenario.from_model(plant, **game), "free"
        else:
            ring = nx.cycle_graph(70, create_using=nx.DiGraph)
            scenario, quick = Scenario.from_graph(ring, **game), "diagonal"
        evaluator = registry.create("evaluator", "fast", scenario, quick)
        oracle = registry.create("oracle", "branch_and_bound", evaluator)
        registry.create("defender", "decomposition").choose(Game(oracle))
    if storage != "diagonal":
        registry.create("evaluator", "fast", scenario, "psd").evaluate((2,), (0,))


@contextmanager
def _hamiltonian_beside(wanted: bool) -> Iterator[None]:
    """The Hamiltonian test takes longer to compile than all else, so a second core does it. If that
    fails, this process compiles it when it is needed."""
    from gamesec.evaluators.kyp.cutting_planes import _advance
    from gamesec.runtime.compiled import can_cache

    with ExitStack() as stack:
        if wanted and can_cache(_advance) and (os.cpu_count() or 1) > 1:
            command = [sys.executable, "-P", "-m", __name__]
            with suppress(OSError):
                child = stack.enter_context(
                    subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
                )
                stack.push(lambda error, *_: child.kill() if error else None)
        yield


def _compile_hamiltonian() -> None:
    from gamesec.evaluators.kyp.cutting_planes import Search
    from gamesec.evaluators.kyp.hamiltonian import NormalisedSystem

    one = np.ones((1, 1))
    model = NormalisedSystem(-one, one, one, one, np.zeros(1), 0.3, True)
    Search(model, np.ones(2)).run(0.0, np.inf, np.inf, 0.1, NEVER)


@cache
def warm_up_mixes() -> None:
    """The kernels that only the randomised game calls."""
    import networkx as nx

    from gamesec.master.savings import search_savings

    scenario = Scenario.from_graph(nx.path_graph(2), threshold=0.01, attack_types={1: 1.0})
    pool, ones = Pool(scenario), np.ones(2)
    pool.add(Evaluation((0,), 1.0, 1.0, ones, ones, ones.copy), ())
    search_savings(pool, scenario.limits, pool.cost(()), 1, NEVER)


if __name__ == "__main__":
    _compile_hamiltonian()
