"""The paper's semidefinite programs, and the choice of a solver for them.

cvxpy is slow to import, so only `gamesec.sdp.block` and `gamesec.sdp.program` load it.
"""

from gamesec.sdp.choice import solver_named
from gamesec.sdp.solver import Solver

__all__ = ["Solver", "solver_named"]
