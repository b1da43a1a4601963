"""The second process for long solves. Run these before allowing a newer joblib."""

import os
import time
from functools import partial
from importlib import import_module
from importlib.util import find_spec

import psutil
import pytest

import gamesec
from gamesec.evaluators.sdp import program
from gamesec.evaluators.sdp.evaluator import SdpEvaluator
from gamesec.runtime.deadline import Deadline, OutOfTime
from gamesec.solvers.sdp.worker import call_before
from gamesec.testing.cases import random_scenario

AMPLE = 600


def test_joblib_still_ships_loky():
    loky = import_module("joblib.externals.loky") if find_spec("joblib.externals.loky") else None
    for name in ("ProcessPoolExecutor", "BrokenProcessPool"):
        assert hasattr(loky, name), "joblib has changed: mend gamesec/solvers/sdp/worker.py"


def test_a_solve_in_the_worker_gives_the_same_bounds(monkeypatch):
    evaluator = SdpEvaluator(random_scenario("weighted", 0))
    here = evaluator.evaluate((0, 3), (1, 5))
    monkeypatch.setattr(program, "QUICK_BYTES", 0)
    monkeypatch.setattr(program, "Block", lambda *_: pytest.fail("solved in this process"))
    there = evaluator.evaluate((0, 3), (1, 5), deadline=Deadline.after(AMPLE))
    assert (there.lower, there.upper) == pytest.approx((here.lower, here.upper), rel=1e-9)


def test_the_worker_is_stopped_at_the_deadline():
    worker = call_before(Deadline.after(AMPLE), os.getpid)
    with pytest.raises(OutOfTime):
        call_before(Deadline.after(0.1), partial(time.sleep, AMPLE))
    assert not psutil.pid_exists(worker)


def test_a_worker_that_dies_is_a_solver_error_and_is_replaced():
    with pytest.raises(gamesec.SolverError, match="process died"):
        call_before(Deadline.after(AMPLE), partial(os._exit, 1))
    assert call_before(Deadline.after(AMPLE), os.getpid) != os.getpid()
