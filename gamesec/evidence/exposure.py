"""A node's exposure: the worst stealthy damage of an attack on that node alone."""

from dataclasses import dataclass

import numpy as np

from gamesec.errors import InputError
from gamesec.game import registry
from gamesec.game.naming import worst_response
from gamesec.game.results import Allocation
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import Deadline
from gamesec.runtime.threads import one_blas_thread

# So many of the most exposed nodes are evaluated one by one. They are those that a chart lists.
EXACT_NODES = 12
# Three digits are more than a picture shows.
_TOLERANCE = 1e-3
# A finished search has bounded every node already. After one that was cut short, wait this long.
_SECONDS = 3.0


@dataclass(frozen=True, eq=False)
class Exposure:
    """Each node's exposure without and with the monitors, or NaN where it cannot be attacked.

    Attributes
    ----------
    before : ndarray
        V(∅, {a}) for each node a.
    after : ndarray
        V(M, {a}) at the nodes of `ranked`, and an upper bound on it elsewhere. M leaves out the
        monitors that the worst attack silences.
    ranked : ndarray of int
        The `EXACT_NODES` most exposed nodes, in falling order of `before`.
    complete : bool
        False if time ran out. An estimate has then picked `ranked`, and all other nodes have NaN.
    """

    before: np.ndarray
    after: np.ndarray
    ranked: np.ndarray
    complete: bool


@one_blas_thread
def exposure_of(scenario: Scenario, allocation: Allocation) -> Exposure:
    """Compute each node's exposure, without and with the allocation's monitors.

    Raises
    ------
    InputError
        For an argument of the wrong kind.
    """
    if not isinstance(scenario, Scenario) or not isinstance(allocation, Allocation):
        raise InputError("expected a Scenario and an Allocation, in that order")
    working = worst_response(scenario, allocation).working
    monitors = tuple(sorted(scenario.positions(working, "monitors")))
    plant = scenario.dynamics
    evaluator = registry.create("evaluator", "fast", scenario, allocation.storage)
    unguarded, guarded = plant.exposure(monitors, allocation.storage, Deadline.after(_SECONDS))

    before = np.full(len(scenario.nodes), np.nan)
    after = before.copy()
    if guarded is None:
        nodes = _most_exposed(plant.attackable, unguarded)
        before[nodes] = [evaluator.evaluate((), (node,)).upper for node in nodes.tolist()]
    else:
        nodes = plant.attackable
        before[nodes] = unguarded
        after[nodes] = guarded
    ranked = _most_exposed(nodes, before[nodes])
    for node in ranked.tolist():
        after[node] = evaluator.evaluate(monitors, (node,), tolerance=_TOLERANCE).upper
    # An attack on more nodes can leave all but one idle, so each best response is a bound too.
    upper_bound = min(response.value for response in allocation.responses.values())
    return Exposure(before, np.minimum(after, upper_bound), ranked, complete=guarded is not None)


def _most_exposed(nodes: np.ndarray, damage: np.ndarray) -> np.ndarray:
    return nodes[np.argsort(-damage, kind="stable")[:EXACT_NODES]]
