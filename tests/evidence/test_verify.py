from dataclasses import replace
from functools import cache
from itertools import product

import networkx as nx
import numpy as np
import pytest
from cases import STORAGES, reference, scenario_of

import gamesec
from gamesec.evidence.verify import attack_sets, optimality, response
from gamesec.testing.cases import KINDS, random_scenario


@cache
def solved(storage):
    scenario = scenario_of(reference("allocation")["paper-0"])
    return scenario, gamesec.allocate(scenario, storage=storage)


@pytest.fixture(autouse=True, scope="module")
def one_fresh_search_for_each_scenario():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(optimality, "allocate", cache(optimality.allocate))
        yield


def named(verification, outcome):
    return [check.name for check in verification.checks if check.outcome == outcome]


def with_response(scenario, allocation, size, response):
    """A forgery whose sums and status all fit the new response."""
    cost = allocation.cost + scenario.attack_types[size] * (
        response.value - allocation.responses[size].value
    )
    responses = {**allocation.responses, size: response}
    return replace(allocation, responses=responses, cost=cost, lower_bound=0.0, status="feasible")


QUICK = [
    ("weighted", 0, "psd"),
    ("undirected", 0, "diagonal"),
    ("stiff", 0, "psd"),
    ("lightly_damped", 0, "free"),
]


@pytest.mark.parametrize(
    ("kind", "seed", "storage"),
    [
        pytest.param(*case, marks=() if case in QUICK else pytest.mark.slow)
        for case in product(KINDS, range(2), STORAGES)
    ],
)
def test_honest_results_pass_every_check(kind, seed, storage):
    scenario = random_scenario(kind, seed)
    found = gamesec.verify(scenario, gamesec.allocate(scenario, storage=storage))
    assert found.passed, found
    counts, summary = str(found).splitlines()[-2:]
    assert counts == "12 passed, 0 failed, 0 not checked (relative tolerance 0.0001)"
    assert summary.startswith("It is proved, to a relative 0.0001, that this monitor set costs at")
    assert summary.endswith("and that this monitor set is optimal.")


@pytest.mark.parametrize(("storage", "time_limit"), [("free", 0), ("psd", 0.02), ("diagonal", 0)])
def test_time_limited_results_pass(storage, time_limit):
    scenario, _ = solved(storage)
    allocation = gamesec.allocate(scenario, storage=storage, time_limit=time_limit)
    for result in (allocation, gamesec.assess(scenario, ["2", "5"], storage, time_limit)):
        found = gamesec.verify(scenario, result)
        assert found.passed
        # Only these may rest on a search that was cut short.
        unclaimed = () if result.lower_bound else ("cheaper",)
        for name in named(found, "not checked"):
            assert any(word in name for word in ("upper", *unclaimed))


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_results_of_the_sdp_pass(solver):
    scenario = random_scenario("weighted", 1, nodes=4)
    given = gamesec.assess(scenario, ["n0"], evaluator={"name": "sdp", "solver": solver})
    assert len(named(gamesec.verify(scenario, given), "passed")) == 11


def test_a_wide_gap_passes_only_if_the_caller_accepts_it():
    scenario, _ = solved("psd")
    rough = gamesec.allocate(scenario, gap=0.3)
    assert named(gamesec.verify(scenario, rough), "failed") == ["status"]
    found = gamesec.verify(scenario, rough, tolerance=0.3)
    assert len(named(found, "passed")) == 15
    assert found.summary.endswith(f"this monitor set is within {rough.gap:.2%} of the optimum.")
    # The numbers themselves are held to 1e-4 all the same.
    proud = replace(rough, lower_bound=1.001 * solved("psd")[1].cost)
    assert not gamesec.verify(scenario, proud, tolerance=0.3).passed


@pytest.mark.parametrize(
    "given", [{"tolerance": 1}, {"tolerance": 1e-9}, {"time_limit": -1}, {"frontier": {}}], ids=str
)
def test_a_bad_argument_is_named(given):
    with pytest.raises(gamesec.InputError, match=f"{next(iter(given))} must be"):
        gamesec.verify(*solved("psd"), **given)


def test_a_given_set_may_break_the_budget_but_a_chosen_one_may_not():
    scenario, _ = solved("psd")
    given = gamesec.assess(scenario, ["1", "2", "3", "4"])
    assert len(named(gamesec.verify(scenario, given), "passed")) == 14
    chosen = replace(given, defender="greedy")
    assert named(gamesec.verify(scenario, chosen), "failed") == ["monitors"]


@pytest.mark.parametrize(
    ("change", "check"),
    [
        ({"cost": 6.9267}, "cost"),
        ({"cost": float("nan")}, "cost"),
        ({"monitors": ("1", "4", "7")}, "responses"),
        ({"monitors": ("1", "4", "x")}, "monitors"),
        ({"monitors": ("1", "1", "4")}, "monitors"),
        ({"responses": {}}, "responses"),
        ({"storage": "free"}, "responses"),
        ({"status": "time_limit"}, "status"),
        ({"lower_bound": 6.0}, "status"),
        ({"lower_bound": 7.0}, "status"),
        ({"lower_bound": 0.0, "details": {"gap": 1.0}}, "status"),
        ({"no_monitor_cost": 19.0}, "cost with no monitors"),
        ({"no_monitor_cost": 18.0}, "cost with no monitors"),
    ],
)
def test_one_tampered_field_fails(change, check):
    scenario, allocation = solved("psd")
    found = gamesec.verify(scenario, replace(allocation, **change))
    assert not found.passed
    assert named(found, "failed") == [check]


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("factor", [0.999, 1.001])
def test_a_rescaled_response_fails_although_its_sums_fit(storage, factor):
    scenario, allocation = solved(storage)
    honest = allocation.responses[2]
    forged = replace(
        honest,
        value=factor * honest.value,
        lower=factor * honest.lower,
        gamma=tuple(factor * np.array(honest.gamma)),
        psi=tuple(factor * np.array(honest.psi)),
    )
    found = gamesec.verify(scenario, with_response(scenario, allocation, 2, forged))
    assert "size 2, lower bound" in named(found, "failed")


def test_another_monitor_set_fails_although_every_field_names_it():
    scenario, allocation = solved("psd")
    other = ("2", "3", "5")
    responses = {k: replace(r, monitors=other) for k, r in allocation.responses.items()}
    forged = replace(allocation, monitors=other, responses=responses)
    found = gamesec.verify(scenario, forged)
    assert "size 3, upper bound" in named(found, "failed")


@pytest.mark.parametrize("listed", [True, False])
def test_a_real_but_milder_attack_fails(monkeypatch, listed):
    if not listed:
        monkeypatch.setattr(attack_sets, "_MOST_ENTRIES", 0)
    scenario, allocation = solved("psd")
    milder = gamesec.disruption(scenario, allocation.monitors, allocation.monitors[:2])
    found = gamesec.verify(scenario, with_response(scenario, allocation, 2, milder))
    assert named(found, "failed") == ["size 2, other attack sets"]


def test_a_poor_set_that_is_called_optimal_fails():
    scenario, _ = solved("psd")
    poor = gamesec.assess(scenario, ["2", "3"])
    forged = replace(poor, status="optimal", lower_bound=poor.cost, defender="decomposition")
    assert named(gamesec.verify(scenario, forged), "failed") == ["no cheaper monitor set"]


def test_past_the_size_limits_it_says_what_it_left_out(monkeypatch):
    monkeypatch.setattr(response, "_MOST_DENSE_STATES", 5)
    monkeypatch.setattr(attack_sets, "_MOST_LISTED_NODES", 100)
    scenario, allocation = solved("psd")
    found = gamesec.verify(scenario, allocation)
    assert found.passed
    assert named(found, "not checked")[-3:] == [
        "size 3, upper bound",
        "size 3, other attack sets",
        "cost with no monitors",
    ]
    assert found.summary == (
        "It is proved, to a relative 0.0001, that no allowed set costs less than "
        f"{allocation.lower_bound:.6g}; it is not proved that this monitor set costs at most "
        f"{allocation.cost:.6g}, that having no monitors costs at most "
        f"{allocation.no_monitor_cost:.6g} or that this monitor set is optimal."
    )


def test_one_node_and_no_monitors():
    scenario = gamesec.Scenario.from_graph(nx.empty_graph(1), budget=0)
    assert gamesec.verify(scenario, gamesec.allocate(scenario)).passed


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ieee118", "er70-tight", "ieee300-b10", "polish2383"])
def test_large_honest_results_pass(name):
    case = reference("scale")[name]
    scenario = scenario_of(case)
    given = gamesec.assess(scenario, case["optimum"]["psd"]["monitors"])
    assert gamesec.verify(scenario, given).passed
