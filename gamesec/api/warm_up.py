"""Compiles the kernels, or loads them from the cache, ahead of a timed job."""

from functools import cache
from typing import Any

import numpy as np

from gamesec.dynamics.evaluation import Evaluation
from gamesec.dynamics.models.second_order import second_order
from gamesec.game import registry
from gamesec.game.game import Game
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import NEVER
from gamesec.runtime.processes import beside
from gamesec.search.pool import Pool


def is_compiled(kind: str, storage: str = "psd") -> bool:
    """Whether an earlier run has left the largest kernels for this game in the cache."""
    from gamesec.evaluators.kyp.cutting_planes import _advance
    from gamesec.runtime.compiled import is_cached
    from gamesec.search.tree import _explore

    if kind == "linear":
        from gamesec.dynamics.state_space.linear.sinusoids import search as own
    else:
        from gamesec.dynamics.state_space.positive.obstacle import solve as own  # type: ignore[assignment]
    return all(map(is_cached, [own, _explore, *[_advance] * (storage != "diagonal")]))


@cache
def warm_up(kind: str = "positive", storage: str = "psd") -> None:
    """Solve a tiny game that calls every kernel for these dynamics and this storage."""
    import networkx as nx

    from gamesec.evaluators.kyp.cutting_planes import _advance
    from gamesec.runtime.compiled import can_cache

    game: dict[str, Any] = {
        "relative_threshold": 0.01,
        "attackable": range(4),
        "budget": 1,
        "attack_types": {2: 1},
    }
    cold = storage != "diagonal" and not is_compiled(kind) and can_cache(_advance)
    # The Hamiltonian test takes as long to compile as all else.
    with beside(__name__, cold) as process:
        if cold:
            _compile_own_share()
        if kind == "linear":
            plant = second_order(nx.path_graph(4), measure="velocity")
            scenario, quick = Scenario.from_model(plant, **game), "free"
        else:
            ring = nx.cycle_graph(70, create_using=nx.DiGraph)
            scenario, quick = Scenario.from_graph(ring, **game), "diagonal"
        evaluator = registry.create("evaluator", "fast", scenario, quick)
        oracle = registry.create("oracle", "branch_and_bound", evaluator)
        registry.create("defender", "decomposition").choose(Game(oracle))
        if process:
            process.wait()
    if storage != "diagonal":
        registry.create("evaluator", "fast", scenario, "psd").evaluate((2,), (0,))


def _compile_hamiltonian() -> None:
    from gamesec.evaluators.kyp.cutting_planes import Search

    Search(_one_state(), np.ones(2)).run(0.0, np.inf, np.inf, 0.1, NEVER)


def _compile_own_share() -> None:
    """What the tiny game calls late or never. A second core finds the first in the cache."""
    from gamesec.dynamics.state_space.widening import widened
    from gamesec.evaluators.kyp.cutting_planes import Search
    from gamesec.evaluators.kyp.hamiltonian import hamiltonian_schur
    from gamesec.linalg.lyapunov import observability_factor

    hamiltonian_schur(model := _one_state(), np.ones(2))
    Search(model, np.ones(2)).mix()
    widened(np.ones(2), np.ones(1), np.ones(1))
    for number in (float, complex):
        observability_factor(model.dynamics.astype(number), model.monitors)


def _one_state() -> Any:
    from gamesec.evaluators.kyp.hamiltonian import NormalisedSystem

    one = np.ones((1, 1))
    return NormalisedSystem(-one, one, one, one, np.zeros(1), 0.3, True)


@cache
def warm_up_mixes() -> None:
    """The kernels that only the randomised game calls."""
    import networkx as nx

    from gamesec.search.savings import search_savings

    scenario = Scenario.from_graph(nx.path_graph(2), threshold=0.01, attack_types={1: 1.0})
    pool, ones = Pool(scenario), np.ones(2)
    pool.add(Evaluation((0,), 1.0, 1.0, ones, ones, ones.copy), ())
    search_savings(pool, scenario.limits, pool.cost(()), 1, NEVER)


if __name__ == "__main__":
    _compile_hamiltonian()
