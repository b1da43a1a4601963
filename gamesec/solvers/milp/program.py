"""What a MILP solver takes and gives."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gamesec.runtime.deadline import NEVER, Deadline

# Solvers' absolute tolerance on rows and integrality. Programs are scaled to order 1, and the
# solvers' default of 1e-6 would eat a tenth of the default gap.
FEASIBILITY = 1e-9


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost @ x` with `row_low <= matrix @ x <= row_high` and `lower <= x <= upper`."""

    cost: np.ndarray
    matrix: sparse.csc_array
    row_low: np.ndarray
    row_high: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best point found, if any, and a lower bound that is infinite if there is no point."""

    values: np.ndarray | None
    bound: float


INFEASIBLE = Outcome(None, math.inf)


class Solver(ABC):
    """`name` is the solver that ran last."""

    name: str

    @abstractmethod
    def solve(self, program: Program, *, gap: float, deadline: Deadline = NEVER) -> Outcome:
        """Solve to the relative gap, or until the deadline. Anything else is `SolverError`."""


class Unavailable(Exception):
    """The solver is not installed, or its licence does not cover this program."""
