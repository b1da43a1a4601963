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
    try:
        import gurobipy
    except ImportError:
        raise Unavailable('Gurobi is not installed: pip install ".[gurobi]"') from None
    try:
        return gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as error:
        raise Unavailable(f"Gurobi has no working licence: {error}") from None


class Gurobi(Solver):
    name = "gurobi"

    def __init__(self) -> None:
        self._environment = _environment()

    def solve(self, program: Program, *, gap: float, deadline: Deadline = NEVER) -> Outcome:
        import gurobipy
        from gurobipy import GRB

        with gurobipy.Model(env=self._environment) as model:
            kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
            x = model.addMVar(len(kinds), program.lower, program.upper, program.cost, kinds)
            rows = program.matrix.tocsr()
            for sense, side in ((">", program.row_low), ("<", program.row_high)):
                if len(kept := np.flatnonzero(np.isfinite(side))):
                    model.addMConstr(rows[kept], x, sense, side[kept])
            model.Params.MIPGap, model.Params.MIPGapAbs = gap, 0.0
            model.Params.FeasibilityTol = model.Params.IntFeasTol = FEASIBILITY
            model.Params.TimeLimit = deadline.remaining
            # One thread keeps the answer the same on every machine. Without dual reductions an
            # infeasible program is never reported as "infeasible or unbounded".
            model.Params.Threads, model.Params.DualReductions = 1, 0
            try:
                model.optimize()
            except gurobipy.GurobiError as error:
                if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                    raise Unavailable(
                        f"Gurobi's licence does not cover {model.NumVars} variables and "
                        f"{model.NumConstrs} constraints: use the solver highs or auto"
                    ) from None
                raise SolverError(f"Gurobi failed: {error}") from None
            if model.Status == GRB.INFEASIBLE:
                return INFEASIBLE
            if model.Status == GRB.INTERRUPTED:
                raise KeyboardInterrupt
            if model.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT):
                raise SolverError(f"Gurobi ended with status {model.Status}")
            values = np.array(x.X) if model.SolCount else None
            if not model.IsMIP:
                return Outcome(values, model.ObjVal if model.Status == GRB.OPTIMAL else -math.inf)
            return Outcome(values, model.ObjBound)
