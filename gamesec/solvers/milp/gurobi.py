"""Gurobi, where it is installed and its licence covers the program."""

import math
from functools import cache
from typing import Any

import numpy as np

from gamesec.errors import SolverError
from gamesec.runtime.deadline import NEVER, Deadline
from gamesec.solvers.milp.program import (
    FEASIBILITY,
    INFEASIBLE,
    Outcome,
    Program,
    Solver,
    Unavailable,
)


@cache
def _environment() -> Any:
    """Start Gurobi's silent environment, which takes its licence, once in each process."""
    try:
        import gurobipy
    except ImportError:
        raise Unavailable('Gurobi is not installed: pip install ".[gurobi]"') from None
    try:
        return gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as error:
        raise Unavailable(f"Gurobi has no working licence: {error}") from None


class Gurobi(Solver):
    """Gurobi on one thread, which keeps the answer the same on every machine.

    Raises
    ------
    Unavailable
        If it is not installed, or has no working licence.
    """

    name = "gurobi"

    def __init__(self) -> None:
        self._environment = _environment()

    def solve(self, program: Program, *, gap: float, deadline: Deadline = NEVER) -> Outcome:
        """Solve `program` as `Solver.solve` describes.

        Raises
        ------
        Unavailable
            If the program is too large for the licence.
        """
        import gurobipy
        from gurobipy import GRB

        with gurobipy.Model(env=self._environment) as model:
            kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
            x = model.addMVar(len(kinds), program.lower, program.upper, program.cost, kinds)
            rows = program.matrix.tocsr()
            for sense, limits in ((">", program.row_low), ("<", program.row_high)):
                limited = np.flatnonzero(np.isfinite(limits))
                if len(limited):
                    model.addMConstr(rows[limited], x, sense, limits[limited])
            model.Params.MIPGap = gap
            model.Params.MIPGapAbs = 0.0
            model.Params.FeasibilityTol = model.Params.IntFeasTol = FEASIBILITY
            model.Params.TimeLimit = deadline.remaining
            model.Params.Threads = 1
            # Or an infeasible program could be reported as "infeasible or unbounded".
            model.Params.DualReductions = 0
            try:
                model.optimize()
            except gurobipy.GurobiError as error:
                if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                    raise Unavailable(
                        f"Gurobi's licence does not cover {model.NumVars} variables and "
                        f"{model.NumConstrs} constraints: use the solver highs or auto"
                    ) from None
                raise SolverError(f"Gurobi failed: {error}") from None
            return _outcome(model, x)


def _outcome(model: Any, x: Any) -> Outcome:
    """Read the result of a model that has been optimised, whose variables are `x`."""
    from gurobipy import GRB

    if model.Status == GRB.INFEASIBLE:
        return INFEASIBLE
    if model.Status == GRB.INTERRUPTED:
        raise KeyboardInterrupt
    if model.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT):
        raise SolverError(f"Gurobi ended with status {model.Status}")
    values = np.array(x.X) if model.SolCount else None
    if model.IsMIP:
        return Outcome(values, model.ObjBound)
    return Outcome(values, model.ObjVal if model.Status == GRB.OPTIMAL else -math.inf)
