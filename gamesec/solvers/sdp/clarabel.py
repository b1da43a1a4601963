"""Clarabel, the default SDP solver: an interior-point method."""

from typing import Any, ClassVar

from gamesec import tolerances
from gamesec.runtime.deadline import Deadline
from gamesec.solvers.sdp.solver import RESIDUAL, Ending, Outcome, Solver


class Clarabel(Solver):
    """Clarabel on one thread, which keeps the answer the same on every machine."""

    name = "clarabel"
    accuracy = tolerances.VALUE
    endings: ClassVar = {
        "Solved": Ending.POINT,
        "AlmostSolved": Ending.POINT,
        "InsufficientProgress": Ending.POINT,
        "MaxIterations": Ending.POINT,
        "MaxTime": Ending.OUT_OF_TIME,
        "CallbackTerminated": Ending.INTERRUPTED,
        "NumericalError": Ending.FAILED,
        "Unsolved": Ending.FAILED,
        "PrimalInfeasible": Ending.FAILED,
        "DualInfeasible": Ending.FAILED,
        "AlmostPrimalInfeasible": Ending.FAILED,
        "AlmostDualInfeasible": Ending.FAILED,
    }

    def solve(self, problem: Any, deadline: Deadline) -> Outcome:
        """Solve `problem` as `Solver.solve` describes. A panic of Clarabel's is a failure."""
        try:
            return super().solve(problem, deadline)
        except BaseException as error:
            # A failed eigenvalue call arrives as Rust's panic, whose class cannot be imported.
            if type(error).__name__ != "PanicException":
                raise
            return Outcome(Ending.FAILED, f"panic: {error}")

    def options(self, seconds: float) -> dict[str, Any]:
        """Return Clarabel's settings, under which it hands over its point even if it stalls."""
        return {
            "time_limit": seconds,
            "tol_feas": RESIDUAL,
            "tol_gap_abs": RESIDUAL,
            "tol_gap_rel": RESIDUAL,
            "accept_unknown": True,
            "max_threads": 1,
            # The blocks arrive scaled, and a second scaling costs digits.
            "equilibrate_enable": False,
        }

    def status(self, result: Any) -> str:
        """Name the `SolverStatus` of Clarabel's solution."""
        return str(result.status)

    def memory(self, unknowns: int, cone_entries: int) -> int:
        """Count the dense square in the KKT matrix, which has a row for each entry of a cone."""
        return 70 * cone_entries**2
