"""Solvers for semidefinite programs (SDPs), and the choice of one."""

from gamesec.solvers.sdp.choice import solver_named
from gamesec.solvers.sdp.solver import Solver

__all__ = ["Solver", "solver_named"]
