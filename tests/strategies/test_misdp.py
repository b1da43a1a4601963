from dataclasses import replace

import pytest
from cases import AGREEMENT, STORAGES, reference, scenario_of

import gamesec
from gamesec.evaluators.fast import FastEvaluator
from gamesec.testing.cases import random_scenario

UNSTRENGTHENED = {"name": "misdp", "strengthen": False}


@pytest.mark.slow
@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("name", reference("allocation"))
def test_reference_optima(name, storage):
    case = reference("allocation")[name]
    found = gamesec.allocate(scenario_of(case), "misdp", storage)
    assert found.status == "optimal"
    assert found.cost == pytest.approx(case["optimum"][storage]["cost"], rel=AGREEMENT)


@pytest.mark.parametrize(("kind", "storage"), [("stiff", "psd"), ("lightly_damped", "free")])
def test_it_agrees_with_exhaustive_search(kind, storage):
    scenario = random_scenario(kind, 2, nodes=5, forbidden=["n1"])
    found = gamesec.allocate(scenario, "misdp", storage)
    assert found.status == "optimal"
    expected = gamesec.allocate(scenario, "exhaustive", storage).cost
    assert found.cost == pytest.approx(expected, rel=1e-5)
    assert (found.details["sdp_solver"], found.details["milp_solver"]) == ("clarabel", "highs")


def test_the_unstrengthened_program_has_every_block_and_the_same_optimum():
    scenario = random_scenario("weighted", 1, nodes=4)
    found = gamesec.allocate(scenario, UNSTRENGTHENED)
    assert (found.status, found.details["blocks"]) == ("optimal", 4 + 6)
    assert found.cost == pytest.approx(gamesec.allocate(scenario, "exhaustive").cost, rel=1e-5)


def test_too_many_blocks_are_refused():
    with pytest.raises(gamesec.InputError, match="leave strengthen on"):
        gamesec.allocate(random_scenario("weighted", 0, 16, attack_types={8: 1}), UNSTRENGTHENED)


def test_the_lower_bound_owes_nothing_to_the_games_evaluator():
    class Overstating(FastEvaluator):
        def evaluate(self, monitors, attack, **_):
            found = super().evaluate(monitors, attack)
            return replace(found, lower=1.01 * found.lower, upper=1.01 * found.upper)

    scenario = random_scenario("weighted", 1, nodes=4)
    found = gamesec.allocate(scenario, "misdp", oracle="enumeration", evaluator=Overstating)
    assert found.status == "feasible"
    assert found.lower_bound == pytest.approx(gamesec.allocate(scenario).cost, rel=1e-5)
    assert "The gap stayed open" in found.notes[0]


def test_scs_and_gurobi_close_a_gap_that_suits_scs():
    pytest.importorskip("gurobipy")
    scenario = random_scenario("weighted", 1, nodes=4)
    defender = {"name": "misdp", "sdp_solver": "scs", "milp_solver": "gurobi"}
    found = gamesec.allocate(scenario, defender, gap=2e-3)
    assert found.status == "optimal"
    assert found.lower_bound <= gamesec.allocate(scenario).cost <= found.cost * (1 + 1e-5)
    assert (found.details["sdp_solver"], found.details["milp_solver"]) == ("scs", "gurobi")
