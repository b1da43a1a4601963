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

# Three digits are more than a picture shows.
_TOLERANCE = 1e-3
EXACT_NODES = 12
# A finished search has surveyed every node already. After one that was cut short, wait this long.
_SURVEY_SECONDS = 3.0


@dataclass(frozen=True, eq=False)
class Exposure:
    """`V(∅, {a})` and `V(M, {a})` for each node a, or NaN if it cannot be attacked.

    `ranked` lists the most exposed nodes. At any other, `after` is an upper bound. Unless the
    survey is `complete`, only `ranked` has values, and an estimate has picked them. M is
    without the monitors that the worst attack silences.
    """

    before: np.ndarray
    after: np.ndarray
    ranked: np.ndarray
    complete: bool


@one_blas_thread
def exposure_of(scenario: Scenario, allocation: Allocation) -> Exposure:
    if not isinstance(scenario, Scenario) or not isinstance(allocation, Allocation):
        raise InputError("expected a Scenario and an Allocation, in that order")
    silenced = scenario.positions(worst_response(scenario, allocation).silenced, "monitors")
    monitors = tuple(sorted({*scenario.positions(allocation.monitors, "monitors")} - {*silenced}))
    nodes = scenario.dynamics.attackable
    before, after = np.full((2, len(scenario.nodes)), np.nan)
    evaluator = registry.create("evaluator", "fast", scenario, allocation.storage)
    unguarded, guarded = scenario.dynamics.exposure(
        monitors, allocation.storage, Deadline.after(_SURVEY_SECONDS)
    )
    if guarded is None:
        nodes = nodes[np.argsort(-unguarded, kind="stable")[:EXACT_NODES]]
        before[nodes] = [evaluator.evaluate((), (node,)).upper for node in nodes.tolist()]
    else:
        before[nodes], after[nodes] = unguarded, guarded
    ranked = nodes[np.argsort(-before[nodes], kind="stable")[:EXACT_NODES]]
    for node in ranked.tolist():
        after[node] = evaluator.evaluate(monitors, (node,), tolerance=_TOLERANCE).upper
    # An attack on more nodes can leave all but one idle, so each best response is a bound too.
    upper_bound = min(response.value for response in allocation.responses.values())
    return Exposure(before, np.minimum(after, upper_bound), ranked, guarded is not None)
