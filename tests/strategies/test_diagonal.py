import pytest
from cases import AGREEMENT, reference, scenario_of

import gamesec
from gamesec.api.hardening import harden
from gamesec.strategies.decomposition import Decomposition
from gamesec.testing.cases import random_scenario


@pytest.mark.parametrize("name", ["paper-0", "weighted-40", "ring-42"])
def test_it_reports_its_own_optimum_and_proves_nothing_about_psd(name):
    case = reference("allocation")[name]
    scenario = scenario_of(case)
    found = gamesec.allocate(scenario, "diagonal", "psd")
    optimum = pytest.approx(case["optimum"]["diagonal"]["cost"], rel=AGREEMENT)
    assert found.details["diagonal_objective"] == optimum
    assert found.details["diagonal_lower_bound"] == optimum
    assert found.cost == pytest.approx(gamesec.assess(scenario, found.monitors).cost, rel=1e-5)
    assert (found.status, found.lower_bound) == ("feasible", 0)
    assert found.details["condition_holds"] is False
    assert any("does not hold" in note for note in found.notes)


@pytest.mark.parametrize("storage", ["free", "psd"])
def test_under_the_papers_condition_it_is_exact_and_places_nothing(storage):
    scenario = harden(random_scenario("weighted", 0)).scenario
    found = gamesec.allocate(scenario, "diagonal", storage)
    assert (found.status, found.monitors) == ("optimal", ())
    assert found.details["condition_holds"] is True
    assert found.cost == pytest.approx(gamesec.allocate(scenario, "exhaustive", storage).cost)


def test_ctrl_c_keeps_its_best_set_with_true_bounds(monkeypatch):
    def interrupted(_, game):
        game.assess((0, 3))
        raise KeyboardInterrupt

    monkeypatch.setattr(Decomposition, "choose", interrupted)
    scenario = random_scenario("lightly_damped", 0)
    found = gamesec.allocate(scenario, "diagonal", "psd")
    assert (found.interrupted, found.monitors) == (True, ("n0", "n3"))
    for size, exact in gamesec.assess(scenario, found.monitors).responses.items():
        assert found.responses[size].lower <= exact.value
        assert exact.lower <= found.responses[size].value
