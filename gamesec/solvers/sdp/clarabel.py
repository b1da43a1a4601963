"""Clarabel, the default SDP solver: an interior-point method."""

from typing import Any, ClassVar

from gamesec import tolerances
from gamesec.runtime.deadline import Deadline
from gamesec.solvers.sdp.solver import RESIDUAL, Ending, Solver


class Clarabel(Solver):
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

    def solve(self, problem: Any, deadline: Deadline) -> tuple[Ending, str]:
        try:
            return super().solve(problem, deadline)
        except BaseException as error:
            # A failed eigenvalue call arrives as Rust's panic, whose class cannot be imported.
            if type(error).__name__ != "PanicException":
                raise
            return Ending.FAILED, f"panic: {error}"

    def options(self, seconds: float) -> dict[str, Any]:
        return {
            "time_limit": seconds,
            "tol_feas": RESIDUAL,
            "tol_gap_abs": RESIDUAL,
            "tol_gap_rel": RESIDUAL,
            "accept_unknown": True,
            # One thread keeps the answer the same on every machine.
            "max_threads": 1,
            # The blocks arrive scaled, and a second scaling costs digits.
            "equilibrate_enable": False,
        }

    def status(self, raw: Any) -> str:
        return str(raw.status)

    def memory(self, unknowns: int, cone_entries: int) -> int:
        # Each cone puts a dense square, one row for each of its entries, in the KKT matrix.
        return 70 * cone_entries**2
