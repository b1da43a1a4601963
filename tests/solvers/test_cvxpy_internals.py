"""What gamesec needs of cvxpy beyond its documentation. Run these before allowing a newer one."""

import math
from contextlib import contextmanager

import cvxpy as cp
import numpy as np
import pytest

from gamesec.runtime.deadline import NEVER
from gamesec.solvers.sdp import solver_named
from gamesec.solvers.sdp.cvxpy_internals import CompiledProblem
from gamesec.solvers.sdp.solver import Ending

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@contextmanager
def blaming_cvxpy():
    try:
        yield
    except Exception as error:
        pytest.fail(f"cvxpy has changed: mend gamesec/solvers/sdp/cvxpy_internals.py ({error!r})")


def least_eigenvalue_problem(at_least=0):
    """Its value is 1, and its dual matrix is the projection on that eigenvector."""
    bound = cp.Variable()
    matrix = np.array([[2.0, 1.0], [1.0, 2.0]])
    return cp.Problem(cp.Maximize(bound), [matrix - bound * np.eye(2) >> 0, bound >= at_least])


@pytest.mark.parametrize("name", ["clarabel", "scs"])
def test_the_status_and_both_points_are_read_from_the_raw_result(name):
    solver = solver_named(name)
    problem = least_eigenvalue_problem()
    with blaming_cvxpy():
        assert solver.solve(problem, NEVER).ending is Ending.POINT
        assert problem.value == pytest.approx(1, rel=1e-4)
        projection = np.array([[0.5, -0.5], [-0.5, 0.5]])
        assert problem.constraints[0].dual_value == pytest.approx(projection, rel=1e-4)
        outcome = solver.solve(least_eigenvalue_problem(at_least=2), NEVER)
        assert outcome.ending is Ending.FAILED
        assert "infeasible" in outcome.status.lower()


def test_an_inaccurate_point_is_handed_over_without_a_warning():
    problem = least_eigenvalue_problem()
    options = solver_named("clarabel").options(math.inf) | {"max_iter": 2}
    with blaming_cvxpy():
        compiled = CompiledProblem(problem, "clarabel", options)
        assert str(compiled.solve(options).status) == "MaxIterations"
        compiled.store_point()
        assert problem.variables()[0].value == pytest.approx(1, abs=0.1)


def test_the_raw_result_of_mosek_holds_its_task(monkeypatch):
    """MOSEK needs a licence only to optimise, so that one call is left out."""
    mosek = pytest.importorskip("mosek")
    monkeypatch.setattr(mosek.Task, "optimize", lambda _: mosek.rescode.ok)
    with blaming_cvxpy():
        task = CompiledProblem(least_eigenvalue_problem(), "mosek", {}).solve({})
        assert isinstance(task, mosek.Task)
        assert task.getnumbarvar() == 1
