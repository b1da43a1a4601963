"""The paper's condition for a diagonal storage matrix (Lemma 5), and the gains that meet it.

With V∞(A) the damage of the worst attack on the nodes A when there are no monitors, it reads

    V∞(A) ≤ min w_i² · min δ_m    for every attack set A,

for the performance weights w and the thresholds δ. V∞ falls as any self-loop gain rises (Lemma 6).
So the least common increase of the gains is found by constraint generation: raise them until the
worst set meets the condition, and look for the worst set again.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace

from gamesec import tolerances
from gamesec.dynamics.evaluation import Nodes
from gamesec.evaluators.obstacle import ObstacleEvaluator
from gamesec.game import registry
from gamesec.game.interfaces import Oracle, Response
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import Deadline


@dataclass(frozen=True)
class Hardening:
    """Whether a scenario meets the condition `worst <= allowed`, and what it takes to meet it.

    Attributes
    ----------
    holds : bool
        Whether the scenario meets it as it is.
    margin : float
        `allowed / worst`, so the condition holds from 1 upwards.
    worst : float
        The most damage that any attack does with no monitors.
    allowed : float
        The least squared performance weight, times the least threshold of a node that may carry a
        monitor.
    attack : tuple of labels
        The nodes on which an attack does `worst`.
    increase : float
        What must be added to every self-loop gain. Any other way to meet the condition by raising
        gains raises some node's by at least as much, though its total can be smaller.
    scenario : Scenario
        The scenario with that increase, and the same thresholds.
    statement : str
        All this in words.
    """

    holds: bool
    margin: float
    worst: float
    allowed: float
    attack: tuple[Hashable, ...]
    increase: float
    scenario: Scenario = field(repr=False)
    statement: str = field(repr=False)


def least_hardening(scenario: Scenario) -> Hardening:
    """Raise the gains of the paper's plant just enough. No performance weight may be 0."""
    allowed = _allowed_damage(scenario)
    first = _worst_attack(scenario)
    worst = first
    hardened = scenario
    increase = 0.0
    while worst.upper > allowed:
        increase = _increase_for(scenario, worst.best.attack, allowed)
        hardened = _raised(scenario, increase)
        worst = _worst_attack(hardened)
    damage = float(first.upper)
    return Hardening(
        holds=damage <= allowed,
        margin=allowed / damage,
        worst=damage,
        allowed=allowed,
        attack=scenario.labels(first.best.attack),
        increase=increase,
        scenario=hardened,
        statement=_statement(scenario, damage, allowed, increase),
    )


def condition_holds(oracle: Oracle, deadline: Deadline) -> bool | None:
    """Say whether the oracle's scenario meets the condition. None means that time ran out."""
    allowed = _allowed_damage(oracle.scenario)
    worst = oracle.respond((), max(oracle.scenario.attack_types), enough=allowed, deadline=deadline)
    if worst.upper <= allowed:
        return True
    return None if worst.best.lower <= allowed and deadline.expired else False


def _allowed_damage(scenario: Scenario) -> float:
    candidates = scenario.limits.candidates
    thresholds = scenario.threshold[candidates] if len(candidates) else scenario.threshold
    return float(scenario.performance_weight.min() ** 2 * thresholds.min())


def _worst_attack(scenario: Scenario) -> Response:
    """Find the greatest V∞. Another attacked node never lowers it, so the largest size counts."""
    oracle = registry.new_oracle(scenario, "diagonal", evaluator="obstacle")
    return oracle.respond((), max(scenario.attack_types))


def _increase_for(scenario: Scenario, attack: Nodes, allowed: float) -> float:
    """Find the common increase that brings this set's V∞ just under `allowed`."""
    from scipy.optimize import brentq

    # Aiming a little low keeps rounding from leaving this set, or its twins, over the line.
    target = allowed * (1 - tolerances.VALUE / 2)

    def excess(increase: float) -> float:
        damage = ObstacleEvaluator(_raised(scenario, increase), "diagonal").evaluate((), attack)
        # The damage falls like 1 / gain², so this is nearly linear.
        return 1 - math.sqrt(target / damage.upper)

    # No state exceeds √E / increase, so this much is always enough.
    total_weight = (scenario.performance_weight**2).sum()
    enough = 2 * math.sqrt(scenario.dynamics.energy.max() * total_weight / target)
    return float(brentq(excess, 0, enough, xtol=1e-300, rtol=tolerances.VALUE / 100, maxiter=500))


def _raised(scenario: Scenario, increase: float) -> Scenario:
    self_loop = scenario.self_loop + increase
    self_loop.flags.writeable = False
    return replace(scenario, self_loop=self_loop)


def _statement(scenario: Scenario, worst: float, allowed: float, increase: float) -> str:
    figures = (
        f"the worst attack does {worst:.6g} with no monitors, and the condition allows "
        f"{allowed:.6g}."
    )
    beyond = "" if scenario.limits.allows(()) else " beyond those that the limits demand"
    if worst <= allowed:
        return (
            f"The scalable condition holds: {figures} No attack can set off a monitor, so none is "
            f"needed{beyond}."
        )
    return (
        f"The scalable condition does not hold: {figures} Adding {increase:.6g} to every self-loop "
        "gain is just enough to meet it. No attack can then set off a monitor, so none is "
        f"needed{beyond}."
    )
