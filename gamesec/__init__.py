"""Where to put a few monitors so that the worst stealthy injection attack does the least harm.

The names in `__all__` are the public API. Each is imported on first use, so that importing the
package loads no numerical library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gamesec.errors import InputError, SolverError

if TYPE_CHECKING:
    from gamesec import plots
    from gamesec.api import allocate, assess, best_response, disruption
    from gamesec.attack_signal import Witness, witness
    from gamesec.budgets import frontier
    from gamesec.files import SavedResult, load_result, load_scenario, save_result, save_scenario
    from gamesec.game import Game
    from gamesec.hardening import Hardening, harden
    from gamesec.interfaces import Defender, Evaluation, Evaluator, Oracle, Response
    from gamesec.networks import erdos_renyi, load_network
    from gamesec.report import write_report
    from gamesec.results import Allocation, Disruption, Frontier
    from gamesec.scenario import Scenario
    from gamesec.verification import Verification, verify

_HOMES = {
    "api": ("allocate", "assess", "best_response", "disruption"),
    "attack_signal": ("Witness", "witness"),
    "budgets": ("frontier",),
    "files": ("SavedResult", "load_result", "load_scenario", "save_result", "save_scenario"),
    "game": ("Game",),
    "hardening": ("Hardening", "harden"),
    "interfaces": ("Defender", "Evaluation", "Evaluator", "Oracle", "Response"),
    "networks": ("erdos_renyi", "load_network"),
    "report": ("write_report",),
    "results": ("Allocation", "Disruption", "Frontier"),
    "scenario": ("Scenario",),
    "verification": ("Verification", "verify"),
}

__all__ = [
    "Allocation",
    "Defender",
    "Disruption",
    "Evaluation",
    "Evaluator",
    "Frontier",
    "Game",
    "Hardening",
    "InputError",
    "Oracle",
    "Response",
    "SavedResult",
    "Scenario",
    "SolverError",
    "Verification",
    "Witness",
    "allocate",
    "assess",
    "best_response",
    "disruption",
    "erdos_renyi",
    "frontier",
    "harden",
    "load_network",
    "load_result",
    "load_scenario",
    "plots",
    "save_result",
    "save_scenario",
    "verify",
    "witness",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("gamesec.plots")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"gamesec.{home}"), name)
    raise AttributeError(f"module 'gamesec' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
