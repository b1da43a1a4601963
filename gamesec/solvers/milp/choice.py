"""MILP solvers by name."""

from gamesec.errors import InputError
from gamesec.runtime.deadline import NEVER, Deadline
from gamesec.solvers.milp.gurobi import Gurobi
from gamesec.solvers.milp.highs import Highs
from gamesec.solvers.milp.program import Outcome, Program, Solver, Unavailable

# The solvers that each name stands for, in the order in which they are tried.
PREFERENCES: dict[str, tuple[type[Solver], ...]] = {
    "highs": (Highs,),
    "gurobi": (Gurobi,),
    "auto": (Gurobi, Highs),
}


def solver_named(name: str) -> Solver:
    """Return the MILP solver of this name.

    Parameters
    ----------
    name : {"highs", "gurobi", "auto"}
        "auto" is Gurobi for as long as its licence covers the programs, and then HiGHS.

    Raises
    ------
    InputError
        If the name is unknown, or the solver is missing or unlicensed. Its `solve` raises this too,
        for a program that the licence does not cover.
    """
    if not isinstance(name, str) or name not in PREFERENCES:
        raise InputError(f"unknown MILP solver {name!r}: choose from {', '.join(PREFERENCES)}")
    return _FirstAvailable(PREFERENCES[name])


class _FirstAvailable(Solver):
    """Uses the first of several solvers, and moves on for good whenever one is `Unavailable`."""

    def __init__(self, kinds: tuple[type[Solver], ...]) -> None:
        self._untried = iter(kinds)
        self._move_on(Unavailable())

    def _move_on(self, reason: Unavailable) -> None:
        """Take the next solver that starts. If none is left, give the last one's reason."""
        for kind in self._untried:
            try:
                self._solver = kind()
            except Unavailable as error:
                reason = error
            else:
                self.name = kind.name
                return
        raise InputError(str(reason))

    def solve(self, program: Program, *, gap: float, deadline: Deadline = NEVER) -> Outcome:
        while True:
            try:
                return self._solver.solve(program, gap=gap, deadline=deadline)
            except Unavailable as error:
                self._move_on(error)
