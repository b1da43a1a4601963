"""The evidence under plug flow: `verify` passes a true result, and fails each false claim."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import gamesec
from gamesec.dynamics.signals import Doses, Sinusoid
from gamesec.evidence.plug_flow.finer_step import finer_step
from gamesec.game.certificate import Attack
from gamesec.plants.water.epanet_replay import replay_in_epanet
from gamesec.plants.water.plug_flow import Settings, plug_flow
from gamesec.testing.cases import water_network, water_scenario


@cache
def solved():
    scenario = water_scenario(4, nodes=6)
    return scenario, gamesec.allocate(scenario)


def failures(scenario, result):
    checks = gamesec.verify(scenario, result).checks
    return {check.name: check.detail for check in checks if check.outcome != "passed"}


def with_response(**changes):
    scenario, result = solved()
    responses = {**result.responses, 2: replace(result.responses[2], **changes)}
    return scenario, replace(result, responses=responses)


def test_a_true_result_passes_and_is_replayed_in_epanet_unasked():
    verification = gamesec.verify(*solved())
    assert {check.outcome for check in verification.checks} == {"passed"}
    assert verification.checks[-1].name == "EPANET replay"
    assert "EPANET confirms the worst attack" in verification.summary


def test_a_routing_that_is_not_epanets_is_caught():
    scenario = water_scenario(4, nodes=6)
    scenario.model.transport.share[:] *= 0.99
    assert list(failures(scenario, gamesec.allocate(scenario))) == ["EPANET replay"]


@pytest.mark.parametrize(
    ("factor", "word"), [(1.01, "times a threshold"), (0.99, "not the stated"), (-1, "negative")]
)
def test_doses_that_are_not_as_stated(factor, word):
    doses = factor * np.array(solved()[1].responses[2].doses)
    found = failures(*with_response(doses=tuple(map(tuple, doses))))
    assert word in found["size 2, real signal"]


def test_multipliers_that_add_up_but_do_not_hold():
    scenario, result = solved()
    response = result.responses[2]
    energy = scenario.attack_energy[list(scenario.positions(response.attack))]
    assert max(response.gamma) > 0
    moved = with_response(
        gamma=(0.0,) * len(response.gamma), psi=tuple(response.value / 2 / energy)
    )
    assert "do not hold" in failures(*moved)["size 2, upper bound"]


@pytest.mark.parametrize(
    ("part", "word"),
    [
        (Doses(np.array([1.0, -1, 1, 1]).reshape(1, 4, 1)), "negative dose"),
        (Doses(np.ones((1, 3, 1))), "must have 4 doses"),
        (Sinusoid(0.0, np.ones(1)), "one part, of doses"),
    ],
)
def test_a_certificate_with_an_attack_that_the_game_does_not_allow(part, word):
    scenario, result = solved()
    forged = replace(result, certificate=(*result.certificate, Attack((0,), (part,))))
    assert word in failures(scenario, forged)["no cheaper monitor set"]


def test_the_witness_is_stealthy_in_epanet_and_keeps_the_order_given():
    scenario, result = solved()
    attack = result.responses[2].attack[::-1]
    found = gamesec.witness(scenario, result.monitors, attack)
    doses = dict(zip(attack, found.signal[:-1:72].T, strict=True))
    replay = replay_in_epanet(scenario.model, doses)
    assert (found.attack, found.held, found.time[-1]) == (attack, True, 24)
    assert found.damage == pytest.approx(replay.damage, rel=1e-5)
    assert 0.97 * found.free <= found.damage <= found.free
    for label, node in zip(result.monitors, scenario.positions(result.monitors), strict=True):
        assert found.monitor_energy[label] == pytest.approx(replay.readings[node], rel=1e-4)
        assert found.monitor_energy[label] < found.threshold[label]


@pytest.mark.parametrize("lost", [0, 1])
def test_the_finer_step_brackets_the_damage_of_a_model_that_has_that_step(lost):
    scenario = water_scenario(4, nodes=6, lost_monitors=lost)
    result = gamesec.allocate(scenario)
    finer = finer_step(scenario, result)
    model = plug_flow(water_network(4, 6), Settings(0.02, 1, 1.5))
    exact = gamesec.assess(replace(scenario, model=model), result.monitors)
    assert finer.step == 1.5
    for size, (coarse, lower, upper) in finer.damage.items():
        assert coarse == result.responses[size].value
        assert 0.97 * upper <= lower <= exact.responses[size].value <= upper * (1 + 1e-6)
