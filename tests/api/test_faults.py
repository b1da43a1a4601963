"""A fault in the input, a plug-in or a solver must never come out as a number."""

import math
from dataclasses import replace

import networkx as nx
import pytest

import gamesec
from gamesec.evaluators.fast import FastEvaluator
from gamesec.search.master import exact, set_cover
from gamesec.search.pool import Pool
from gamesec.solvers.milp.highs import Highs
from gamesec.solvers.milp.program import Outcome
from gamesec.testing.cases import random_scenario


def hanging_pair(weight):
    graph = nx.DiGraph([("b", "c"), ("c", "b"), ("a", "b", {"weight": weight})])
    return gamesec.Scenario.from_graph(graph, self_loop={"a": 1, "b": 0, "c": 0}, attack_energy=1)


@pytest.mark.parametrize("weight", [1e-15, 1e-12])
def test_a_link_that_rounding_would_spoil_is_refused(weight):
    with pytest.raises(gamesec.InputError, match=r"rounding would spoil.*node '[bc]'"):
        gamesec.disruption(hanging_pair(weight), [], ["b"])


@pytest.mark.parametrize("weight", [1e-9, 1e-6])
def test_a_weak_link_that_is_accepted_gives_the_true_value(weight):
    found = gamesec.disruption(hanging_pair(weight), [], ["b"])
    assert found.value == pytest.approx(2 / weight**2, rel=1e-6)


@pytest.mark.parametrize("chosen", [["2", "7", "13"], [-1], [14], [1.5], [True], [2, 2]])
@pytest.mark.parametrize("asks", [False, True])
def test_a_defender_must_name_positions(chosen, asks):
    class Mistaken(gamesec.Defender):
        def choose(self, game):
            return game.assess(chosen).monitors if asks else chosen

    scenario = gamesec.Scenario.from_graph(gamesec.load_network("ieee14"))
    with pytest.raises(gamesec.InputError, match="position"):
        gamesec.allocate(scenario, Mistaken())


@pytest.mark.parametrize("bound", [math.inf, 1.01])
@pytest.mark.parametrize("few_types", [0, 4], ids=["one MILP", "boxes"])
def test_a_milp_bound_that_the_incumbent_refutes_is_no_proof(monkeypatch, bound, few_types):
    monkeypatch.setattr(set_cover, "MOST_WORK", 0)
    monkeypatch.setattr(exact, "SAVINGS_SLICES", 0)
    monkeypatch.setattr(exact, "FEW_TYPES", few_types)
    monkeypatch.setattr(Highs, "solve", lambda *_, **__: Outcome(None, bound))
    with pytest.raises(gamesec.SolverError, match="claims that no set costs less"):
        gamesec.allocate(random_scenario("weighted", 1))


def test_bounds_that_cross_are_not_clipped(monkeypatch):
    honest = FastEvaluator.evaluate

    def crossed(*arguments, **options):
        found = honest(*arguments, **options)
        return replace(found, lower=1.01 * found.upper)

    monkeypatch.setattr(FastEvaluator, "evaluate", crossed)
    with pytest.raises(gamesec.SolverError, match="exceeds its upper bound"):
        gamesec.disruption(random_scenario("weighted", 1), ["n0"], ["n1"])


def test_an_attack_that_trips_its_own_monitors_does_not_join_the_pool():
    scenario = random_scenario("weighted", 1)
    found = FastEvaluator(scenario).evaluate((0,), (0,))
    with pytest.raises(gamesec.SolverError, match=r"reads 1\.01 times its threshold"):
        Pool(scenario).add(replace(found, energies=lambda: 1.01 * scenario.threshold), (0,))


def test_a_refuted_certificate_fails_verification(monkeypatch):
    from gamesec.dynamics.state_space.positive import obstacle

    scenario = random_scenario("weighted", 1)
    allocation, honest = gamesec.allocate(scenario, storage="diagonal"), obstacle.solve

    def wrong(*arguments):
        solution = honest(*arguments)
        return solution._replace(inputs=solution.inputs / 2)

    monkeypatch.setattr(obstacle, "solve", wrong)
    found = gamesec.verify(scenario, allocation)
    failed = [check.detail for check in found.checks if check.outcome == "failed"]
    assert not found.passed
    assert "does not meet its own conditions" in failed[0]
