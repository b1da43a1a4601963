"""HiGHS, the default MILP solver."""

import math

import numpy as np

from gamesec.errors import SolverError
from gamesec.runtime.deadline import NEVER, Deadline
from gamesec.runtime.interrupts import deferred_interrupts
from gamesec.solvers.milp.program import FEASIBILITY, INFEASIBLE, Outcome, Program, Solver


class Highs(Solver):
    name = "highs"

    def solve(self, program: Program, *, gap: float, deadline: Deadline = NEVER) -> Outcome:
        import highspy

        highs = highspy.Highs()
        options: dict[str, bool | float | str] = {
            "output_flag": False,
            "parallel": "off",
            "mip_rel_gap": float(gap),
            "mip_abs_gap": 0.0,
            "mip_feasibility_tolerance": FEASIBILITY,
            "time_limit": deadline.remaining,
        }
        for option, value in options.items():
            highs.setOptionValue(option, value)
        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = program.matrix.shape
        model.col_cost_ = program.cost
        model.col_lower_, model.col_upper_ = program.lower, program.upper
        model.row_lower_, model.row_upper_ = program.row_low, program.row_high
        model.a_matrix_.start_ = program.matrix.indptr
        model.a_matrix_.index_ = program.matrix.indices
        model.a_matrix_.value_ = program.matrix.data
        model.integrality_ = [highspy.HighsVarType(int(flag)) for flag in program.integer]
        if highs.passModel(model) == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refuses the program, as when a coefficient is out of range")
        # Python sees Ctrl-C only while it runs, so HiGHS calls back into it as it searches.
        # HiGHS would take an exception there for its own failure.
        with deferred_interrupts() as pressed:
            highs.cbMipInterrupt.subscribe(
                lambda event: event.interrupt(bool(pressed) or deadline.expired)
            )
            highs.run()

        status, codes = highs.getModelStatus(), highspy.HighsModelStatus
        if status == codes.kInfeasible:
            return INFEASIBLE
        if status not in (codes.kOptimal, codes.kTimeLimit, codes.kInterrupt):
            raise SolverError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
        info = highs.getInfo()
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        values = np.array(highs.getSolution().col_value) if found else None
        if not program.integer.any():
            solved = status == codes.kOptimal
            return Outcome(values, info.objective_function_value if solved else -math.inf)
        bound = info.mip_dual_bound
        return Outcome(values, bound if math.isfinite(bound) else -math.inf)
