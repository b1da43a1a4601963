"""Checks the arguments that several public functions share."""

from collections.abc import Callable, Hashable, Iterable

import numpy as np

from gamesec import checks, tolerances
from gamesec.api.warm_up import is_compiled, warm_up
from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import InputError
from gamesec.game import registry
from gamesec.game.arguments import checked_gap
from gamesec.game.game import Game
from gamesec.game.registry import Choice
from gamesec.game.results import Progress
from gamesec.game.scenario import Scenario, check_thresholds
from gamesec.runtime.deadline import NEVER, Deadline


def checked_game(
    scenario: Scenario,
    storage: str | None,
    time_limit: float | None,
    oracle: Choice,
    evaluator: Choice,
    gap: float = tolerances.GAP,
    progress: Callable[[Progress], None] | None = None,
) -> Game:
    """Set up a game from the arguments of `allocate`, and start its clock."""
    storage = storage_for(scenario, storage)
    deadline = NEVER
    if time_limit is not None:
        time_limit = checks.number(time_limit, "time_limit", zero=True)
        if not is_compiled(scenario.dynamics.kind, storage):
            # Or the one-off compilation would use up the limit.
            warm_up(scenario.dynamics.kind, storage)
        deadline = Deadline.after(time_limit)
    attacker = registry.new_oracle(scenario, storage, oracle, evaluator)
    return Game(attacker, deadline, checked_gap(gap), progress)


def storage_for(scenario: Scenario, storage: str | None) -> str:
    """Check that `scenario` is one, and return `storage` or else the default of its plant."""
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"expected a Scenario (see from_graph and from_model), not a {type(scenario).__name__}"
        )
    scenario.dynamics.check_storage(storage)
    return scenario.dynamics.default_storage if storage is None else storage


def monitored(scenario: Scenario, labels: Iterable[Hashable]) -> Nodes:
    """Check that monitors can read these nodes, and return their positions in the order given."""
    nodes = scenario.positions(labels, "monitors")
    _check_among(scenario, nodes, scenario.dynamics.outputs, "monitors: the model's outputs")
    check_thresholds(scenario, nodes)
    return nodes


def attacked_nodes(scenario: Scenario, labels: Iterable[Hashable]) -> Nodes:
    """Check that an attack can enter these nodes, and return their positions in the order given."""
    nodes = scenario.positions(labels, "attack")
    _check_among(scenario, nodes, scenario.dynamics.inputs, "attack: the model's inputs")
    if not nodes:
        raise InputError("attack must name at least one node")
    return nodes


def _check_among(scenario: Scenario, nodes: Nodes, allowed: np.ndarray, what: str) -> None:
    others = [scenario.nodes[node] for node in nodes if not allowed[node]]
    if others:
        raise InputError(f"{what} do not include {checks.shortlist(others)}")
