import logging
import os
import re
import subprocess
import sys

import networkx as nx
import pytest
from cases import AGREEMENT, reference, scenario_of

import gamesec
from gamesec.runtime.deadline import Deadline
from gamesec.search.master import exact, set_cover
from gamesec.testing import brute_force
from gamesec.testing.cases import KINDS, random_scenario

SLOW = {"er70-tight", "ieee118-b10", "ieee300-b10", "pegase1354", "polish2383"}
REFERENCES = [
    pytest.param(case, storage, id=f"{name}-{storage}", marks=[pytest.mark.slow] * (name in SLOW))
    for file in ("allocation", "scale")
    for name, case in reference(file).items()
    for storage in case["optimum"]
]


@pytest.mark.parametrize(("case", "storage"), REFERENCES)
def test_reference_optima(case, storage):
    result, expected = (
        gamesec.allocate(scenario_of(case), storage=storage),
        case["optimum"][storage],
    )
    assert result.status == "optimal"
    assert result.cost == pytest.approx(expected["cost"], rel=AGREEMENT)
    assert result.no_monitor_cost == pytest.approx(expected["no_monitor_cost"], rel=AGREEMENT)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "master", ["boxes", "boxes, MILP", "savings", "savings, MILP", "boxes, MILP by gurobi"]
)
def test_matches_exhaustive_search_under_limits(kind, master, monkeypatch):
    if "gurobi" in master:
        pytest.importorskip("gurobipy")
    if "savings" in master:
        monkeypatch.setattr(exact, "FEW_TYPES", 0)
    if "MILP" in master:
        monkeypatch.setattr(set_cover, "MOST_WORK", 0)
        monkeypatch.setattr(exact, "SAVINGS_SLICES", 0)
    group = {"nodes": ["n0", "n1", "n2"], "at_least": 1, "at_most": 1}
    scenario = random_scenario(kind, 1, 6, budget=3, forbidden=["n4"], groups=[group])
    solver = "gurobi" if "gurobi" in master else "highs"
    result = gamesec.allocate(scenario, {"name": "decomposition", "milp_solver": solver})
    expected = brute_force.optimum(
        scenario, "psd", lambda m: "n4" not in m and len(m & {"n0", "n1", "n2"}) == 1
    )
    assert (result.lower_bound, result.cost) == pytest.approx((expected, expected), rel=1e-5)
    assert result.details["milp_solver"] == solver
    assert (result.details["milp_solves"] > 0) == (master not in ("boxes", "savings"))


@pytest.mark.parametrize(
    "changes",
    [
        {"budget": 9},
        {"attack_types": {4: 1}},
        {"attack_types": {1: 1, 2: 0}},
        {"sensor_cost": 0},
        {"attackable": ["n1", "n3"]},
    ],
)
def test_edge_cases(changes):
    scenario = random_scenario("weighted", 0, 4, **changes)
    result = gamesec.allocate(scenario)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(brute_force.optimum(scenario, "psd"), rel=1e-5)


def test_dear_sensors_leave_the_network_unwatched():
    result = gamesec.allocate(random_scenario("weighted", 0, sensor_cost=1e6))
    assert (result.monitors, result.status) == ((), "optimal")


def test_costs_that_span_many_decades_do_not_trap_local_search():
    graph = nx.DiGraph([("a", "b", {"weight": 1000.0})])
    scenario = gamesec.Scenario.from_graph(graph, relative_threshold=0.25, sensor_cost=0.04)
    result = gamesec.allocate(scenario, time_limit=60)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(brute_force.optimum(scenario, "psd"), rel=1e-5)


def test_the_log_shows_each_round_cut_and_bound(caplog):
    with caplog.at_level(logging.DEBUG, "gamesec"):
        result = gamesec.allocate(random_scenario("weighted", 1))
    lines = "\n".join(caplog.messages)
    assert (
        len(re.findall(r"^cut \d+: an attack on \('n", lines, re.M))
        == (result.details["attacks_in_pool"])
    )
    assert re.search(r"^round 1 \(separation\): the monitors \('n", lines, re.M)
    assert f"the optimum is in [{result.lower_bound:.7g}, {result.cost:.7g}]" in lines


def test_a_wide_gap_is_honoured():
    case = reference("allocation")["paper-0"]
    result = gamesec.allocate(scenario_of(case), gap=0.2)
    assert result.status == "optimal"
    assert 0.8 * result.cost <= result.lower_bound <= case["optimum"]["psd"]["cost"]


@pytest.mark.parametrize("looks", [3, 10, 30, 100, 300, 1000, 2000])
def test_bounds_are_true_wherever_time_runs_out(looks, monkeypatch):
    """The clock ticks once each time it is read, so the search stops at a repeatable place."""
    case, ticks = reference("allocation")["paper-0"], iter(range(10**9))
    scenario, clock = scenario_of(case), type("Clock", (), {"monotonic": lambda: next(ticks)})
    with monkeypatch.context() as patch:
        patch.setattr(sys.modules[Deadline.__module__], "time", clock)
        result = gamesec.allocate(scenario, time_limit=looks)
    assert result.lower_bound <= case["optimum"]["psd"]["cost"] * (1 + 1e-6)
    assert result.cost >= gamesec.assess(scenario, result.monitors).cost * (1 - 2e-6)
    assert result.status == (
        "optimal" if result.lower_bound >= result.cost * (1 - 1e-5) else "time_limit"
    )


def test_ctrl_c_gives_the_best_set_so_far():
    seen = []

    def interrupt(progress):
        seen.append(progress)
        if progress.upper_bound < seen[0].upper_bound:
            raise KeyboardInterrupt

    scenario = scenario_of(reference("allocation")["paper-0"])
    result = gamesec.allocate(scenario, progress=interrupt)
    assert (result.interrupted, result.status) == (True, "feasible")
    assert result.cost == seen[-1].upper_bound < result.no_monitor_cost
    assert result.notes[0].startswith("Interrupted")


def test_the_answer_does_not_depend_on_threads():
    script = (
        "import gamesec as g; s = g.Scenario.from_graph(g.load_network('ieee57'), threshold=0.1);"
        "r = g.allocate(s); print(r.monitors, r.cost.hex(), r.lower_bound.hex())"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script],
            env={**os.environ, "OMP_NUM_THREADS": count, "OPENBLAS_NUM_THREADS": count},
        )
        for count in ("1", "4")
    }
    assert len(outputs) == 1
