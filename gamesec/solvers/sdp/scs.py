"""SCS: a first-order method, which needs less memory than Clarabel and gives fewer digits."""

import math
from typing import Any, ClassVar

from gamesec.solvers.sdp.solver import Ending, Solver

# SCS seldom gets below this within its iterations, which is what limits its accuracy.
ROUGH_RESIDUAL = 1e-6


class Scs(Solver):
    name = "scs"
    accuracy = 1e-3
    endings: ClassVar = {
        "solved": Ending.POINT,
        "inaccurate": Ending.POINT,
        "interrupted": Ending.INTERRUPTED,
        "unfinished": Ending.FAILED,
        "unbounded": Ending.FAILED,
        "infeasible": Ending.FAILED,
        "indeterminate": Ending.FAILED,
        "failed": Ending.FAILED,
        "unbounded inaccurate": Ending.FAILED,
        "infeasible inaccurate": Ending.FAILED,
    }

    def options(self, seconds: float) -> dict[str, Any]:
        return {
            "time_limit_secs": seconds if math.isfinite(seconds) else 0.0,
            "eps_abs": ROUGH_RESIDUAL,
            "eps_rel": ROUGH_RESIDUAL,
            "max_iters": 20_000,
            # The blocks arrive scaled, and SCS stalls after scaling them again.
            "normalize": False,
        }

    def status(self, raw: Any) -> str:
        # SCS has no code for a time or iteration limit: it ends with one of the inaccurate ones.
        return {
            2: "inaccurate",
            1: "solved",
            0: "unfinished",
            -1: "unbounded",
            -2: "infeasible",
            -3: "indeterminate",
            -4: "failed",
            -5: "interrupted",
            -6: "unbounded inaccurate",
            -7: "infeasible inaccurate",
        }[raw["info"]["status_val"]]

    def memory(self, unknowns: int, cone_entries: int) -> int:
        # The one factorisation fills in a square with a row for each unknown, and the
        # acceleration keeps dozens of past iterates.
        return 30 * unknowns**2 + 7000 * cone_entries
