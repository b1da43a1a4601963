"""Compiles the kernels, or loads them from the cache, ahead of a timed job."""

from functools import cache
from pathlib import Path

from gamesec.game import registry
from gamesec.game.game import Game
from gamesec.game.scenario import Scenario


def is_compiled() -> bool:
    """Whether an earlier run has left the kernels in the cache."""
    from gamesec.master.tree import _explore as last_compiled

    folder = last_compiled.stats.cache_path  # type: ignore[attr-defined]
    return folder is not None and any(Path(folder).glob("tree._explore-*.nbi"))


@cache
def warm_up() -> None:
    """Solve a tiny game that calls every kernel."""
    import networkx as nx

    ring = nx.cycle_graph(70, create_using=nx.DiGraph)
    scenario = Scenario.from_graph(
        ring, relative_threshold=0.01, attackable=range(4), budget=1, attack_types={2: 1.0}
    )
    evaluator = registry.create("evaluator", "fast", scenario, "psd")
    evaluator.evaluate((2,), (0,))
    game = Game(registry.create("oracle", "branch_and_bound", evaluator))
    registry.create("defender", "decomposition").choose(game)
