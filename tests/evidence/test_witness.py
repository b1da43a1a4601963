import csv

import networkx as nx
import numpy as np
import pytest
from cases import AGREEMENT, reference, scenario_of
from scipy import linalg
from scipy.integrate import solve_ivp

import gamesec
from gamesec.evidence.witness import playback
from gamesec.testing.cases import KINDS, random_scenario

QUICK = {"ring-107", "stiff-109"}
PAIRS = [
    pytest.param(name, pair, id=f"{name}-{place}", marks=() if name in QUICK else pytest.mark.slow)
    for name, case in reference("disruption").items()
    for place, pair in enumerate(case["pairs"])
]


def exact_energies(scenario, found, rest=False):
    """Each node's energy, from matrix exponentials over every sample; with `rest`, for ever."""
    size, inputs = len(scenario.nodes), len(found.attack)
    step = found.time[1]
    system = np.zeros((size + 2 * inputs,) * 2)
    system[:size, :size] = -scenario.laplacian.toarray()
    system[scenario.positions(found.attack), range(size, size + inputs)] = 1
    system[size:-inputs, -inputs:] = np.eye(inputs)
    advance = linalg.expm(system * step)[:size]
    drive = np.hstack([found.signal[:-1], np.diff(found.signal, axis=0) / step])
    states = [np.zeros(size)]
    for pushed in drive @ advance[:, size:].T:
        states.append(advance[:, :size] @ states[-1] + pushed)
    starts = np.hstack([states[:-1], drive])
    energy = np.zeros(size)
    for node, weight in zip(*np.polynomial.legendre.leggauss(8), strict=True):
        inside = starts @ linalg.expm(system * step * (node + 1) / 2)[:size].T
        energy += step * weight / 2 * np.sum(inside**2, axis=0)
    if rest:
        last = np.outer(states[-1], states[-1])
        energy += np.diag(linalg.solve_continuous_lyapunov(system[:size, :size], -last))
    return energy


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


@pytest.mark.parametrize(("name", "pair"), PAIRS)
def test_reference_pairs_reach_98_percent_of_free(name, pair):
    scenario = scenario_of(reference("disruption")[name])
    for storage in ("free", "psd"):
        found = gamesec.witness(scenario, pair["monitors"], pair["attack"], storage)
        energy = exact_energies(scenario, found, rest=not found.cut_off)
        assert_as_stated(scenario, found, energy, 1e-4)
        assert 0.98 * pair["free"] <= found.damage <= pair[storage]
        assert (found.free, found.psd) == pytest.approx((pair["free"], pair["psd"]), rel=AGREEMENT)
        assert len(found.time) < 100_000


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
