import sys
from types import SimpleNamespace

import pytest

from gamesec.runtime.deadline import Deadline
from gamesec.search.schedule import Schedule


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    time = SimpleNamespace(monotonic=lambda: clock.now)
    monkeypatch.setattr(sys.modules[Deadline.__module__], "time", time)
    return clock


def phases(clock, incumbent_is_exact):
    """Play rounds of a second each, and return those that are no separation, by their time."""
    schedule = Schedule(Deadline.after(100))
    found = {}
    for clock.now in range(100):
        phase = schedule.next_phase(incumbent_is_exact)
        assert clock.now < schedule.master_deadline().at <= 100
        assert clock.now < schedule.oracle_deadline().at <= 100
        if phase.is_checkpoint:
            found[clock.now] = phase.name
    return found


def test_the_end_goes_to_the_bounds_while_the_incumbent_is_not_exact(clock):
    found = phases(clock, incumbent_is_exact=False)
    assert list(found) == [8, 35, *range(70, 100)]


def test_with_an_exact_incumbent_proofs_take_turns_with_separation(clock):
    found = phases(clock, incumbent_is_exact=True)
    assert [time for time, name in found.items() if name == "proof"] == [70, 86, 94, 98]
