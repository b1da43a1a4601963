"""The paper's condition for a diagonal P (Lemma 5), and the gains that meet it (Lemma 6)."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

from gamesec import tolerances
from gamesec.api.solve import best_response
from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import InputError
from gamesec.evaluators.obstacle import ObstacleEvaluator
from gamesec.game.interfaces import Oracle
from gamesec.game.results import Disruption
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import Deadline
from gamesec.runtime.threads import one_blas_thread


@dataclass(frozen=True)
class Hardening:
    """Whether a scenario meets the condition `worst <= allowed`, and what it takes to meet it.

    `worst` is the most damage that any attack does with no monitors, and `attack` does it.
    `allowed` is the least squared performance weight times the least threshold of a node that
    may carry a monitor. `margin` is `allowed / worst`, so the condition holds from 1 upwards.

    `scenario` has `increase` added to every self-loop gain, and the same thresholds. Any other
    way to meet the condition by raising gains raises some node's by at least as much, though its
    total can be smaller.
    """

    holds: bool
    margin: float
    worst: float
    allowed: float
    attack: tuple[Hashable, ...]
    increase: float
    scenario: Scenario = field(repr=False)
    statement: str = field(repr=False)


@one_blas_thread
def harden(scenario: Scenario) -> Hardening:
    """Check `w_i² >= V∞(A) / min δ` for every node i and attack set A, and make it hold.

    Under this condition no attack can set off any monitor, so monitors are of no use. The
    increase is the least one to a relative 1e-6 in V∞, rounded towards meeting the condition.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"harden takes a Scenario, not a {type(scenario).__name__}")
    if scenario.model is not None:
        raise InputError(
            "harden needs the paper's dynamics: it raises self-loop gains until a diagonal P is "
            "exact, and neither has a meaning for another model"
        )
    if not scenario.performance_weight.all():
        raise InputError(
            "harden needs a performance_weight above 0 at every node: with a weight of 0, no "
            "gain can meet the paper's condition"
        )
    first = worst = _worst_attack(scenario)
    allowed = _allowed_damage(scenario)
    hardened, increase = scenario, 0.0
    # V∞ falls as any gain rises, so a set that has been tamed stays tame.
    while worst.value > allowed:
        increase = _taming_increase(scenario, scenario.positions(worst.attack), allowed)
        hardened = _raised(scenario, increase)
        worst = _worst_attack(hardened)

    holds = first.value <= allowed
    statement = (
        f"The scalable condition {'holds' if holds else 'does not hold'}: the worst attack does "
        f"{first.value:.6g} with no monitors, and the condition allows {allowed:.6g}. "
    )
    if not holds:
        statement += f"Adding {increase:.6g} to every self-loop gain is just enough to meet it. "
    statement += f"No attack can {'' if holds else 'then '}set off a monitor, so none is needed"
    statement += "." if scenario.limits.allows(()) else " beyond those that the limits demand."
    return Hardening(
        holds,
        allowed / first.value,
        first.value,
        allowed,
        first.attack,
        increase,
        hardened,
        statement,
    )


def condition_holds(oracle: Oracle, deadline: Deadline) -> bool | None:
    """Whether the oracle's scenario meets the condition, or None if time runs out first."""
    allowed = _allowed_damage(oracle.scenario)
    worst = oracle.respond((), max(oracle.scenario.attack_types), enough=allowed, deadline=deadline)
    if worst.upper <= allowed:
        return True
    return None if worst.best.lower <= allowed and deadline.expired else False


def _allowed_damage(scenario: Scenario) -> float:
    candidates = scenario.limits.candidates
    thresholds = scenario.threshold[candidates] if len(candidates) else scenario.threshold
    return float(scenario.performance_weight.min() ** 2 * thresholds.min())


def _worst_attack(scenario: Scenario) -> Disruption:
    """Another attacked node never lowers V∞, so only the largest attack size counts."""
    return best_response(scenario, (), max(scenario.attack_types), "diagonal", evaluator="obstacle")


def _taming_increase(scenario: Scenario, attack: Nodes, allowed: float) -> float:
    """The common increase that brings this set's V∞ just under `allowed`."""
    from scipy.optimize import brentq

    # Aiming a little low keeps rounding from leaving this set, or its twins, over the line.
    target = allowed * (1 - tolerances.VALUE / 2)

    def excess(increase: float) -> float:
        damage = ObstacleEvaluator(_raised(scenario, increase), "diagonal").evaluate((), attack)
        # The damage falls like 1 / gain², so this is nearly linear.
        return 1 - (target / damage.upper) ** 0.5

    # No state exceeds √E / increase, so this much is always enough.
    total_weight = (scenario.performance_weight**2).sum()
    plenty = 2 * (scenario.dynamics.energy.max() * total_weight / target) ** 0.5
    return float(brentq(excess, 0, plenty, xtol=1e-300, rtol=tolerances.VALUE / 100, maxiter=500))


def _raised(scenario: Scenario, increase: float) -> Scenario:
    self_loop = scenario.self_loop + increase
    self_loop.flags.writeable = False
    return replace(scenario, self_loop=self_loop)
