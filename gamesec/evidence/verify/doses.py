"""Checks one stated value of V under plug flow, and the real signal that is stated beside it.

From below, doses are played on the whole network. From above, the stored multipliers are tested on
Gram matrices that are built afresh. Both rest on our own routing, so the worst attack is also
played in EPANET.
"""

import numpy as np

from gamesec.dynamics.signals import Doses
from gamesec.errors import InputError
from gamesec.evidence.effect import Effect
from gamesec.evidence.plug_flow.multipliers import proved_factor
from gamesec.evidence.plug_flow.playback import effect_of
from gamesec.evidence.verify.outcome import Verdict, fails_on_breakdown
from gamesec.game.interfaces import Evaluator
from gamesec.game.results import Disruption
from gamesec.game.scenario import Scenario
from gamesec.plants.water.epanet_replay import replay_in_epanet
from gamesec.plants.water.plug_flow import PlugFlowModel

# EPANET's damage and readings must be within this share of the model's.
AGREEMENT = 0.01
# A reading under this share of its threshold is compared as if it were that large.
_FAINT = 1e-4


def relaxed_damage(evaluator: Evaluator, response: Disruption) -> float:
    """Play the evaluator's attack on the response's nodes. Return its damage, once stealthy."""
    scenario = evaluator.scenario
    attack = scenario.sorted_positions(response.attack)
    found = evaluator.evaluate(scenario.sorted_positions(response.working), attack)
    assert found.signal is not None
    (signal,) = found.signal()
    assert isinstance(signal, Doses)
    effect = effect_of(_model(scenario), attack, signal)
    return (
        effect.damage / _utilisation(scenario, response, attack, effect) if effect.damage else 0.0
    )


def multipliers_hold(scenario: Scenario, response: Disruption, accuracy: float) -> bool:
    """Say whether the response's multipliers hold, once they are inflated by `accuracy`."""
    gamma = np.zeros(len(scenario.nodes))
    gamma[list(scenario.positions(response.monitors))] = response.gamma
    gamma[list(scenario.positions(response.silenced))] = 0
    attack = scenario.positions(response.attack)
    aim = 1 + accuracy
    return proved_factor(_model(scenario), attack, gamma, np.array(response.psi), aim) <= aim


@fails_on_breakdown
def check_real_signal(scenario: Scenario, response: Disruption, accuracy: float) -> Verdict:
    """Check that the response's doses are stealthy, and do the stated `real_damage`."""
    try:
        effect = _real_effect(scenario, response)
    except InputError as error:
        return Verdict("failed", f"the stated signal is void: {error}")
    used = _utilisation(scenario, response, scenario.positions(response.attack), effect)
    if not used <= 1 + accuracy:
        return Verdict(
            "failed", f"the stated doses reach {used:.7g} times a threshold or an energy"
        )
    done = f"played on the whole network, the stated doses do {effect.damage:.7g}"
    stated = response.real_damage
    if stated is None or not abs(effect.damage - stated) <= accuracy * effect.damage:
        return Verdict("failed", f"{done}, and not the stated {stated}")
    return Verdict("passed", f"{done}, and raise no alarm")


@fails_on_breakdown
def check_in_epanet(scenario: Scenario, response: Disruption) -> Verdict:
    """Check that the response's doses give the model's damage and readings in EPANET."""
    try:
        effect = _real_effect(scenario, response)
    except InputError as error:
        return Verdict("failed", f"the stated signal is void: {error}")
    model = _model(scenario)
    doses = dict(zip(response.attack, np.array(response.doses), strict=True))
    replay = replay_in_epanet(model, doses)
    outputs = slice(len(model.outputs))
    scale = np.maximum(effect.readings, _FAINT * scenario.threshold)
    misses = (abs(replay.readings - effect.readings) / scale)[outputs]
    damage_miss = abs(replay.damage - effect.damage) / max(effect.damage, _FAINT * response.value)
    detail = (
        f"the worst attack does {replay.damage:.7g} in EPANET, and {effect.damage:.7g} in the "
        f"model; the {len(misses):,} nodes' readings differ by at most {misses.max():.1e} of "
        f"themselves, at {model.outputs[misses.argmax()]!r}"
    )
    agrees = damage_miss <= AGREEMENT and misses.max() <= AGREEMENT
    return Verdict("passed" if agrees else "failed", detail)


def _real_effect(scenario: Scenario, response: Disruption) -> Effect:
    """Play the stated doses. Raise `InputError` unless they are a real signal."""
    model = _model(scenario)
    if [len(row) for row in response.doses] != [model.slots] * len(response.attack):
        raise InputError(f"it must have {model.slots} doses for each of its nodes")
    doses = np.array(response.doses, float)
    if not np.all((doses >= 0) & (doses < np.sqrt(np.finfo(float).max) / model.slots)):
        raise InputError("it has a dose that is negative, or too large to square")
    return effect_of(model, scenario.positions(response.attack), Doses(doses[:, :, None]))


def _utilisation(
    scenario: Scenario, response: Disruption, attack: tuple[int, ...], effect: Effect
) -> float:
    """Return the greatest share that is used of a working monitor's threshold, or of an energy."""
    working = list(scenario.positions(response.working))
    of_thresholds = effect.readings[working] / scenario.threshold[working]
    of_energies = effect.inputs / scenario.dynamics.energy[list(attack)]
    return float(np.append(of_thresholds, of_energies).max())


def _model(scenario: Scenario) -> PlugFlowModel:
    assert isinstance(scenario.model, PlugFlowModel)
    return scenario.model
