"""What every evaluator must do."""

import pickle
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest

from gamesec.dynamics.evaluation import STORAGES
from gamesec.errors import InputError
from gamesec.game import registry
from gamesec.game.interfaces import Evaluator
from gamesec.runtime.deadline import Deadline
from gamesec.testing.brute_force import AGREEMENT, literal_sdp
from gamesec.testing.cases import declared, small_scenario, with_storages

MONITORS, ATTACK = (1, 4), (0, 3)

Fresh = Callable[[], Evaluator]


@pytest.fixture(params=with_storages("evaluator"), ids="-".join)
def fresh(request: pytest.FixtureRequest) -> Fresh:
    name, dynamics, storage = request.param
    return lambda: registry.create("evaluator", name, small_scenario(dynamics, 1, 7), storage)


@pytest.mark.parametrize("monitors", [(), (2,), MONITORS], ids=len)
def test_agrees_with_the_literal_sdp(fresh: Fresh, monitors: tuple[int, ...]) -> None:
    evaluator = fresh()
    scenario, found = evaluator.scenario, evaluator.evaluate(monitors, ATTACK)
    labels = scenario.labels(monitors), scenario.labels(ATTACK)
    expected = literal_sdp(scenario, *labels, evaluator.storage)
    assert found.upper == pytest.approx(expected, rel=max(AGREEMENT, evaluator.accuracy))
    assert 0 <= found.upper - found.lower <= evaluator.accuracy * found.upper


def test_the_evidence_matches_the_bounds(fresh: Fresh) -> None:
    evaluator = fresh()
    scenario, found = evaluator.scenario, evaluator.evaluate(MONITORS, ATTACK)
    threshold, energies = scenario.threshold[list(MONITORS)], found.energies()
    assert np.all(energies[list(MONITORS)] <= threshold * (1 + 1e-9))
    if scenario.model is None:
        assert scenario.performance_weight**2 @ energies == pytest.approx(found.lower, rel=1e-5)
    energy = np.full(len(scenario.nodes), scenario.attack_energy)[list(ATTACK)]
    assert threshold @ found.gamma + energy @ found.psi == pytest.approx(found.upper, rel=1e-9)


def test_early_answers_are_true_bounds(fresh: Fresh) -> None:
    exact = fresh().evaluate(MONITORS, ATTACK)
    requests: list[dict[str, Any]] = [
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


def test_survives_a_trip_to_another_process(fresh: Fresh) -> None:
    evaluator = fresh()
    before = evaluator.evaluate(MONITORS, ATTACK).upper
    after = pickle.loads(pickle.dumps(evaluator)).evaluate(MONITORS, ATTACK).upper
    assert after == pytest.approx(before, rel=evaluator.accuracy)


@pytest.mark.parametrize(("name", "dynamics"), declared("evaluator"))
def test_refuses_a_storage_that_it_lacks(name: str, dynamics: str) -> None:
    taken = {each[2] for each in with_storages("evaluator") if each[:2] == (name, dynamics)}
    for storage in {*STORAGES, "full"} - taken:
        with pytest.raises(InputError, match=storage):
            registry.create("evaluator", name, small_scenario(dynamics, 1, 7), storage)
