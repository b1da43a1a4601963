"""An upper bound on a mixed strategy's cost, `Σ p_M κ(M) + Σ φ_k max_A Σ p_M V(M, A)`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from gamesec.dynamics.evaluation import Goal, Nodes
from gamesec.game.scenario import Scenario
from gamesec.oracles.mixed import MixedOracle, MixedStrategy
from gamesec.runtime.deadline import Deadline


class WorstAttack(NamedTuple):
    """The worst attack set of one size so far, and a bound on the expected damage of every one."""

    attack: Nodes
    bound: float


@dataclass(frozen=True)
class MixedAssessment:
    """A mixed strategy with an upper bound on its cost.

    Attributes
    ----------
    strategy : mapping of tuple to float
        The probability of each monitor set.
    cost : float
        The bound, with the sensors' expected cost included.
    worst : mapping of int to WorstAttack
        The bounds behind it, for each attack size.
    """

    strategy: MixedStrategy
    cost: float
    worst: Mapping[int, WorstAttack]

    @classmethod
    def of(
        cls, scenario: Scenario, strategy: MixedStrategy, worst: Mapping[int, WorstAttack]
    ) -> "MixedAssessment":
        """Add up the cost of the strategy's sensors, and the bounds on its damage."""
        sensors = [p * math.fsum(scenario.sensor_cost[list(m)]) for m, p in strategy.items()]
        damage = [p * worst[size].bound for size, p in scenario.attack_types.items()]
        return cls(strategy, math.fsum([*sensors, *damage]), worst)


def crude_bounds(scenario: Scenario) -> dict[int, WorstAttack]:
    """Bound each size's damage against any strategy, with no search."""
    plant = scenario.dynamics
    return {size: WorstAttack(*plant.crude_bound(size)) for size in scenario.attack_types}


def assess_mixed(
    oracle: MixedOracle,
    strategy: MixedStrategy,
    deadline: Deadline,
    known: Mapping[int, WorstAttack] | None = None,
) -> MixedAssessment:
    """Work out the strategy's cost, or a bound on it if the deadline passes.

    `known` are bounds against this strategy that hold already.
    """
    exactly = Goal(0.0, math.inf, oracle.evaluator.accuracy)
    worst = {}
    for size, before in (known or crude_bounds(oracle.scenario)).items():
        found = oracle.respond(strategy, size, exactly, [before.attack], deadline)
        worst[size] = WorstAttack(found.best.attack, min(before.bound, found.upper))
    return MixedAssessment.of(oracle.scenario, strategy, worst)
