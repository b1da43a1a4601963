"""Mixed-integer linear programs, and the choice of a solver for them."""

from gamesec.milp.choice import solver_named
from gamesec.milp.program import Outcome, Program, Solver

__all__ = ["Outcome", "Program", "Solver", "solver_named"]
