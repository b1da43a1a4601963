"""HiGHS, the default MILP solver."""

from __future__ import annotations

import math
import os
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from gamesec.errors import SolverError
from gamesec.runtime.deadline import NEVER, Deadline
from gamesec.runtime.interrupts import deferred_interrupts
from gamesec.solvers.milp.program import FEASIBILITY, INFEASIBLE, Outcome, Program, Solver

if TYPE_CHECKING:
    import highspy


class Highs(Solver):
    """HiGHS with its parallel search off, which keeps the answer the same on every machine."""

    name = "highs"

    def solve(self, program: Program, *, gap: float, deadline: Deadline = NEVER) -> Outcome:
        """Solve `program` as `Solver.solve` describes. Ctrl-C stops the search at once."""
        highs = load_into_highs(
            program,
            parallel="off",
            mip_rel_gap=float(gap),
            mip_abs_gap=0.0,
            mip_feasibility_tolerance=FEASIBILITY,
            time_limit=deadline.remaining,
        )
        # Python sees Ctrl-C only while Python code runs, so HiGHS calls back as it searches. It
        # would take an exception in the callback for a failure of its own.
        with deferred_interrupts() as pressed:
            highs.cbMipInterrupt.subscribe(
                lambda event: event.interrupt(bool(pressed) or deadline.expired)
            )
            highs.run()
        return _outcome(highs, is_linear=not program.integer.any())


def load_into_highs(program: Program, **options: float | str) -> highspy.Highs:
    """Return a silent HiGHS that is ready to run `program` with these options.

    Raises
    ------
    SolverError
        If HiGHS refuses the program.
    """
    import highspy

    _end_threads_before_each_fork()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    for option, value in options.items():
        highs.setOptionValue(option, value)
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = program.matrix.shape
    model.col_cost_ = program.cost
    model.col_lower_, model.col_upper_ = program.lower, program.upper
    model.row_lower_, model.row_upper_ = program.row_low, program.row_high
    # highspy converts lists faster than it does arrays.
    model.a_matrix_.start_ = program.matrix.indptr.tolist()
    model.a_matrix_.index_ = program.matrix.indices.tolist()
    model.a_matrix_.value_ = program.matrix.data.tolist()
    if program.integer.any():
        model.integrality_ = [highspy.HighsVarType(int(flag)) for flag in program.integer]
    if highs.passModel(model) == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refuses the program, as when a coefficient is out of range")
    return highs


@cache
def _end_threads_before_each_fork() -> None:
    """Let a process that has used HiGHS be forked, as `multiprocessing` does on Linux.

    HiGHS keeps idle threads from one run to the next. A forked process has none of them, and would
    wait for them for ever, past any time limit. HiGHS starts new ones when it next needs them.
    """
    import highspy

    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=lambda: highspy.Highs.resetGlobalScheduler(True))


def _outcome(highs: highspy.Highs, is_linear: bool) -> Outcome:
    """Read the result of a run. `is_linear` says that no variable is an integer."""
    import highspy

    codes = highspy.HighsModelStatus
    status = highs.getModelStatus()
    if status == codes.kInfeasible:
        return INFEASIBLE
    if status not in (codes.kOptimal, codes.kTimeLimit, codes.kInterrupt):
        raise SolverError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
    info = highs.getInfo()
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if has_point else None
    if is_linear:
        bound = info.objective_function_value if status == codes.kOptimal else -math.inf
    else:
        bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf
    return Outcome(values, bound)
