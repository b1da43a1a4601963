"""What every evaluator must do."""

import pickle
from collections.abc import Callable
from functools import partial

import numpy as np
import pytest

from gamesec.dynamics.evaluation import STORAGES, Nodes
from gamesec.dynamics.state_space.interface import StateSpaceDynamics
from gamesec.errors import InputError
from gamesec.game import registry
from gamesec.game.interfaces import Evaluator
from gamesec.runtime.deadline import Deadline
from gamesec.testing.brute_force import AGREEMENT, literal_sdp
from gamesec.testing.cases import declared, small_scenario, storages_of, with_storages

MONITORS = (1, 4)
ATTACK = (0, 3)

Factory = Callable[[], Evaluator]


def _new_evaluator(name: str, dynamics: str, storage: str) -> Evaluator:
    return registry.create("evaluator", name, small_scenario(dynamics, seed=1, nodes=7), storage)


@pytest.fixture(params=with_storages("evaluator"), ids="-".join)
def fresh(request: pytest.FixtureRequest) -> Factory:
    """Give a maker of evaluators that have nothing cached, for each name, plant and storage."""
    return partial(_new_evaluator, *request.param)


@pytest.mark.parametrize("monitors", [(), (2,), MONITORS], ids=len)
def test_agrees_with_the_literal_sdp(fresh: Factory, monitors: Nodes) -> None:
    """The bounds meet to the declared accuracy, and where there is an SDP, at its value."""
    evaluator = fresh()
    scenario = evaluator.scenario
    found = evaluator.evaluate(monitors, ATTACK)
    assert 0 <= found.upper - found.lower <= evaluator.accuracy * found.upper
    if not isinstance(scenario.dynamics, StateSpaceDynamics):
        pytest.skip("the bounds meet, but a plant with no state space has no SDP to compare with")
    expected = literal_sdp(
        scenario, scenario.labels(monitors), scenario.labels(ATTACK), evaluator.storage
    )
    assert found.upper == pytest.approx(expected, rel=max(AGREEMENT, evaluator.accuracy))


def test_the_evidence_matches_the_bounds(fresh: Factory) -> None:
    """The lower bound's attack is stealthy, and the upper bound is that of the multipliers."""
    evaluator = fresh()
    scenario = evaluator.scenario
    found = evaluator.evaluate(MONITORS, ATTACK)
    threshold = scenario.threshold[list(MONITORS)]
    energies = found.energies()
    assert np.all(energies[list(MONITORS)] <= threshold * (1 + 1e-9))
    # Only on a positive plant is the damage a weighted sum of the nodes' energies.
    if scenario.dynamics.kind == "positive":
        assert scenario.performance_weight**2 @ energies == pytest.approx(found.lower, rel=1e-5)
    energy = scenario.dynamics.energy[list(ATTACK)]
    assert threshold @ found.gamma + energy @ found.psi == pytest.approx(found.upper, rel=1e-9)


def test_early_answers_are_true_bounds(fresh: Factory) -> None:
    """Each way to ask for less gets what it asks for, and bounds that hold."""
    exact = fresh().evaluate(MONITORS, ATTACK)
    below = fresh().evaluate(MONITORS, ATTACK, cutoff=1.2 * exact.upper)
    assert below.upper <= 1.2 * exact.upper
    above = fresh().evaluate(MONITORS, ATTACK, enough=0.8 * exact.lower)
    assert above.lower > 0.8 * exact.lower
    rough = fresh().evaluate(MONITORS, ATTACK, tolerance=0.1)
    assert rough.lower >= 0.9 * rough.upper
    late = fresh().evaluate(MONITORS, ATTACK, deadline=Deadline.after(0))
    for found in (below, above, rough, late):
        assert found.lower <= exact.upper
        assert exact.lower <= found.upper


def test_survives_a_trip_to_another_process(fresh: Factory) -> None:
    """An evaluator that has been used can still be pickled."""
    evaluator = fresh()
    before = evaluator.evaluate(MONITORS, ATTACK).upper
    after = pickle.loads(pickle.dumps(evaluator)).evaluate(MONITORS, ATTACK).upper
    assert after == pytest.approx(before, rel=evaluator.accuracy)


@pytest.mark.parametrize(("name", "dynamics"), declared("evaluator"))
def test_refuses_a_storage_that_it_lacks(name: str, dynamics: str) -> None:
    """The error names the storage, whether the evaluator lacks it or the plant does."""
    for storage in {*STORAGES, "full"}.difference(storages_of("evaluator", name, dynamics)):
        with pytest.raises(InputError, match=storage):
            _new_evaluator(name, dynamics, storage)
