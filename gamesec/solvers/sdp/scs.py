"""SCS: a first-order method, which needs less memory than Clarabel and gives fewer digits."""

import math
from typing import Any, ClassVar

from gamesec.solvers.sdp.solver import Ending, Solver

# SCS seldom gets below this residual within these iterations, which is what limits its accuracy.
_RESIDUAL = 1e-6
_MOST_ITERATIONS = 20_000


class Scs(Solver):
    """SCS, whose statuses go by the names of the constants in its module."""

    name = "scs"
    accuracy = 1e-3
    # There is no status for a limit on time or iterations: it ends with an inaccurate one.
    endings: ClassVar = {
        "SOLVED": Ending.POINT,
        "SOLVED_INACCURATE": Ending.POINT,
        "SIGINT": Ending.INTERRUPTED,
        "UNFINISHED": Ending.FAILED,
        "UNBOUNDED": Ending.FAILED,
        "INFEASIBLE": Ending.FAILED,
        "INDETERMINATE": Ending.FAILED,
        "FAILED": Ending.FAILED,
        "UNBOUNDED_INACCURATE": Ending.FAILED,
        "INFEASIBLE_INACCURATE": Ending.FAILED,
    }

    def options(self, seconds: float) -> dict[str, Any]:
        """Return SCS's settings, in which a time limit of 0 means none."""
        return {
            "time_limit_secs": seconds if math.isfinite(seconds) else 0.0,
            "eps_abs": _RESIDUAL,
            "eps_rel": _RESIDUAL,
            "max_iters": _MOST_ITERATIONS,
            # The blocks arrive scaled, and SCS stalls after scaling them again.
            "normalize": False,
        }

    def status(self, result: Any) -> str:
        """Name the status code in SCS's dictionary of results."""
        import scs

        names = {getattr(scs, name): name for name in self.endings}
        code = result["info"]["status_val"]
        return names.get(code, f"status {code}")

    def memory(self, unknowns: int, cone_entries: int) -> int:
        """Count a factor that fills in a row for each unknown, and dozens of past iterates."""
        return 30 * unknowns**2 + 7000 * cone_entries
