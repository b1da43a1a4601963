"""Mixed-integer linear programs (MILPs), and the choice of a solver for them."""

from gamesec.solvers.milp.choice import solver_named
from gamesec.solvers.milp.program import Outcome, Program, Solver

__all__ = ["Outcome", "Program", "Solver", "solver_named"]
