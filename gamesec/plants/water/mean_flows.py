"""A water network's flows, volumes and demands, averaged over the file's own duration.

A file with no duration is run through its patterns, if it has any.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gamesec.errors import InputError
from gamesec.io.water.inp_text import HYDRAULICS
from gamesec.io.water.toolkit import import_toolkit, open_project
from gamesec.plants.water.hydraulics import DAY, HOUR, Layout, Remarks, layout_of, periods


class MeanFlows(NamedTuple):
    """A network's mean hydraulic state, with volumes in m³ and flows in m³ an hour.

    Attributes
    ----------
    layout : Layout
        The nodes and links, whose order the arrays follow.
    forward_flow, backward_flow : ndarray
        Each link's mean flow from its start to its end, and back. Both are above 0 if it reverses.
    volume : ndarray
        For each node, half of each adjoining pipe, plus a tank's mean volume.
    demand, supply : ndarray
        What the consumers draw at each junction, without leaks and emitters, and what enters there
        from outside as a negative demand.
    notes : list of str
        Sentences on how the means were taken, and on EPANET's warnings.
    doubts : list of str
        Sentences on why the means may well be wrong.
    """

    layout: Layout
    forward_flow: np.ndarray
    backward_flow: np.ndarray
    volume: np.ndarray
    demand: np.ndarray
    supply: np.ndarray
    notes: list[str]
    doubts: list[str]


def mean_flows(text: str) -> MeanFlows:
    """Simulate the network in the `text` of an ``.inp`` file, and average over its duration.

    Raises
    ------
    InputError
        If EPANET is missing, refuses the file, or cannot balance the hydraulics.
    """
    epanet = import_toolkit()
    with open_project(text, HYDRAULICS) as (project, ids):
        layout = layout_of(project, ids)
        duration = epanet.gettimeparam(project, epanet.DURATION)
        if duration:
            span = f"Flows and demands are averaged over the file's own {duration / HOUR:g} hours."
            return _averaged(project, layout, text, span)
        doubts = []
        cycle = _pattern_cycle(project)
        if cycle:
            epanet.settimeparam(project, epanet.DURATION, cycle)
            span = (
                "The file has no duration, so flows and demands are averaged over "
                f"{cycle / HOUR:g} hours of its patterns."
            )
            try:
                return _averaged(project, layout, text, span)
            except InputError as error:
                doubts.append(f"The file's patterns were left out, as {error}.")
                epanet.settimeparam(project, epanet.DURATION, 0)
        span = "The file has no duration, so its one steady state is used."
        steady = _averaged(project, layout, text, span)
        return steady._replace(doubts=doubts + steady.doubts)


def _pattern_cycle(project: Any) -> int:
    """Return the whole days that the longest varying pattern takes, in seconds. It is 0 if none."""
    epanet = import_toolkit()
    longest = 0
    for pattern in range(1, epanet.getcount(project, epanet.PATCOUNT) + 1):
        steps = range(1, epanet.getpatternlen(project, pattern) + 1)
        if len({epanet.getpatternvalue(project, pattern, step) for step in steps}) > 1:
            longest = max(longest, len(steps))
    return DAY * math.ceil(longest * epanet.gettimeparam(project, epanet.PATTERNSTEP) / DAY)


def _averaged(project: Any, layout: Layout, text: str, span: str) -> MeanFlows:
    """Simulate for the project's present duration, which the note `span` describes."""
    remarks = Remarks(text)
    flow: Any = 0.0
    demand: Any = 0.0
    tank_volume: Any = 0.0
    total = 0
    for period in periods(project):
        flow += period.seconds * np.maximum([period.flow, -period.flow], 0)
        demand += period.seconds * np.maximum([period.demand, -period.outflow], 0)
        tank_volume += period.seconds * period.tank_volume
        total += period.seconds
        remarks.add(period)
    halves = np.tile(layout.link_volume / 2, 2)
    volume = np.bincount(np.append(layout.starts, layout.ends), halves, len(layout.labels))
    volume += tank_volume / total * layout.is_tank
    if not np.isfinite(volume).all():
        raise InputError("EPANET's flows or volumes are not finite")
    forward_flow, backward_flow = flow / total
    drawn, supplied = demand / total * layout.is_junction
    notes = [span, *remarks.notes]
    return MeanFlows(
        layout, forward_flow, backward_flow, volume, drawn, supplied, notes, remarks.doubts
    )
