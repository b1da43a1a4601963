"""Checks one stated value of V: one attack set against one set of monitors.

From below, a stealthy attack is replayed on the full plant. From above, the stored multipliers are
tested there. See "The matrix inequality" in docs/theory/proofs.md. `doses.py` does both for
plug flow.
"""

import math

import numpy as np

from gamesec.dynamics.gram.model import DoseModel
from gamesec.evidence.state_space.multipliers import Multipliers
from gamesec.evidence.state_space.plant import AttackedPlant
from gamesec.evidence.state_space.worst_attack import worst_attack
from gamesec.evidence.verify import doses
from gamesec.evidence.verify.outcome import Verdict, fails_on_breakdown
from gamesec.game.interfaces import Evaluator
from gamesec.game.naming import rms
from gamesec.game.results import Disruption
from gamesec.game.scenario import Scenario

# The exact test of multipliers takes a few seconds at this many states.
_MOST_DENSE_STATES = 700

_REFUTED = Verdict("failed", "the multipliers do not hold on the full model")


@fails_on_breakdown
def check_lower_bound(evaluator: Evaluator, response: Disruption, accuracy: float) -> Verdict:
    """Check that an attack reaches `response.lower`, and does not exceed `response.value`.

    Parameters
    ----------
    evaluator : Evaluator
        The fast evaluator for the response's storage, which proposes the attack.
    response : Disruption
        The claim.
    accuracy : float
        The share by which the damage may miss either bound.
    """
    caveat = ""
    if isinstance(evaluator.scenario.model, DoseModel):
        damage = doses.relaxed_damage(evaluator, response)
        done = f"replayed on the whole network, a stealthy mixture of doses does {damage:.7g}"
    elif response.storage == "diagonal":
        plant = AttackedPlant.under(evaluator.scenario, response)
        damage = plant.dynamics.checked_bound(plant.monitors, plant.attack)
        done = f"the obstacle problem on the full model gives {damage:.7g}"
        caveat = "; no real attack need reach a value for diagonal P"
    else:
        plant = AttackedPlant.under(evaluator.scenario, response)
        proposal = worst_attack(evaluator, plant)
        effect = plant.effect(*proposal.sinusoids, *proposal.bursts)
        damage = effect.damage / plant.utilisation(effect) if effect.damage else 0.0
        done = f"replayed on the full model, a stealthy attack does {damage:.7g}"
    if damage > response.value * (1 + accuracy):
        return Verdict("failed", f"{done}, above the stated value {response.value:.7g}")
    if not damage >= response.lower * (1 - accuracy):
        return Verdict("failed", f"{done}, short of the stated {response.lower:.7g}")
    return Verdict("passed", done + caveat)


@fails_on_breakdown
def check_upper_bound(scenario: Scenario, response: Disruption, accuracy: float) -> Verdict:
    """Check that no stealthy attack on the response's nodes exceeds `response.value`.

    Parameters
    ----------
    scenario : Scenario
        The game.
    response : Disruption
        The claim, with the multipliers that should prove it.
    accuracy : float
        The share by which their bound may miss it, and by which they are inflated.
    """
    bound = _stated_bound(scenario, response)
    limit = response.value * (1 + accuracy)
    if bound <= 0 or bound < response.lower * (1 - accuracy):
        return Verdict("failed", f"the multipliers give {bound:.7g}, below the stated lower bound")
    if bound > limit:
        if response.lower < response.value * (1 - accuracy):
            detail = f"the search was cut short, and its multipliers give {bound:.7g}"
            return Verdict("not checked", detail)
        detail = f"the multipliers give {bound:.7g}, above the stated {response.value:.7g}"
        return Verdict("failed", detail)
    if isinstance(scenario.model, DoseModel):
        hold = doses.multipliers_hold(scenario, response, accuracy)
    else:
        inflated = _stored_multipliers(scenario, response).inflated(accuracy)
        if inflated.plant.dynamics.states > _MOST_DENSE_STATES:
            return _check_on_large_plant(inflated, limit)
        hold = inflated.hold(finite_horizon=response.storage != "free")
    if not hold:
        return _REFUTED
    return Verdict("passed", f"the multipliers hold on the full model, and give {bound:.7g}")


def _stated_bound(scenario: Scenario, response: Disruption) -> float:
    """Return `Σ γ_m δ_m + Σ ψ_a E_a`, without the silenced monitors."""
    is_working = [label not in response.silenced for label in response.monitors]
    thresholds = scenario.threshold[list(scenario.positions(response.monitors))] * is_working
    energies = scenario.dynamics.energy[list(scenario.positions(response.attack))]
    return float(thresholds @ response.gamma + energies @ response.psi)


def _stored_multipliers(scenario: Scenario, response: Disruption) -> Multipliers:
    """Put the multipliers in the plant's order, without those of the silenced monitors."""
    plant = AttackedPlant.under(scenario, response)
    gamma = dict(zip(scenario.positions(response.monitors), response.gamma, strict=True))
    psi = dict(zip(scenario.positions(response.attack), response.psi, strict=True))
    return Multipliers(
        plant,
        gamma=np.array([gamma[node] for node in plant.monitors]),
        psi=np.array([psi[node] for node in plant.attack]),
    )


def _check_on_large_plant(multipliers: Multipliers, limit: float) -> Verdict:
    """Try to refute the multipliers at samples, and then to prove `V <= limit` without them."""
    if not multipliers.hold_at_samples():
        return _REFUTED
    plant = multipliers.plant
    bound = plant.dynamics.checked_bound(plant.monitors, plant.attack)
    if bound <= limit:
        detail = f"the obstacle problem on the full model gives at most {bound:.7g}"
        return Verdict("passed", detail)
    detail = (
        "the multipliers hold at sampled frequencies of the full model, but the exact test "
        f"stops at {_MOST_DENSE_STATES} states"
    )
    if math.isfinite(bound):
        detail += f"; the obstacle problem proves only {bound:.7g}"
    return Verdict("not checked", detail)


@fails_on_breakdown
def check_nonlinear(scenario: Scenario, response: Disruption) -> Verdict:
    """Check that the attack's frequencies do in ANDES's simulator what the linear model says."""
    from gamesec.evidence.verify.nonlinear import AGREEMENT, replay

    damage = replay(AttackedPlant.under(scenario, response))
    miss = abs(damage.simulated / damage.predicted - 1)
    detail = (
        f"at a peak of {damage.peak_mw:.3g} MW, the worst attack's frequencies do "
        f"{rms(damage.simulated, 'mHz')} rms in ANDES, and {rms(damage.predicted, 'mHz')} in the "
        f"model; their squares are {miss:.2%} apart"
    )
    return Verdict("passed" if miss <= AGREEMENT else "failed", detail)
