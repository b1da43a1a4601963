import os
import sys
import time

import pytest

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.child_process import call_in_child


def test_the_work_is_done_in_another_process():
    assert call_in_child("a file", os.getpid) != os.getpid()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ((os.abort,), "not readable as a file: it is damaged"),
        ((int, "x"), r"not readable as a file \(invalid literal"),
        ((limits.check_limit, 2, 1, "nodes"), "^over the limit of 1 nodes$"),
        pytest.param(
            (bytes, 2 * limits.MAX_READER_MEMORY),
            "more memory than the limit",
            marks=pytest.mark.skipif(sys.platform != "linux", reason="the cap needs RLIMIT_AS"),
        ),
    ],
)
def test_every_failure_is_an_input_error(call, message):
    with pytest.raises(InputError, match=message):
        call_in_child("a file", *call)


def test_a_reader_that_hangs_is_stopped(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SECONDS", 0.5)
    with pytest.raises(InputError, match=r"limit of 0\.5 s"):
        call_in_child("a file", time.sleep, 3600)
