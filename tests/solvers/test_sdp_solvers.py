import math
import sys

import cvxpy as cp
import networkx as nx
import pytest
import scs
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


def small_problem():
    one = block.Block(random_scenario("stiff", 0), "psd", (0, 3), (1, 5), 1.0, SCALINGS[0])
    return cp.Problem(cp.Minimize(one.value), one.constraints)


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
        solver.solve(small_problem(), deadline)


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
        assert solver.endings[solver.status(unsolved)] is Ending.OUT_OF_TIME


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
    assert list(memory._cgroup_limits(tmp_path)) == [4000]


def test_every_status_of_clarabel_is_mapped():
    import clarabel

    assert {name for name in dir(clarabel.SolverStatus) if name[0].isupper()} <= set(
        Clarabel.endings
    )


@pytest.mark.parametrize(
    ("name", "status"), [("clarabel", "MaxTime"), ("scs", "SOLVED_INACCURATE")]
)
def test_the_time_limit_reaches_the_solver(name, status):
    class Instant(Deadline):
        remaining = 1e-9

    assert solver_named(name).solve(small_problem(), Instant()).status == status
    assert solver_named(name).solve(small_problem(), Deadline.after(0)).status == "not started"


def test_ctrl_c_that_scs_has_caught_is_raised_again(monkeypatch):
    """SCS installs a handler of its own, and answers Ctrl-C with this code."""
    monkeypatch.setattr(scs, "solve", lambda *_, **__: {"info": {"status_val": scs.SIGINT}})
    with pytest.raises(KeyboardInterrupt):
        Scs().solve(small_problem(), NEVER)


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
