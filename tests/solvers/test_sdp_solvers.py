import math
import sys

import cvxpy as cp
import networkx as nx
import numpy as np
import pytest
from cases import STORAGES

import gamesec
from gamesec.evaluators.sdp import block
from gamesec.evaluators.sdp.coordinates import SCALINGS
from gamesec.evaluators.sdp.evaluator import SdpEvaluator
from gamesec.runtime.deadline import NEVER, Deadline
from gamesec.solvers.sdp import memory, solver_named
from gamesec.solvers.sdp.clarabel import Clarabel
from gamesec.solvers.sdp.mosek import Mosek
from gamesec.solvers.sdp.scs import Scs
from gamesec.solvers.sdp.solver import Ending
from gamesec.testing.cases import random_scenario


def least_eigenvalue_problem():
    bound = cp.Variable()
    matrix = np.array([[2.0, 1.0], [1.0, 2.0]])
    return cp.Problem(cp.Maximize(bound), [matrix - bound * np.eye(2) >> 0])


@pytest.fixture
def unlicensed_mosek(monkeypatch, tmp_path):
    mosek = pytest.importorskip("mosek")
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", str(tmp_path / "absent.lic"))
    return mosek


@pytest.mark.parametrize("storage", STORAGES)
def test_scs_brackets_clarabel_to_its_own_accuracy(storage):
    scenario = random_scenario("weighted", 1, nodes=5)
    exact = SdpEvaluator(scenario, storage).evaluate((0, 3), (1, 4))
    evaluator = SdpEvaluator(scenario, storage, "scs")
    rough = evaluator.evaluate((0, 3), (1, 4))
    assert evaluator.details == {"sdp_solver": "scs"}
    assert rough.lower <= exact.upper and exact.lower <= rough.upper
    assert rough.upper <= rough.lower * (1 + evaluator.accuracy)


@pytest.mark.parametrize("name", ["cvxopt", "CLARABEL", None, ["scs"]])
def test_an_unknown_solver_is_refused_with_the_choices(name):
    with pytest.raises(gamesec.InputError, match="choose from clarabel, scs, mosek, auto"):
        solver_named(name)


def test_a_missing_mosek_is_named_and_auto_does_without(monkeypatch):
    monkeypatch.setitem(sys.modules, "mosek", None)
    with pytest.raises(gamesec.InputError, match=r"MOSEK is not installed.*\[mosek\]"):
        solver_named("mosek")
    assert solver_named("auto").name == "clarabel"


def test_an_unlicensed_mosek_is_named_and_auto_does_without(unlicensed_mosek):
    with pytest.raises(gamesec.InputError, match="MOSEK has no working licence"):
        solver_named("mosek")
    evaluator = SdpEvaluator(random_scenario("weighted", 0), solver="auto")
    assert evaluator.details == {"sdp_solver": "clarabel"}


@pytest.mark.parametrize("deadline", [NEVER, Deadline.after(1e6)], ids=["endless", "limited"])
def test_mosek_takes_our_options_up_to_its_licence_check(unlicensed_mosek, monkeypatch, deadline):
    monkeypatch.setattr(unlicensed_mosek.Env, "checkoutlicense", lambda *_: None)
    solver = solver_named("auto")
    assert solver.name == "mosek"
    with pytest.raises(gamesec.SolverError, match=r"MOSEK failed.*license"):
        solver.solve(least_eigenvalue_problem(), deadline)


def test_every_status_of_mosek_is_mapped():
    statuses = pytest.importorskip("mosek").solsta.values
    words = {str(status).removeprefix("solsta.") for status in statuses}
    assert words == set(Mosek.endings) - {"no solution"}


def test_mosek_needs_its_conic_licence_and_may_leave_no_solution(unlicensed_mosek, monkeypatch):
    asked = []
    monkeypatch.setattr(unlicensed_mosek.Env, "checkoutlicense", lambda _, each: asked.append(each))
    solver = Mosek()
    assert asked == [unlicensed_mosek.feature.pts, unlicensed_mosek.feature.pton]
    with unlicensed_mosek.Task() as unsolved:
        assert solver.endings[solver.status({"task": unsolved})].value == "out of time"


@pytest.mark.parametrize(
    ("line", "folder", "name"),
    [("0::", "", "memory.max"), ("4:memory:", "memory", "memory.limit_in_bytes")],
)
def test_the_memory_limit_of_a_slurm_job_is_found(tmp_path, line, folder, name):
    job = tmp_path / "sys/fs/cgroup" / folder / "slurm/job_7"
    for path in (job / "step_0", tmp_path / "proc/self"):
        path.mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text(f"2:cpu:/other\n{line}/slurm/job_7/step_0\n")
    (job / name).write_text("4000\n")
    (job / "step_0" / name).write_text("max\n")
    assert list(memory._caps(tmp_path)) == [4000]


def test_every_status_of_clarabel_is_mapped():
    import clarabel

    assert {name for name in dir(clarabel.SolverStatus) if name[0].isupper()} <= set(
        Clarabel.endings
    )


def test_every_status_of_scs_is_mapped():
    statuses = {Scs().status({"info": {"status_val": code}}) for code in range(-7, 3)}
    assert statuses == set(Scs.endings)


@pytest.mark.parametrize("name", ["clarabel", "scs"])
def test_endings_of_real_solves(name):
    solver, problem = solver_named(name), least_eigenvalue_problem()
    assert solver.solve(problem, Deadline.after(0))[0] is Ending.OUT_OF_TIME
    assert solver.solve(problem, NEVER)[0] is Ending.POINT
    assert problem.value == pytest.approx(1, rel=1e-4)
    impossible = cp.Problem(problem.objective, [*problem.constraints, problem.variables()[0] >= 2])
    assert solver.solve(impossible, NEVER)[0] is Ending.FAILED


@pytest.mark.parametrize(("name", "status"), [("clarabel", "MaxTime"), ("scs", "inaccurate")])
def test_the_time_limit_reaches_the_solver(name, status):
    class Instant(Deadline):
        remaining = 1e-9

    scenario = random_scenario("stiff", 0)
    one = block.Block(scenario, "psd", (0, 3), (1, 5), 1.0, SCALINGS[0])
    problem = cp.Problem(cp.Minimize(one.value), one.constraints)
    assert solver_named(name).solve(problem, Instant())[1].endswith(status)


def test_ctrl_c_caught_by_scs_is_raised_again(monkeypatch):
    monkeypatch.setattr(Scs, "status", lambda *_: "interrupted")
    with pytest.raises(KeyboardInterrupt):
        Scs().solve(least_eigenvalue_problem(), NEVER)


def test_an_iteration_cap_is_an_error_that_gives_true_bounds(monkeypatch):
    evaluator = SdpEvaluator(random_scenario("weighted", 0))
    exact = evaluator.evaluate((0, 3), (1, 5))
    options = Clarabel().options(math.inf)
    monkeypatch.setattr(Clarabel, "options", lambda *_: {**options, "max_iter": 4})
    with pytest.raises(gamesec.SolverError, match=r"clarabel \(MaxIterations\)") as caught:
        evaluator.evaluate((0, 3), (1, 5))
    lower, _, upper = str(caught.value).split("between ")[1].split(",")[0].split()
    assert float(lower) <= exact.lower <= exact.upper <= float(upper)


@pytest.mark.parametrize(
    "choices",
    [{"evaluator": "sdp"}, {"oracle": "sdp"}, {"defender": "misdp"}],
    ids=lambda choices: next(iter(choices)),
)
def test_an_sdp_too_large_for_memory_is_refused_before_it_is_built(monkeypatch, choices):
    monkeypatch.setattr(block.Block, "__init__", lambda *_: pytest.fail("a block was built"))
    scenario = gamesec.Scenario.from_graph(nx.path_graph(1500), attack_types={1: 1})
    with pytest.raises(gamesec.InputError, match=r"1,500 states.* GiB in clarabel"):
        gamesec.allocate(scenario, **choices)


def test_a_count_of_attack_sets_beyond_any_float_is_refused_too():
    with pytest.raises(gamesec.InputError, match="attack sets"):
        memory.check(Clarabel(), "psd", 2000, 1000, math.comb(2000, 1000))
