"""MOSEK, where it is installed and licensed: the interior-point method that the paper used."""

import math
from typing import Any, ClassVar

from gamesec import tolerances
from gamesec.errors import InputError, SolverError
from gamesec.runtime.deadline import Deadline
from gamesec.solvers.sdp.solver import RESIDUAL, Ending, Outcome, Solver


class Mosek(Solver):
    """MOSEK on one thread. An SDP needs its licence features PTS and PTON."""

    name = "mosek"
    accuracy = tolerances.VALUE
    endings: ClassVar = {
        "optimal": Ending.POINT,
        # A stall or a limit. The last iterate is there to be measured.
        "unknown": Ending.POINT,
        # cvxpy hands over no point for these three.
        "prim_feas": Ending.FAILED,
        "dual_feas": Ending.FAILED,
        "prim_and_dual_feas": Ending.FAILED,
        "prim_infeas_cer": Ending.FAILED,
        "dual_infeas_cer": Ending.FAILED,
        "prim_illposed_cer": Ending.FAILED,
        "dual_illposed_cer": Ending.FAILED,
        "integer_optimal": Ending.FAILED,
        # As when the time limit comes before the first iterate.
        "no solution": Ending.OUT_OF_TIME,
    }

    def __init__(self) -> None:
        try:
            import mosek
        except ImportError:
            raise InputError('MOSEK is not installed: pip install ".[mosek]"') from None
        try:
            # A MOSEK licence has no size limit, so one check answers for every program.
            with mosek.Env() as environment:
                for feature in (mosek.feature.pts, mosek.feature.pton):
                    environment.checkoutlicense(feature)
        except mosek.Error as error:
            raise InputError(
                f"MOSEK has no working licence ({error.errno}): use the solver clarabel or auto"
            ) from None

    def solve(self, problem: Any, deadline: Deadline) -> Outcome:
        """Solve `problem` as `Solver.solve` describes. An error of MOSEK's is a `SolverError`."""
        import mosek

        try:
            return super().solve(problem, deadline)
        except mosek.Error as error:
            raise SolverError(f"MOSEK failed ({error.errno})") from None

    def options(self, seconds: float) -> dict[str, Any]:
        """Return MOSEK's settings, in which a negative time limit means none."""
        parameters = {
            "MSK_DPAR_OPTIMIZER_MAX_TIME": seconds if math.isfinite(seconds) else -1.0,
            "MSK_DPAR_INTPNT_CO_TOL_PFEAS": RESIDUAL,
            "MSK_DPAR_INTPNT_CO_TOL_DFEAS": RESIDUAL,
            "MSK_DPAR_INTPNT_CO_TOL_REL_GAP": RESIDUAL,
            "MSK_IPAR_NUM_THREADS": 1,
        }
        return {"mosek_params": parameters, "accept_unknown": True}

    def status(self, result: Any) -> str:
        """Name the status of the interior-point solution in MOSEK's task."""
        import mosek

        if not result.solutiondef(mosek.soltype.itr):
            return "no solution"
        return str(result.getsolsta(mosek.soltype.itr)).removeprefix("solsta.")

    def memory(self, unknowns: int, cone_entries: int) -> int:
        """Count the Schur complement, dense with a row for each unknown, and its factor."""
        return 30 * unknowns**2
