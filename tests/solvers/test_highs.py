import multiprocessing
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


def cover_of_a_ring(nodes):
    """The fewest nodes such that each node has one 0, 1, 3, 7 or 12 places further on."""
    rows = sum(np.roll(np.eye(nodes), shift, axis=1) for shift in (0, 1, 3, 7, 12))
    ones = np.ones(nodes)
    program = Program(ones, sparse.csc_array(rows), ones, np.inf * ones, 0 * ones, ones, ones > 0)
    return Highs().solve(program, gap=0).bound


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_highs_works_in_a_fork_of_a_process_that_has_used_it():
    before = cover_of_a_ring(47)
    child = multiprocessing.get_context("fork").Process(target=cover_of_a_ring, args=[47])
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0
    assert cover_of_a_ring(47) == before
