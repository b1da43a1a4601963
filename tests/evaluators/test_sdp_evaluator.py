from dataclasses import replace
from itertools import cycle

import cvxpy as cp
import networkx as nx
import numpy as np
import pytest
from cases import AGREEMENT, STORAGES, reference, scenario_of

import gamesec
from gamesec.evaluators.sdp.block import Block
from gamesec.evaluators.sdp.bounds import unguarded_bounds
from gamesec.evaluators.sdp.coordinates import SCALINGS
from gamesec.evaluators.sdp.evaluator import SdpEvaluator
from gamesec.runtime.deadline import Deadline
from gamesec.testing.cases import KINDS, random_problem, random_scenario


def check_reference(name, storage, pairs):
    case = reference("disruption")[name]
    scenario = scenario_of(case)
    for pair in case["pairs"][pairs]:
        found = gamesec.disruption(
            scenario, pair["monitors"], pair["attack"], storage, evaluator="sdp"
        )
        assert found.value == pytest.approx(pair[storage], rel=AGREEMENT)
        assert found.value * (1 - 1e-6) <= found.lower <= found.value


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("name", ["paper-100", "ring-102", "stiff-109"])
def test_some_reference_values(name, storage):
    check_reference(name, storage, slice(1, None, 4))


@pytest.mark.slow
@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("name", reference("disruption"))
def test_every_reference_value(name, storage):
    check_reference(name, storage, slice(None))


@pytest.mark.parametrize(("kind", "storage"), list(zip(KINDS, cycle(STORAGES))))
def test_its_interval_overlaps_the_fast_evaluators(kind, storage):
    scenario = random_scenario(kind, 3)
    for monitors, attack in [(["n0", "n3"], ["n1", "n5"]), (["n2", "n4"], ["n2", "n3", "n6"])]:
        ours = gamesec.disruption(scenario, monitors, attack, storage, evaluator="sdp")
        theirs = gamesec.disruption(scenario, monitors, attack, storage)
        assert ours.lower <= theirs.value * (1 + 1e-9)
        assert theirs.lower <= ours.value * (1 + 1e-9)


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize(("monitors", "expected"), [([], 4 * 10 / 0.25), ([0], 4 * 0.5)])
def test_one_node_by_hand(storage, monitors, expected):
    scenario = gamesec.Scenario.from_graph(nx.empty_graph(1), self_loop=0.5, performance_weight=2)
    found = gamesec.disruption(scenario, monitors, [0], storage, evaluator="sdp")
    assert found.value == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("storage", STORAGES)
def test_a_monitor_upstream_of_the_attack_changes_nothing(storage):
    scenario = gamesec.Scenario.from_graph(nx.path_graph(3, nx.DiGraph), self_loop=1)
    found = gamesec.disruption(scenario, [0], [1], storage, evaluator="sdp")
    assert found.value == pytest.approx(10 * (1 / 2**2 + 1 / 4**2), rel=1e-6)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_scaling_thresholds_and_energy_scales_the_value(factor):
    thresholds = random_problem("weighted", 0)[1]["threshold"]
    scaled = random_scenario(
        "weighted",
        0,
        threshold={node: factor * value for node, value in thresholds.items()},
        attack_energy=10 * factor,
    )
    plain, changed = (
        SdpEvaluator(scenario).evaluate((0, 3), (1, 5)).upper
        for scenario in (random_scenario("weighted", 0), scaled)
    )
    assert changed == pytest.approx(factor * plain, rel=1e-6)


@pytest.mark.parametrize("storage", STORAGES)
def test_the_energies_are_those_of_a_stealthy_attack_with_that_damage(storage):
    scenario, monitors = random_scenario("lightly_damped", 1), [0, 3]
    found = SdpEvaluator(scenario, storage).evaluate(tuple(monitors), (1, 5))
    energies = found.energies()
    assert scenario.performance_weight**2 @ energies == pytest.approx(found.lower, rel=1e-6)
    assert (energies / scenario.threshold)[monitors].max() == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_the_multipliers_certify_the_upper_bound_at_every_frequency(solver):
    scenario, monitors, attack = random_scenario("weighted", 2), [0, 3], [1, 5]
    found = SdpEvaluator(scenario, "free", solver).evaluate(tuple(monitors), tuple(attack))
    priced = found.gamma @ scenario.threshold[monitors] + 10 * found.psi.sum()
    assert priced == pytest.approx(found.upper, rel=1e-12)
    weights = scenario.performance_weight**2
    weights[monitors] -= found.gamma
    for frequency in [0, *np.logspace(-2, 2, 400)]:
        gain = np.linalg.inv(1j * frequency * np.eye(7) + scenario.laplacian.toarray())[:, attack]
        excess = gain.conj().T * weights @ gain - np.diag(found.psi)
        assert np.linalg.eigvalsh(excess)[-1] <= 1e-12 * found.upper


def test_after_the_deadline_the_bounds_are_wide_but_true():
    evaluator = SdpEvaluator(random_scenario("weighted", 0))
    exact = evaluator.evaluate((0, 3), (1, 5))
    late = evaluator.evaluate((0, 3), (1, 5), deadline=Deadline.after(0))
    assert 0 < late.lower < exact.lower <= exact.upper < late.upper < np.inf


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("kind", KINDS)
def test_the_lower_bound_holds_whatever_the_solver_leaves(kind, storage):
    scenario, rng = random_scenario(kind, 2, nodes=5), np.random.default_rng(0)
    truth = gamesec.disruption(scenario, ["n0"], ["n0", "n1"], storage).value
    block = Block(scenario, storage, (0,), (0, 1), truth, SCALINGS[0])
    cp.Problem(cp.Minimize(block.value), block.constraints).solve("CLARABEL")
    dual, loose = block.dissipation.dual_value, replace(block.unguarded, upper=np.inf)
    assert block._with_attack(loose, dual).lower == pytest.approx(truth, rel=1e-4)
    for noise in (1e-4, 1e-2, 1):
        for _ in range(10):
            twist = np.eye(len(dual)) + noise * rng.normal(size=dual.shape)
            assert block._with_attack(loose, twist @ dual @ twist.T).lower <= truth * (1 + 1e-9)


def test_sdp_bounds_that_cross_are_an_error():
    bounds = unguarded_bounds(random_scenario("weighted", 0), (), (0,))
    with pytest.raises(gamesec.SolverError, match="exceeds its upper bound"):
        bounds.tightened(replace(bounds, lower=0.0, upper=0.99 * bounds.lower))
