"""A water network's flows through whole days, cut into the intervals over which water is routed.

Concentrations are sampled after each *quality step*. The flows change at EPANET's hydraulic events,
which can fall inside one. An *interval* runs from one of those two kinds of moment to the next.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from gamesec.errors import InputError
from gamesec.io.water.inp_text import HYDRAULICS
from gamesec.io.water.toolkit import Ids, import_toolkit, open_project
from gamesec.plants.water.hydraulics import DAY, Layout, Period, Remarks, layout_of, periods
from gamesec.runtime.progress import Ticker

# In seconds. It is a part of the model's definition: 60 s moves the damage by up to 8%.
QUALITY_STEP = 300

# The most intervals times nodes and links. Each takes about 25 bytes in the routing.
_MOST_WORK = 50_000_000


class FlowHistory(NamedTuple):
    """The flows, in m³ an hour. Those arrays have a row for each hydraulic period.

    Attributes
    ----------
    layout : Layout
        The nodes and links, whose order the arrays follow.
    flow, outflow, demand : ndarray
        As in `Period`.
    quality_step : int
        In seconds. EPANET allows none above the file's hydraulic step, so it may be only a whole
        fraction of `QUALITY_STEP`.
    times : ndarray of int
        The second at which each interval begins, and last the end of the window.
    period : ndarray of int
        The hydraulic period of each interval.
    remarks : Remarks
        What a user should know of the flows.
    """

    layout: Layout
    flow: np.ndarray
    outflow: np.ndarray
    demand: np.ndarray
    quality_step: int
    times: np.ndarray
    period: np.ndarray
    remarks: Remarks


@contextmanager
def open_window(text: str, days: int) -> Iterator[tuple[Any, Ids]]:
    """Open a file as `open_project` does, and set it to run for `days` at the quality step."""
    epanet = import_toolkit()
    with open_project(text, HYDRAULICS) as (project, ids):
        longest = min(QUALITY_STEP, epanet.gettimeparam(project, epanet.HYDSTEP))
        step = max(part for part in range(1, longest + 1) if QUALITY_STEP % part == 0)
        _check_size(DAY / step, ids, days)
        epanet.settimeparam(project, epanet.DURATION, days * DAY)
        epanet.settimeparam(project, epanet.QUALSTEP, step)
        yield project, ids


def flow_history(text: str, days: int) -> FlowHistory:
    """Simulate the network in the `text` of an ``.inp`` file for `days`, whatever its duration.

    Raises
    ------
    InputError
        If EPANET is missing, refuses the file or cannot balance the hydraulics, or if the window
        is too long for a network of this size.
    """
    epanet = import_toolkit()
    remarks = Remarks(text)
    states: list[Period] = []
    events = [0]
    ticker = Ticker()
    with open_window(text, days) as (project, ids):
        layout = layout_of(project, ids)
        step = epanet.gettimeparam(project, epanet.QUALSTEP)
        for period in filter(lambda period: period.seconds, periods(project)):
            states.append(period)
            events.append(events[-1] + period.seconds)
            remarks.add(period)
            days_done = events[-1] / DAY
            ticker.say(f"Simulating the flows: day {math.ceil(days_done)} of {days}")
            # A pump that chatters makes an event every few seconds.
            _check_size(DAY / step + len(states) / max(days_done, 1), ids, days)
    del events[-1]
    samples = np.arange(0, days * DAY + 1, step)
    times = np.union1d(events, samples)
    return FlowHistory(
        layout=layout,
        flow=np.array([state.flow for state in states]),
        outflow=np.array([state.outflow for state in states]),
        demand=np.array([state.demand for state in states]),
        quality_step=step,
        times=times,
        period=np.searchsorted(events, times[:-1], side="right") - 1,
        remarks=remarks,
    )


def _check_size(intervals_a_day: float, ids: Ids, days: int) -> None:
    fitting = int(_MOST_WORK / intervals_a_day / (len(ids.nodes) + len(ids.links)))
    if days > fitting:
        remedy = f"reduce days to {fitting:,} or fewer" if fitting else "use a smaller network"
        raise InputError(
            f"plug flow through {len(ids.nodes):,} nodes over {days:,} days, with "
            f"{intervals_a_day:,.0f} steps a day, needs too much memory: {remedy}"
        )
