import csv
import math

import networkx as nx
import numpy as np
import pytest
from cases import AGREEMENT, reference, scenario_of
from scipy import linalg
from scipy.integrate import solve_ivp

import gamesec
from gamesec.evidence.state_space import simulation
from gamesec.evidence.witness import playback
from gamesec.testing.cases import KINDS, model_scenario, random_scenario


def pairs(file, quick):
    """The file's pairs of monitors and attack. `quick(name, place)` picks those run by default."""
    return [
        pytest.param(
            case, pair, id=f"{name}-{place}", marks=() if quick(name, place) else pytest.mark.slow
        )
        for name, case in reference(file).items()
        for place, pair in enumerate(case["pairs"])
    ]


def exact_squares(dynamics, inputs, outputs, found, rest=False):
    """Each output's energy, by matrix exponentials over every sample; with `rest`, for ever."""
    size, width = inputs.shape
    step = found.time[1]
    # The further states are the signal and its slope, which is constant over a step.
    system = np.zeros((size + 2 * width,) * 2)
    system[:size, : size + width] = np.hstack([dynamics, inputs])
    system[size:-width, -width:] = np.eye(width)
    transition, drive = np.hsplit(linalg.expm(system * step)[:size], [size])
    signal = np.hstack([found.signal[:-1], np.diff(found.signal, axis=0) / step])
    states = [np.zeros(size)]
    for forced in signal @ drive.T:
        states.append(transition @ states[-1] + forced)
    starts = np.hstack([states[:-1], signal])
    energy = np.zeros(len(outputs))
    for node, weight in zip(*np.polynomial.legendre.leggauss(8), strict=True):
        inside = starts @ (outputs @ linalg.expm(system * step * (node + 1) / 2)[:size]).T
        energy += step * weight / 2 * np.sum(inside**2, axis=0)
    if rest:
        gramian = linalg.solve_continuous_lyapunov(dynamics, -np.outer(states[-1], states[-1]))
        energy += np.diag(outputs @ gramian @ outputs.T)
    return energy


def exact_energies(scenario, found, rest=False):
    """The energy at each node of a graph."""
    identity = np.eye(len(scenario.nodes))
    inputs = identity[:, scenario.positions(found.attack)]
    return exact_squares(-scenario.laplacian.toarray(), inputs, identity, found, rest)


def exact_on_model(model, found):
    """The damage, and each output's energy by label."""
    inputs = model.B[:, [model.inputs.index(label) for label in found.attack]]
    energies = exact_squares(model.A, inputs, np.vstack([model.C, model.performance]), found)
    readings, performance = np.split(energies, [len(model.C)])
    return performance.sum(), dict(zip(model.outputs, readings, strict=True))


def assert_as_stated(scenario, found, energy, accuracy):
    assert found.time[0] == 0
    assert np.diff(found.time) == pytest.approx(found.time[1])
    assert found.signal.shape == (len(found.time), len(found.attack))
    assert scenario.performance_weight**2 @ energy == pytest.approx(found.damage, rel=accuracy)
    for label, node in zip(found.monitors, scenario.positions(found.monitors), strict=True):
        limit = scenario.threshold[node]
        assert energy[node] <= limit == found.threshold[label]
        assert found.monitor_energy[label] == pytest.approx(energy[node], abs=accuracy * limit)
    halves = (found.signal[:-1] + found.signal[1:]) / 2
    ends = np.trapezoid(found.signal**2, found.time, axis=0)
    simpson = (ends + 2 * found.time[1] * np.sum(halves**2, axis=0)) / 3
    assert list(found.input_energy.values()) == pytest.approx(simpson)
    assert max(*ends, *simpson) <= scenario.attack_energy


@pytest.mark.parametrize(
    ("case", "pair"),
    pairs("disruption", lambda name, place: name in ("ring-107", "stiff-109") and place % 2 == 0),
)
def test_reference_pairs_reach_98_percent_of_free(case, pair):
    scenario = scenario_of(case)
    for storage in ("free", "psd"):
        found = gamesec.witness(scenario, pair["monitors"], pair["attack"], storage)
        energy = exact_energies(scenario, found, rest=not found.cut_off)
        assert_as_stated(scenario, found, energy, 1e-4)
        assert 0.98 * pair["free"] <= found.damage <= pair[storage]
        assert (found.free, found.psd) == pytest.approx((pair["free"], pair["psd"]), rel=AGREEMENT)
        assert len(found.time) < 100_000


@pytest.mark.parametrize("storage", ["free", "psd"])
@pytest.mark.parametrize(
    ("case", "pair"), pairs("dynamics", lambda name, place: name != "position" and place == 3)
)
def test_reference_pairs_on_models(case, pair, storage):
    scenario = scenario_of(case)
    found = gamesec.witness(scenario, pair["monitors"], pair["attack"], storage)
    damage, energies = exact_on_model(scenario.model, found)
    assert damage == pytest.approx(found.damage, rel=AGREEMENT)
    assert 0.98 * pair["free"] <= damage <= pair[storage]
    assert all(energies[label] <= found.threshold[label] for label in pair["monitors"])
    assert np.trapezoid(found.signal**2, found.time, axis=0).max() <= scenario.attack_energy
    assert (found.free, found.psd) == pytest.approx((pair["free"], pair["psd"]), rel=AGREEMENT)


def crest_factors(found):
    """Each input's peak over its rms."""
    return abs(found.signal).max(axis=0) / np.sqrt(np.mean(found.signal**2, axis=0))


def resonators(frequencies, decay_rates):
    """Separate oscillators, each with its own input. Their positions are read, and are damage."""
    modes = zip(frequencies, decay_rates, strict=True)
    dynamics = linalg.block_diag(*([[-rate, turn], [-turn, -rate]] for turn, rate in modes))
    identity = np.eye(len(dynamics))
    return dynamics, identity[:, 1::2] * decay_rates, identity[::2]


# A sinusoid peaks at √2 times its rms, and a Tukey window with ramps of a quarter at √(16/11).
ONE_TONE = math.sqrt(2 * 16 / 11)


@pytest.mark.parametrize("second", [3.0, 1.001, 1.0])
def test_tones_at_different_inputs_are_no_louder_than_they_must_be(second):
    model = gamesec.LinearModel(*resonators([1, second], [0.05, 0.05]))
    scenario = gamesec.Scenario.from_model(model)
    found = gamesec.witness(scenario, [], ["u0", "u1"])
    assert exact_on_model(model, found)[0] >= 0.985 * found.free
    # Tones that can be told apart sound together. In turn, each input is silent half of the time.
    loudest = ONE_TONE if second == 3 else math.sqrt(2) * ONE_TONE
    assert crest_factors(found).max() < 1.02 * loudest


@pytest.mark.parametrize(
    ("frequencies", "decay_rates", "together"),
    [([1, 3], [0.1, 0.1], False), ([1, 3], [0.02, 0.3], True), ([1e-9, 3], [0.02, 0.3], True)],
    ids=["equally long", "long and short", "a constant"],
)
def test_tones_at_one_input_sound_together_only_if_that_is_quieter(
    frequencies, decay_rates, together
):
    dynamics, inputs, outputs = resonators(frequencies, decay_rates)
    if frequencies[0] < 1:
        # This mode does not turn, so its position is driven directly, at the same gain of 1/2.
        inputs[0, 0] = decay_rates[0] / 2
    # The monitor holds the more damaging mode to half of the energy. The other gets the rest.
    model = gamesec.LinearModel(
        dynamics, inputs.sum(axis=1)[:, None], outputs, [[2], [1]] * outputs
    )
    scenario = gamesec.Scenario.from_model(model, attack_energy=8, threshold=1)
    found = gamesec.witness(scenario, ["y0"], ["u0"])
    energies = exact_squares(model.A, model.B, model.C, found, rest=True)
    assert energies[0] <= 1
    assert np.trapezoid(found.signal[:, 0] ** 2, found.time) <= 8
    assert [4, 1] @ energies >= 0.985 * found.free
    # Two equal tones peak at √2 times one tone if together. In turn they peak as one tone if they
    # are equally long, and at √8 times that if one is 15 times as long as the other.
    assert crest_factors(found)[0] < 1.1 * ONE_TONE * (math.sqrt(2) if together else 1)


def test_the_horizon_waits_for_a_slow_mode_to_settle():
    scenario = random_scenario("lightly_damped", 9)
    found = gamesec.witness(scenario, ["n4", "n1"], ["n5"], "free")
    for_ever = exact_energies(scenario, found, rest=True)[list(scenario.positions(found.monitors))]
    to_come = for_ever - list(found.monitor_energy.values())
    assert np.all(to_come < 1e-4 * np.array(list(found.threshold.values())))


def test_each_input_keeps_to_its_own_energy():
    scenario = model_scenario("dense", 0)
    found = gamesec.witness(scenario, [], ["n3", "n0"])
    assert found.attack_energy == {"n3": 4, "n0": 1}
    assert found.input_energy == pytest.approx(found.attack_energy, rel=0.01)
    damage, _ = exact_on_model(scenario.model, found)
    assert damage == pytest.approx(found.free, rel=0.02)


@pytest.mark.parametrize("name", ["paper-105", "weighted-106", "stiff-104"])
def test_replay_in_an_ode_solver(name):
    case = reference("disruption")[name]
    scenario, pair = scenario_of(case), case["pairs"][0]
    found = gamesec.witness(scenario, pair["monitors"], pair["attack"])
    laplacian, size = scenario.laplacian.toarray(), len(scenario.nodes)
    attacked = list(scenario.positions(found.attack))

    def slope(time, both):
        change = -laplacian @ both[:size]
        change[attacked] += [np.interp(time, found.time, column) for column in found.signal.T]
        return np.concatenate([change, both[:size] ** 2])

    span = (0, found.time[-1])
    replay = solve_ivp(slope, span, np.zeros(2 * size), "LSODA", rtol=1e-8, atol=1e-11)
    assert_as_stated(scenario, found, replay.y[size:, -1], 1e-4)
    # Here psd exceeds free, and only a burst can show it.
    assert found.cut_off
    assert found.damage > 1.01 * pair["free"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_random_networks(kind, seed):
    scenario = random_scenario(kind, seed)
    found = gamesec.witness(scenario, ["n4", "n1"], ["n5", "n1", "n2"][: seed + 1])
    assert_as_stated(scenario, found, exact_energies(scenario, found), 1e-4)
    assert 0.98 * found.free <= found.damage <= found.psd
    assert found.running_damage[-1] == found.damage
    assert found.running_monitor_energy[-1].tolist() == list(found.monitor_energy.values())


def test_columns_follow_the_order_given():
    scenario = random_scenario("weighted", 0)
    one = gamesec.witness(scenario, ["n0", "n3"], ["n1", "n3", "n4"])
    other = gamesec.witness(scenario, ["n3", "n0"], ["n4", "n1", "n3"])
    assert other.attack == ("n4", "n1", "n3")
    assert np.array_equal(other.signal, one.signal[:, [2, 0, 1]])
    assert np.array_equal(other.running_monitor_energy, one.running_monitor_energy[:, ::-1])


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_units_do_not_matter(scale):
    def damage(factor):
        scenario = random_scenario(
            "weighted", 1, threshold=0.05 * factor, attack_energy=10 * factor
        )
        return gamesec.witness(scenario, ["n1"], ["n0", "n3"]).damage / factor

    assert damage(scale) == pytest.approx(damage(1), rel=0.01)


@pytest.mark.parametrize("monitors", [[], [0]])
def test_without_a_monitor_in_reach_it_is_the_steady_attack(monitors):
    scenario = gamesec.Scenario.from_graph(nx.DiGraph([(0, 1)]), self_loop=1, attack_energy=8)
    found = gamesec.witness(scenario, monitors, [1])
    assert found.damage == pytest.approx(8 / 2**2, rel=0.015)
    assert found.monitor_energy == dict.fromkeys(monitors, 0)


def test_the_sparse_solves_of_a_large_plant_give_the_same_energies(monkeypatch):
    monkeypatch.setattr(simulation, "_STEPS_TO_FORM", math.inf)
    scenario = random_scenario("stiff", 0)
    found = gamesec.witness(scenario, ["n4", "n1"], ["n5", "n1"])
    assert_as_stated(scenario, found, exact_energies(scenario, found), 1e-4)


@pytest.mark.slow
def test_a_stiff_grid_with_thousands_of_nodes():
    case = reference("scale")["polish2383"]
    found = gamesec.witness(scenario_of(case), case["optimum"]["psd"]["monitors"], ["247"])
    assert 0.98 * found.free <= found.damage <= found.psd
    assert 0.99 * 0.05 < max(found.monitor_energy.values()) < 0.05
    assert len(found.time) < 50_000


def test_a_grid_at_its_limit_is_still_stealthy(monkeypatch):
    monkeypatch.setattr(playback, "_MOST_SAMPLES", 3000)
    case = reference("disruption")["ring-107"]
    scenario, pair = scenario_of(case), case["pairs"][5]
    found = gamesec.witness(scenario, pair["monitors"], pair["attack"], "free")
    assert 2000 < len(found.time) < 3100
    assert_as_stated(scenario, found, exact_energies(scenario, found), 1e-3)


def test_csv_holds_the_exact_signal_and_labels_as_text(tmp_path):
    scenario = gamesec.Scenario.from_graph(nx.path_graph(["=1+1", "<b>", "a,b"]))
    found = gamesec.witness(scenario, ["<b>"], ["a,b", "=1+1"])
    found.to_csv(tmp_path / "attack.csv")
    header, *rows = csv.reader((tmp_path / "attack.csv").read_text().splitlines())
    assert header == ["time", "a,b", "'=1+1"]
    assert np.array_equal(np.array(rows, float), np.column_stack([found.time, found.signal]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((["n0"], []), "at least one node"),
        ((["x"], ["n0"]), "monitors: the network has no node 'x'"),
        (([], ["n0", "n0"]), "listed twice"),
        (([], ["n0"], "diagonal"), "free or psd"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(gamesec.InputError, match=message):
        gamesec.witness(random_scenario("weighted", 0), *arguments)
