"""Checks the arguments that several public functions share."""

from collections.abc import Hashable, Iterable

import numpy as np

from gamesec import checks
from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import InputError
from gamesec.game.scenario import Scenario, check_thresholds


def storage_for(scenario: Scenario, storage: str | None) -> str:
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"expected a Scenario (see from_graph and from_model), not a {type(scenario).__name__}"
        )
    scenario.dynamics.check_storage(storage)
    return scenario.dynamics.default_storage if storage is None else storage


def monitored(scenario: Scenario, labels: Iterable[Hashable]) -> Nodes:
    """Positions, in the order given."""
    nodes = _among(scenario, labels, "monitors", scenario.dynamics.outputs, "outputs")
    check_thresholds(scenario, nodes)
    return nodes


def attacked_nodes(scenario: Scenario, labels: Iterable[Hashable]) -> Nodes:
    """Positions, in the order given."""
    if not (nodes := _among(scenario, labels, "attack", scenario.dynamics.inputs, "inputs")):
        raise InputError("attack must name at least one node")
    return nodes


def _among(
    scenario: Scenario, labels: Iterable[Hashable], what: str, allowed: np.ndarray, role: str
) -> Nodes:
    nodes = scenario.positions(labels, what)
    if names := checks.shortlist(scenario.nodes[node] for node in nodes if not allowed[node]):
        raise InputError(f"{what}: the model's {role} do not include {names}")
    return nodes
