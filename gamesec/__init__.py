"""Where to put a few monitors so that the worst stealthy injection attack does the least harm.

The names in `__all__` are the public API. Each is imported on first use, so that importing the
package loads no numerical library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gamesec.errors import InputError, SolverError

if TYPE_CHECKING:
    from gamesec.api import allocate, assess, best_response, disruption
    from gamesec.game import Game
    from gamesec.interfaces import Defender, Evaluation, Evaluator, Oracle, Response
    from gamesec.networks import erdos_renyi, load_network
    from gamesec.results import Allocation, Disruption
    from gamesec.scenario import Scenario

_HOMES = {
    "api": ("allocate", "assess", "best_response", "disruption"),
    "game": ("Game",),
    "interfaces": ("Defender", "Evaluation", "Evaluator", "Oracle", "Response"),
    "networks": ("erdos_renyi", "load_network"),
    "results": ("Allocation", "Disruption"),
    "scenario": ("Scenario",),
}

__all__ = [
    "Allocation",
    "Defender",
    "Disruption",
    "Evaluation",
    "Evaluator",
    "Game",
    "InputError",
    "Oracle",
    "Response",
    "Scenario",
    "SolverError",
    "allocate",
    "assess",
    "best_response",
    "disruption",
    "erdos_renyi",
    "load_network",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"gamesec.{home}"), name)
    raise AttributeError(f"module 'gamesec' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
