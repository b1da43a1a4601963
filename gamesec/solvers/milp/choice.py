"""MILP solvers by name."""

from gamesec.errors import InputError
from gamesec.runtime.deadline import NEVER, Deadline
from gamesec.solvers.milp.gurobi import Gurobi
from gamesec.solvers.milp.highs import Highs
from gamesec.solvers.milp.program import Outcome, Program, Solver, Unavailable

PREFERENCES: dict[str, tuple[type[Solver], ...]] = {
    "highs": (Highs,),
    "gurobi": (Gurobi,),
    "auto": (Gurobi, Highs),
}


class _FirstThatWorks(Solver):
    def __init__(self, kinds: tuple[type[Solver], ...]) -> None:
        self._fallbacks = iter(kinds)
        self._fall_back(Unavailable())

    def _fall_back(self, reason: Unavailable) -> None:
        for kind in self._fallbacks:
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
                self._fall_back(error)


def solver_named(name: str) -> Solver:
    """A solver by name. `auto` is Gurobi for as long as its licence holds, and then HiGHS."""
    if not isinstance(name, str) or name not in PREFERENCES:
        raise InputError(f"unknown MILP solver {name!r}: choose from {', '.join(PREFERENCES)}")
    return _FirstThatWorks(PREFERENCES[name])
