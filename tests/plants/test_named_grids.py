"""The five cases that come with ANDES."""

from functools import cache

import andes
import numpy as np
import pytest
from cases import AGREEMENT, reference
from plants.responses import assert_same_response

import gamesec
from gamesec import Scenario, load_grid

NAMED_CASES = [
    pytest.param(name, marks=() if name == "kundur" else pytest.mark.slow)
    for name in reference("grids")
]


@cache
def reference_grid(name):
    return load_grid(*map(andes.get_case, reference("grids")[name]["files"]), engine="andes")


@pytest.mark.parametrize("name", NAMED_CASES)
def test_reference_optima(name):
    case = reference("grids")[name]
    model = reference_grid(name)
    optimum = case["optimum"]["free"]
    assert (len(model.outputs), len(model.inputs)) == (case["buses"], case["load_buses"])
    result = gamesec.allocate(Scenario.from_model(model, **case["scenario"]))
    assert result.status == "optimal"
    assert result.cost == pytest.approx(optimum["cost"], rel=AGREEMENT)
    assert result.no_monitor_cost == pytest.approx(optimum["no_monitor_cost"], rel=AGREEMENT)
    assert any("unstable mode" in note for note in result.notes) == (name == "npcc")


@pytest.mark.parametrize("name", NAMED_CASES)
def test_the_modes_are_those_of_andes_own_analysis(name):
    static, *dynamic = map(andes.get_case, reference("grids")[name]["files"])
    system = andes.load(static, addfile=dynamic or None, default_config=True, no_output=True)
    system.PFlow.run()
    system.TDS.init()
    # Where blocks with no time constant make the algebraic part singular (ieee39, wecc), ANDES's
    # elimination moves modes by up to 0.3 rad/s. With lags of 1e-7 s it eliminates no such block.
    system.dae.Tf[system.dae.Tf == 0] = 1e-7
    system.EIG.run()
    theirs, ours = system.EIG.mu, reference_grid(name).schur_form.poles
    for poles, others in [(theirs, ours), (ours, theirs)]:
        swings = poles[(poles.imag > 0.5) & (abs(poles) < 200)]
        assert len(swings) > 2
        assert abs(swings[:, None] - others).min(axis=1).max() < 1e-3


def test_a_name_and_a_workbook_give_the_same_grid_as_the_files():
    assert_same_response(load_grid("kundur"), reference_grid("kundur"))
    workbook = load_grid(andes.get_case("kundur/kundur_full.xlsx"))
    assert_same_response(workbook, reference_grid("kundur"))


@pytest.mark.parametrize("name", [case for case in NAMED_CASES if case.values != ("ieee39",)])
def test_the_two_engines_have_the_same_swing_modes(name):
    """The modes from 0.1 to 3 Hz whose damping ratio is under 30% have the same frequencies.

    Their decay rates differ by PSS/E's damping of Pm, which test_replay.py accounts for.
    """
    native = load_grid(*map(andes.get_case, reference("grids")[name]["files"]))
    assert "records" in native.physical.case
    both = [model.schur_form.poles for model in (native, reference_grid(name))]
    for poles, others in (both, both[::-1]):
        hertz = poles.imag / (2 * np.pi)
        swings = poles[(hertz > 0.1) & (hertz < 3) & (-poles.real < 0.3 * abs(poles))]
        nearest = others[abs(swings[:, None] - others).argmin(axis=1)]
        assert len(swings) > 2
        assert nearest.imag == pytest.approx(swings.imag, rel=0.01)


@pytest.mark.slow
def test_a_named_case_is_not_mended_and_says_so():
    assert "no mends" in " ".join(load_grid("wecc179").notes)
    assert "lag TR in ESDC2A (8)" in " ".join(reference_grid("wecc").notes)


@pytest.mark.slow
@pytest.mark.parametrize("name", reference("grids"))
def test_reference_attacks_do_the_predicted_damage_in_the_nonlinear_simulator(name):
    case = reference("grids")[name]
    scenario = Scenario.from_model(reference_grid(name), **case["scenario"])
    given = gamesec.assess(scenario, case["optimum"]["free"]["monitors"])
    verification = gamesec.verify(scenario, given, nonlinear=True)
    assert verification.passed
    assert verification.checks[-1].outcome == "passed"
