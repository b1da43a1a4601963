"""What every SDP solver declares, and the one way in which a cvxpy problem is handed to it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from enum import Enum
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from gamesec.runtime.deadline import Deadline
from gamesec.solvers.sdp.cvxpy_internals import CompiledProblem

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


class Outcome(NamedTuple):
    """How a solve ended, and the solver's own word for that, which goes into messages."""

    ending: Ending
    status: str


class Solver(ABC):
    """An SDP solver. Creating one raises `InputError` if it is not installed or has no licence.

    Attributes
    ----------
    name : str
        Its name in the config and, in capitals, in cvxpy.
    accuracy : float
        The relative width to which its bounds on a value are made to agree.
    endings : dict
        The `Ending` that each of its statuses means. One that is not listed is a failure.
    """

    name: ClassVar[str]
    accuracy: ClassVar[float]
    endings: ClassVar[dict[str, Ending]]

    @abstractmethod
    def options(self, seconds: float) -> dict[str, Any]:
        """Return the solver's settings for cvxpy. `seconds` is infinite without a time limit."""

    @abstractmethod
    def status(self, result: Any) -> str:
        """Read the status, a key of `endings`, from the solver's own kind of result."""

    @abstractmethod
    def memory(self, unknowns: int, cone_entries: int) -> int:
        """Estimate the bytes for one block, from its unknowns and its cones' distinct entries."""

    def solve(self, problem: cp.Problem, deadline: Deadline) -> Outcome:
        """Solve `problem`, whose variables get their values if the ending is `POINT`.

        Raises
        ------
        KeyboardInterrupt
            If the solver has caught Ctrl-C itself.
        """
        compiled = CompiledProblem(problem, self.name, self.options(deadline.remaining))
        seconds = deadline.remaining
        if not seconds:
            return Outcome(Ending.OUT_OF_TIME, "not started")
        status = self.status(compiled.solve(self.options(seconds)))
        ending = self.endings.get(status, Ending.FAILED)
        if ending is Ending.INTERRUPTED:
            raise KeyboardInterrupt
        if ending is Ending.POINT:
            compiled.store_point()
        return Outcome(ending, status)
