"""What every registered evaluator must do, other packages' included."""

import pickle

import numpy as np
import pytest
from cases import AGREEMENT, STORAGES, random_scenario, reference, scenario_of

import gamesec
from gamesec.game import registry
from gamesec.runtime.deadline import Deadline

MONITORS, ATTACK = (1, 4), (0, 3)
VARIANTS = [
    (name, storage)
    for name in registry.names("evaluator")
    for storage in registry.load("evaluator", name).storages
]


@pytest.fixture(params=VARIANTS, ids="-".join)
def fresh(request):
    name, storage = request.param
    return lambda scenario=None: registry.create(
        "evaluator", name, scenario or random_scenario("weighted", 1), storage
    )


def test_agrees_with_the_reference(fresh):
    case = reference("disruption")["ring-102"]
    scenario = scenario_of(case)
    evaluator = fresh(scenario)
    for pair in case["pairs"][:3]:
        nodes = (tuple(sorted(scenario.positions(pair[key]))) for key in ("monitors", "attack"))
        found = evaluator.evaluate(*nodes)
        assert found.upper == pytest.approx(pair[evaluator.storage], rel=AGREEMENT)
        assert 0 <= found.upper - found.lower <= evaluator.accuracy * found.upper


def test_no_monitor_is_the_closed_form(fresh):
    evaluator = fresh()
    scenario = evaluator.scenario
    state = np.linalg.inv(scenario.laplacian.toarray())[:, ATTACK].sum(axis=1)
    expected = scenario.attack_energy * np.sum((scenario.performance_weight * state) ** 2)
    assert evaluator.evaluate((), ATTACK).upper == pytest.approx(expected, rel=evaluator.accuracy)


def test_the_evidence_matches_the_bounds(fresh):
    evaluator = fresh()
    scenario, found = evaluator.scenario, evaluator.evaluate(MONITORS, ATTACK)
    threshold, energies = scenario.threshold[list(MONITORS)], found.energies()
    assert np.all(energies[list(MONITORS)] <= threshold * (1 + 1e-9))
    assert scenario.performance_weight**2 @ energies == pytest.approx(found.lower, rel=1e-5)
    priced = threshold @ found.gamma + scenario.attack_energy * found.psi.sum()
    assert priced == pytest.approx(found.upper, rel=1e-9)


def test_early_answers_are_true_bounds(fresh):
    exact = fresh().evaluate(MONITORS, ATTACK)
    requests = [
        {"cutoff": 1.2 * exact.upper},
        {"enough": 0.8 * exact.lower},
        {"tolerance": 0.1},
        {"deadline": Deadline.after(0)},
    ]
    early = [fresh().evaluate(MONITORS, ATTACK, **request) for request in requests]
    assert all(found.lower <= exact.upper and exact.lower <= found.upper for found in early)
    assert early[0].upper <= 1.2 * exact.upper
    assert early[1].lower > 0.8 * exact.lower
    assert early[2].lower >= 0.9 * early[2].upper


def test_survives_a_trip_to_another_process(fresh):
    evaluator = fresh()
    before = evaluator.evaluate(MONITORS, ATTACK).upper
    after = pickle.loads(pickle.dumps(evaluator)).evaluate(MONITORS, ATTACK).upper
    assert after == pytest.approx(before, rel=evaluator.accuracy)


@pytest.mark.parametrize("name", registry.names("evaluator"))
def test_refuses_a_storage_that_it_lacks(name):
    for storage in {*STORAGES, "full"} - set(registry.load("evaluator", name).storages):
        with pytest.raises(gamesec.InputError, match=storage):
            registry.create("evaluator", name, random_scenario("weighted", 1), storage)
