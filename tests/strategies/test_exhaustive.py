import networkx as nx
import pytest
from cases import AGREEMENT, reference, scenario_of

import gamesec
from gamesec.testing.cases import random_scenario


@pytest.mark.slow
@pytest.mark.parametrize("name", ["paper-0", "ring-42"])
def test_reference_optima(name):
    case = reference("allocation")[name]
    found = gamesec.allocate(scenario_of(case), "exhaustive")
    assert found.status == "optimal"
    assert found.cost == pytest.approx(case["optimum"]["psd"]["cost"], rel=AGREEMENT)


def test_two_processes_give_the_same_list_and_break_ties_alike():
    ring = gamesec.Scenario.from_graph(nx.cycle_graph(5), budget=2, attack_types={1: 1})
    one, two = (gamesec.allocate(ring, {"name": "exhaustive", "jobs": jobs}) for jobs in (1, 2))
    assert (two.status, two.monitors) == ("optimal", one.monitors)
    assert len(two.details["set_costs"]) == 1 + 5 + 10
    for ours, theirs in zip(one.details["set_costs"], two.details["set_costs"], strict=True):
        assert theirs == {**ours, "cost": pytest.approx(ours["cost"], rel=2e-6)}


def test_one_set_more_than_max_sets_is_refused_and_a_better_defender_is_named():
    scenario = random_scenario("weighted", 0, nodes=4)
    found = gamesec.allocate(scenario, {"name": "exhaustive", "max_sets": 11}, "diagonal")
    assert len(found.details["set_costs"]) == 11
    with pytest.raises(gamesec.InputError, match=r"max_sets = 10 .* decomposition"):
        gamesec.allocate(scenario, {"name": "exhaustive", "max_sets": 10})


def test_with_no_time_the_list_is_there_and_empty():
    found = gamesec.allocate(random_scenario("weighted", 0, nodes=4), "exhaustive", time_limit=0)
    assert (found.status, found.details["set_costs"]) == ("time_limit", [])
