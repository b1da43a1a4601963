"""A node's exposure: the worst stealthy damage of an attack on that node alone."""

from dataclasses import dataclass

import numpy as np

from gamesec.dynamics.positive.attack_bounds import AttackBounds
from gamesec.dynamics.positive.dc_gain import DcGain
from gamesec.errors import InputError
from gamesec.game import registry
from gamesec.game.results import Allocation
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import Deadline
from gamesec.runtime.threads import one_blas_thread

# Three digits are more than a picture shows.
_TOLERANCE = 1e-3
EXACT_NODES = 12
# A finished search has surveyed every node already. After one that was cut short, wait this long.
_SURVEY_SECONDS = 3.0
_PROBES = 64


@dataclass(frozen=True, eq=False)
class Exposure:
    """`V(∅, {a})` and `V(M, {a})` for each node a, or NaN if it cannot be attacked.

    `ranked` lists the most exposed nodes. At any other, `after` is an upper bound. Unless the
    survey is `complete`, only `ranked` has values, and an estimate has picked them.
    """

    before: np.ndarray
    after: np.ndarray
    ranked: np.ndarray
    complete: bool


@one_blas_thread
def exposure_of(scenario: Scenario, allocation: Allocation) -> Exposure:
    if not isinstance(scenario, Scenario) or not isinstance(allocation, Allocation):
        raise InputError("expected a Scenario and an Allocation, in that order")
    monitors = tuple(sorted(scenario.positions(allocation.monitors, "monitors")))
    steady, nodes = DcGain.of(scenario), np.array(scenario.attackable)
    before, after = np.full((2, len(scenario.nodes)), np.nan)
    evaluator = registry.create("evaluator", "fast", scenario, allocation.storage)
    survey = steady.survey(Deadline.after(_SURVEY_SECONDS))
    if survey is None:
        # The squares of `Gᵀ W r`, for random r, estimate every exposure up to a common factor.
        noise = np.random.default_rng(0).normal(size=(_PROBES, len(scenario.nodes)))
        probed = steady.solve((noise * scenario.performance_weight).T, transposed=True)
        nodes = _greatest(nodes, np.sum(probed**2, axis=1))
        before[nodes] = [evaluator.evaluate((), (node,)).upper for node in nodes.tolist()]
    else:
        bounds = AttackBounds(scenario, monitors, survey)
        before[nodes] = scenario.attack_energy * survey[0, nodes]
        after[nodes] = bounds.values(bounds.root, nodes)
    ranked = _greatest(nodes, before)
    for node in ranked.tolist():
        after[node] = evaluator.evaluate(monitors, (node,), tolerance=_TOLERANCE).upper
    # An attack on more nodes can leave all but one idle, so each best response is a bound too.
    ceiling = min(response.value for response in allocation.responses.values())
    return Exposure(before, np.minimum(after, ceiling), ranked, survey is not None)


def _greatest(nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
    return nodes[np.argsort(-values[nodes], kind="stable")[:EXACT_NODES]]
