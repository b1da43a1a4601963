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
    """Minimise `cost @ x` with `row_low <= matrix @ x <= row_high` and `lower <= x <= upper`.

    `integer` is True for each entry of x that must be a whole number. Any limit may be infinite.
    """

    cost: np.ndarray
    matrix: sparse.csc_array
    row_low: np.ndarray
    row_high: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a solver has found out about a program.

    Attributes
    ----------
    values : ndarray or None
        The best feasible x, or None if it has found none.
    bound : float
        A lower bound on the optimum. It is +inf if the program is proved infeasible, and -inf if
        time ran out before there was any bound.
    """

    values: np.ndarray | None
    bound: float


INFEASIBLE = Outcome(None, math.inf)


class Solver(ABC):
    """A MILP solver.

    Attributes
    ----------
    name : str
        The solver that ran last, for a result's details.
    """

    name: str

    @abstractmethod
    def solve(self, program: Program, *, gap: float, deadline: Deadline = NEVER) -> Outcome:
        """Solve `program` to the relative `gap`, or until the deadline.

        Raises
        ------
        SolverError
            If the solver ends in any other way than optimal, infeasible or out of time.
        """


class Unavailable(Exception):
    """The solver is not installed, or its licence does not cover this program."""
