import numpy as np
import pytest
from cases import AGREEMENT, reference, scenario_of
from scipy.integrate import odeint

import gamesec
from gamesec.testing.cases import model_scenario

CASES = reference("dynamics")
PAIRS = [
    pytest.param(
        name,
        pair,
        id=f"{name}-{place}",
        marks=() if (place == 3 and name != "position") else pytest.mark.slow,
    )
    for name, case in CASES.items()
    for place, pair in enumerate(case["pairs"])
]


def replayed(model, found):
    """The damage and each output's energy, from LSODA."""
    inputs = model.B[:, [model.inputs.index(label) for label in found.attack]]
    outputs, size = np.vstack([model.C, model.performance]), len(model.A)
    drive, step = np.vstack([found.signal, found.signal[-1:]]) @ inputs.T, found.time[1]

    def slope(both, time):
        sample = min(int(time / step), len(found.time) - 1)
        pushed = drive[sample] + (time / step - sample) * (drive[sample + 1] - drive[sample])
        return np.concatenate([model.A @ both[:size] + pushed, (outputs @ both[:size]) ** 2])

    times = np.linspace(0, found.time[-1], 200)
    options = {"rtol": 1e-8, "atol": 1e-11, "mxstep": 10**6, "hmax": times[1]}
    energies = odeint(slope, np.zeros(size + len(outputs)), times, **options)[-1, size:]
    return energies[len(model.C) :].sum(), dict(zip(model.outputs, energies, strict=False))


@pytest.mark.parametrize("storage", ["free", "psd"])
@pytest.mark.parametrize(("name", "pair"), PAIRS)
def test_reference_attacks_replay_in_an_ode_solver(name, pair, storage):
    scenario = scenario_of(CASES[name])
    found = gamesec.witness(scenario, pair["monitors"], pair["attack"], storage)
    damage, energies = replayed(scenario.model, found)
    assert damage == pytest.approx(found.damage, rel=AGREEMENT)
    assert 0.98 * pair["free"] <= damage <= pair[storage]
    assert all(energies[label] <= found.threshold[label] for label in pair["monitors"])
    assert np.trapezoid(found.signal**2, found.time, axis=0).max() <= scenario.attack_energy
    assert (found.free, found.psd) == pytest.approx((pair["free"], pair["psd"]), rel=AGREEMENT)


def test_each_input_keeps_to_its_own_energy():
    scenario = model_scenario("dense", 0)
    found = gamesec.witness(scenario, [], ["n3", "n0"])
    assert found.attack_energy == {"n3": 4, "n0": 1}
    assert found.input_energy == pytest.approx(found.attack_energy, rel=0.01)
    assert replayed(scenario.model, found)[0] == pytest.approx(found.free, rel=0.02)
