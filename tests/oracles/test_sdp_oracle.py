import pytest
from cases import STORAGES

import gamesec
from gamesec.evaluators.fast import FastEvaluator
from gamesec.oracles.sdp import SdpOracle
from gamesec.solvers.sdp.clarabel import Clarabel
from gamesec.testing.cases import random_scenario


@pytest.mark.parametrize("storage", STORAGES)
def test_the_joint_program_alone_finds_the_best_attackable_set(storage, monkeypatch):
    scenario = random_scenario("weighted", 4, nodes=6, attackable=["n1", "n2", "n4", "n5"])
    expected = gamesec.best_response(scenario, ["n0", "n4"], 2, storage, oracle="enumeration")
    monkeypatch.setattr(FastEvaluator, "evaluate", lambda *_, **__: pytest.fail("evaluator used"))
    found = gamesec.best_response(scenario, ["n0", "n4"], 2, storage, oracle="sdp")
    assert found.attack == expected.attack
    assert (found.lower, found.value) == pytest.approx([expected.value] * 2, rel=2e-6)


def test_what_a_rough_solver_leaves_in_doubt_goes_to_the_evaluator():
    scenario = random_scenario("weighted", 4, nodes=5)
    expected = gamesec.best_response(scenario, ["n0", "n3"], 2, oracle="enumeration")
    oracle = SdpOracle(FastEvaluator(scenario), solver="scs")
    found = oracle.respond((0, 3), 2)
    assert (found.best.lower, found.upper) == pytest.approx([expected.value] * 2, rel=2e-6)
    assert oracle.details["sdp_solver"] == "scs"
    assert 1 <= oracle.details["sets_left_to_evaluator"] < 10


def test_a_failing_solver_is_an_error(monkeypatch):
    monkeypatch.setattr(Clarabel, "status", lambda *_: "NumericalError")
    with pytest.raises(gamesec.SolverError, match="NumericalError"):
        gamesec.best_response(random_scenario("weighted", 0, nodes=3), ["n0"], 1, oracle="sdp")
