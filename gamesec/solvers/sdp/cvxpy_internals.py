"""What gamesec needs of cvxpy and cvxpy does not document: its raw results and its warnings.

`Problem.solve` would fix the solver's time limit before it compiles the problem, and would report
both Ctrl-C and that limit as failures. So a problem is compiled, solved and read back in three
steps, and the status is taken from the solver itself.

This is why ``pyproject.toml`` has an upper limit on cvxpy's version. Before raising it, run
``tests/solvers/test_cvxpy_internals.py``.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import cvxpy as cp


class CompiledProblem:
    """A problem in the form that one solver takes.

    Parameters
    ----------
    problem : cvxpy.Problem
    solver : {"clarabel", "scs", "mosek"}
    options : dict
        The solver's settings, some of which bear on that form.
    """

    def __init__(self, problem: cp.Problem, solver: str, options: dict[str, Any]) -> None:
        self._problem = problem
        self._solver = solver
        self._data, self._chain, self._inverse = problem.get_problem_data(
            solver.upper(), solver_opts=options
        )

    def solve(self, options: dict[str, Any]) -> Any:
        """Run the solver with these settings, and return its own result.

        That is Clarabel's `DefaultSolution`, SCS's dictionary, or MOSEK's `Task`.
        """
        with _without_advice():
            self._raw = self._chain.solve_via_data(self._problem, self._data, solver_opts=options)
        return self._raw["task"] if self._solver == "mosek" else self._raw

    def store_point(self) -> None:
        """Put the point that `solve` has found into the problem's variables and constraints."""
        with _without_advice():
            self._problem.unpack_results(self._raw, self._chain, self._inverse)


@contextmanager
def _without_advice() -> Iterator[None]:
    """Hide the warnings about a point's accuracy, which the caller measures, and about formats."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate|.*by time limit|Converting A")
        yield
