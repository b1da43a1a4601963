"""Where to put a few monitors so that the worst stealthy injection attack does the least harm.

The names in `__all__` are the public API. Each is imported on first use, so that importing the
package loads no numerical library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gamesec.errors import InputError, SolverError

if TYPE_CHECKING:
    from gamesec import plots
    from gamesec.api.hardening import harden
    from gamesec.api.randomised import equilibrium, payoffs, rota
    from gamesec.api.solve import allocate, assess, best_response, disruption, frontier
    from gamesec.dynamics.evaluation import Evaluation
    from gamesec.dynamics.models.linear_model import LinearModel
    from gamesec.dynamics.models.second_order import second_order
    from gamesec.dynamics.signals import Burst, Sinusoid
    from gamesec.evidence.verify import Verification, verify
    from gamesec.evidence.witness import Witness, witness
    from gamesec.game.game import Assessment, Defender, Game
    from gamesec.game.interfaces import Evaluator, Oracle, Response
    from gamesec.game.limits import Limits
    from gamesec.game.results import Allocation, Disruption, Equilibrium, Frontier
    from gamesec.game.scenario import Scenario
    from gamesec.io.graphs.random_graph import erdos_renyi
    from gamesec.io.load import load_network
    from gamesec.io.state_space import load_model
    from gamesec.plants.defaults import plant_defaults
    from gamesec.plants.grid.load import load_grid
    from gamesec.plants.grid.points import load_grid_points
    from gamesec.plants.water.load import load_water
    from gamesec.play.hardening import Hardening
    from gamesec.play.payoffs import Payoffs
    from gamesec.play.rota import Rota
    from gamesec.report import write_report
    from gamesec.runtime.deadline import Deadline, OutOfTime
    from gamesec.storage import (
        SavedResult,
        load_result,
        load_scenario,
        save_result,
        save_scenario,
    )

_HOMES = {
    "api.hardening": ("harden",),
    "api.randomised": ("equilibrium", "payoffs", "rota"),
    "api.solve": ("allocate", "assess", "best_response", "disruption", "frontier"),
    "dynamics.evaluation": ("Evaluation",),
    "dynamics.models.linear_model": ("LinearModel",),
    "dynamics.models.second_order": ("second_order",),
    "dynamics.signals": ("Burst", "Sinusoid"),
    "evidence.verify": ("Verification", "verify"),
    "evidence.witness": ("Witness", "witness"),
    "game.game": ("Assessment", "Defender", "Game"),
    "game.interfaces": ("Evaluator", "Oracle", "Response"),
    "game.limits": ("Limits",),
    "game.results": ("Allocation", "Disruption", "Equilibrium", "Frontier"),
    "game.scenario": ("Scenario",),
    "io.graphs.random_graph": ("erdos_renyi",),
    "io.load": ("load_network",),
    "io.state_space": ("load_model",),
    "storage": ("SavedResult", "load_result", "load_scenario", "save_result", "save_scenario"),
    "plants.defaults": ("plant_defaults",),
    "plants.grid.load": ("load_grid",),
    "plants.grid.models": ("grid_model",),
    "plants.grid.points": ("load_grid_points",),
    "plants.water.load": ("load_water",),
    "play.hardening": ("Hardening",),
    "play.payoffs": ("Payoffs",),
    "play.rota": ("Rota",),
    "report": ("write_report",),
    "runtime.deadline": ("Deadline", "OutOfTime"),
}

__all__ = [
    "Allocation",
    "Assessment",
    "Burst",
    "Deadline",
    "Defender",
    "Disruption",
    "Equilibrium",
    "Evaluation",
    "Evaluator",
    "Frontier",
    "Game",
    "Hardening",
    "InputError",
    "Limits",
    "LinearModel",
    "Oracle",
    "OutOfTime",
    "Payoffs",
    "Response",
    "Rota",
    "SavedResult",
    "Scenario",
    "Sinusoid",
    "SolverError",
    "Verification",
    "Witness",
    "allocate",
    "assess",
    "best_response",
    "disruption",
    "equilibrium",
    "erdos_renyi",
    "frontier",
    "grid_model",
    "harden",
    "load_grid",
    "load_grid_points",
    "load_model",
    "load_network",
    "load_result",
    "load_scenario",
    "load_water",
    "payoffs",
    "plant_defaults",
    "plots",
    "rota",
    "save_result",
    "save_scenario",
    "second_order",
    "verify",
    "witness",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("gamesec")
    if name == "plots":
        return import_module("gamesec.plots")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"gamesec.{home}"), name)
    raise AttributeError(f"module 'gamesec' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
