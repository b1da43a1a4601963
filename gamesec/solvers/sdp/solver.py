"""What every SDP solver declares, and the one way in which a cvxpy problem is handed to it."""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from enum import Enum
from typing import TYPE_CHECKING, Any, ClassVar

from gamesec.runtime.deadline import Deadline

if TYPE_CHECKING:
    import cvxpy as cp

# What the interior-point solvers aim for. A residual grows by a thousand or more on its way into a
# bound, and bounds must agree to `tolerances.VALUE`.
RESIDUAL = 1e-10


class Ending(Enum):
    """How a solve ended. Our programs always have an optimum, so "infeasible" is a failure."""

    # However sure the solver is of its point, the caller measures how good it is.
    POINT = "point"
    OUT_OF_TIME = "out of time"
    INTERRUPTED = "interrupted"
    FAILED = "failed"


class Solver(ABC):
    """Creating one raises `InputError` if it is not installed or has no licence."""

    name: ClassVar[str]
    # The relative width to which the solver's bounds on a value are made to agree.
    accuracy: ClassVar[float]
    endings: ClassVar[dict[str, Ending]]

    @abstractmethod
    def options(self, seconds: float) -> dict[str, Any]:
        """The solver's settings for cvxpy. `seconds` is infinite without a time limit."""

    @abstractmethod
    def status(self, raw: Any) -> str:
        """The solver's own word for how it ended, which is a key of `endings`."""

    @abstractmethod
    def memory(self, unknowns: int, cone_entries: int) -> int:
        """Bytes for one block, given its unknowns and the distinct entries of its matrices."""

    def solve(self, problem: cp.Problem, deadline: Deadline) -> tuple[Ending, str]:
        """How the solve ended, and the solver's word for it. A `POINT` is stored in `problem`."""
        # In steps, because `problem.solve` would fix the time limit before it compiles, and
        # would report Ctrl-C and the time limit as failures.
        data, chain, inverse = problem.get_problem_data(
            self.name.upper(), solver_opts=self.options(deadline.remaining)
        )
        if not (seconds := deadline.remaining):
            return Ending.OUT_OF_TIME, "not started"
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", "Solution may be inaccurate|.*by time limit|Converting A"
            )
            raw = chain.solve_via_data(problem, data, solver_opts=self.options(seconds))
            status = self.status(raw)
            ending = self.endings.get(status, Ending.FAILED)
            if ending is Ending.INTERRUPTED:
                raise KeyboardInterrupt
            if ending is Ending.POINT:
                problem.unpack_results(raw, chain, inverse)
        return ending, status
