import signal

import numpy as np
import pytest
from scipy import sparse

import gamesec
from gamesec.runtime.deadline import Deadline
from gamesec.solvers.milp import Program
from gamesec.solvers.milp.highs import Highs


def market_split(scale=1.0):
    """Far too hard to solve, so HiGHS is still searching when Ctrl-C comes."""
    rows = np.random.default_rng(0).integers(1, 100, (6, 50)).astype(float)
    half, ones = rows.sum(axis=1) // 2, np.ones(50)
    return Program(ones, sparse.csc_array(scale * rows), half, half, 0 * ones, ones, ones > 0)


def test_ctrl_c_inside_highs_is_an_interrupt():
    class Pressing(Deadline):
        @property
        def expired(self):
            signal.raise_signal(signal.SIGINT)
            return False

    with pytest.raises(KeyboardInterrupt):
        Highs().solve(market_split(), gap=0, deadline=Pressing(Deadline.after(30).at))


def test_a_program_that_highs_refuses_is_an_error():
    with pytest.raises(gamesec.SolverError, match="HiGHS refuses the program"):
        Highs().solve(market_split(1e20), gap=0, deadline=Deadline.after(30))
