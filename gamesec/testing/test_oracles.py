"""What every oracle must do."""

import math
import pickle

import pytest

from gamesec.api.solve import best_response, disruption
from gamesec.game import registry
from gamesec.game.interfaces import Oracle
from gamesec.runtime.deadline import Deadline
from gamesec.testing import brute_force
from gamesec.testing.cases import declared, one_storage, small_scenario, with_storages

each_oracle = pytest.mark.parametrize(("name", "dynamics"), declared("oracle"))


def _fresh(name: str, dynamics: str) -> Oracle:
    """Make an oracle that has nothing cached."""
    scenario = small_scenario(dynamics, seed=3, nodes=5)
    storage = one_storage("oracle", name, dynamics, preferred="psd")
    evaluator = registry.create("evaluator", "fast", scenario, storage)
    return registry.create("oracle", name, evaluator)


@pytest.mark.parametrize(("name", "dynamics", "storage"), with_storages("oracle"))
def test_finds_the_worst_attackable_set(name: str, dynamics: str, storage: str) -> None:
    """Both bounds are the greatest V, and the set that is named has that V."""
    attackable = ["n0", "n2", "n3", "n5"]
    monitors = ["n0", "n4"]
    scenario = small_scenario(dynamics, seed=2, nodes=6, attackable=attackable)
    found = best_response(scenario, monitors, 2, storage, oracle=name)
    expected = brute_force.worst(scenario, monitors, 2, storage)
    assert (found.lower, found.value) == pytest.approx((expected, expected), rel=3e-6)
    assert len(found.attack) == 2
    assert set(found.attack) <= set(attackable)
    again = disruption(scenario, monitors, found.attack, storage)
    assert again.value == pytest.approx(expected, rel=3e-6)


@each_oracle
def test_attacks_every_node(name: str, dynamics: str) -> None:
    """An oracle copes with having only one set to choose."""
    scenario = small_scenario(dynamics, seed=0, nodes=4)
    storage = one_storage("oracle", name, dynamics, preferred="psd")
    found = best_response(scenario, ["n1"], 4, storage, oracle=name)
    assert found.attack == scenario.nodes
    expected = brute_force.worst(scenario, ["n1"], 4, storage)
    assert found.value == pytest.approx(expected, rel=3e-6)


@each_oracle
def test_early_answers_are_true_bounds(name: str, dynamics: str) -> None:
    """It says on which side of `enough` Q lies, and its bounds hold even with no time."""
    oracle = _fresh(name, dynamics)
    exact = brute_force.worst(oracle.scenario, ["n1"], 2, oracle.evaluator.storage)
    above = _fresh(name, dynamics).respond((1,), 2, enough=0.9 * exact)
    assert above.best.lower > 0.9 * exact
    below = _fresh(name, dynamics).respond((1,), 2, enough=1.1 * exact)
    assert below.upper <= 1.1 * exact
    late = _fresh(name, dynamics).respond((1,), 2, deadline=Deadline.after(0))
    for found in (above, below, late):
        assert found.best.lower <= exact
        assert exact * (1 - 1e-6) <= found.upper < math.inf


@each_oracle
def test_survives_a_trip_to_another_process(name: str, dynamics: str) -> None:
    """An oracle that has been used can still be pickled."""
    oracle = _fresh(name, dynamics)
    before = oracle.respond((1,), 1).upper
    after = pickle.loads(pickle.dumps(oracle)).respond((1,), 1).upper
    assert after == pytest.approx(before, rel=3e-6)
