"""Compiles the kernels, or loads them from the cache, ahead of a timed job."""

from collections.abc import Callable
from functools import cache

import numpy as np

from gamesec.dynamics.evaluation import Evaluation
from gamesec.dynamics.models.second_order import second_order
from gamesec.game import registry
from gamesec.game.game import Game
from gamesec.game.scenario import Scenario
from gamesec.master.pool import Pool
from gamesec.runtime.deadline import NEVER


def is_compiled(kind: str) -> bool:
    """Whether an earlier run has left the largest kernels for these dynamics in the cache."""
    from gamesec.dynamics.linear.sinusoids import search
    from gamesec.dynamics.positive.obstacle import solve
    from gamesec.evaluators.kyp.cutting_planes import _advance
    from gamesec.master.tree import _explore
    from gamesec.runtime.compiled import is_cached

    return all(map(is_cached, [search if kind == "linear" else solve, _advance, _explore]))


@cache
def warm_up(kind: str = "positive") -> None:
    """Solve a tiny game that calls every kernel for these dynamics."""
    import networkx as nx

    build: Callable[..., Scenario]
    if kind == "linear":
        plant, build = second_order(nx.path_graph(4), measure="velocity"), Scenario.from_model
    else:
        plant, build = nx.cycle_graph(70, create_using=nx.DiGraph), Scenario.from_graph
    scenario = build(
        plant, relative_threshold=0.01, attackable=range(4), budget=1, attack_types={2: 1.0}
    )
    registry.create("evaluator", "fast", scenario, "psd").evaluate((2,), (0,))
    evaluator = registry.create("evaluator", "fast", scenario, scenario.dynamics.default_storage)
    game = Game(registry.create("oracle", "branch_and_bound", evaluator))
    registry.create("defender", "decomposition").choose(game)


@cache
def warm_up_mixes() -> None:
    """The kernels that only the randomised game calls."""
    import networkx as nx

    from gamesec.master.savings import search_savings

    scenario = Scenario.from_graph(nx.path_graph(2), threshold=0.01, attack_types={1: 1.0})
    pool = Pool(scenario)
    ones = np.ones(2)
    pool.add(Evaluation((0,), 1.0, 1.0, ones, ones, ones.copy), ())
    search_savings(pool, scenario.limits, pool.cost(()), 1, NEVER)
