"""Plays daily doses in EPANET's own water-quality simulation.

This is the definition of the plug-flow model, and uses none of its routing: the file's hydraulics
from clean water, first-order decay in pipes and tanks, completely mixed tanks, and a flow-paced
source at each attacked node.
"""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from gamesec.io.reading.builder import clean_label
from gamesec.io.water.toolkit import import_toolkit, is_pipe
from gamesec.plants.water.flow_history import open_window
from gamesec.plants.water.hydraulics import DAY, HOUR, node_values, periods
from gamesec.plants.water.plug_flow import PlugFlowModel
from gamesec.runtime.progress import Ticker

# EPANET merges segments that differ by less than this share of the greatest dose.
_QUALITY_TOLERANCE = 1e-9
# Stands for no dose. Given exactly 0, a reservoir would keep its last one.
_NO_DOSE = 1e-30


class Replay(NamedTuple):
    """What EPANET computes.

    Attributes
    ----------
    concentration : ndarray, shape (samples, nodes)
        In mg/L after each quality step, with the nodes in the model's order.
    damage : float
        The mean of its square at the junctions, weighted by their demands.
    """

    concentration: np.ndarray
    damage: float

    @property
    def readings(self) -> np.ndarray:
        """The mean square at each node."""
        return np.mean(self.concentration**2, axis=0)


def replay_in_epanet(model: PlugFlowModel, doses: Mapping[Hashable, np.ndarray]) -> Replay:
    """Simulate the `doses`, which give each attacked node's mg/L in each slot of the day.

    Raises
    ------
    InputError
        If EPANET is missing, or refuses the model's network.
    """
    epanet = import_toolkit()
    # Concentrations are in proportion to the doses, but EPANET's tolerance is not.
    scale = max(dose.max() for dose in doses.values()) or 1.0
    with open_window(model.text, model.settings.days) as (project, ids):
        number = {clean_label(name): node for node, name in ids.nodes.items()}
        _set_chemical(project, model.settings.decay)
        states = [period for period in periods(project, keep=True) if period.seconds]
        sources = {number[str(label)]: dose / scale for label, dose in doses.items()}
        seconds, samples = zip(*_quality_steps(project, sources, model), strict=True)
        is_junction = [epanet.getnodetype(project, node) == epanet.JUNCTION for node in ids.nodes]
    # The period that is in force just before each sample.
    period_ends = np.cumsum([state.seconds for state in states])
    in_force = np.searchsorted(period_ends[:-1], np.array(seconds), side="left")
    taps = np.array([states[period].demand for period in in_force]).clip(0) * is_junction
    concentration = scale * np.array(samples)
    damage = float(np.sum(taps * concentration**2) / taps.sum())
    return Replay(concentration[:, [number[str(label)] - 1 for label in model.nodes]], damage)


def _set_chemical(project: Any, decay: float) -> None:
    """Ask for a chemical that decays at this rate per hour. The file's own data were left out."""
    epanet = import_toolkit()
    per_day = -decay * DAY / HOUR
    epanet.setqualtype(project, epanet.CHEM, "contaminant", "mg/L", "")
    epanet.setoption(project, epanet.TOLERANCE, _QUALITY_TOLERANCE)
    for link in range(1, epanet.getcount(project, epanet.LINKCOUNT) + 1):
        if is_pipe(project, link):
            epanet.setlinkvalue(project, link, epanet.KBULK, per_day)
    for node in range(1, epanet.getcount(project, epanet.NODECOUNT) + 1):
        if epanet.getnodetype(project, node) == epanet.TANK:
            epanet.setnodevalue(project, node, epanet.TANK_KBULK, per_day)


def _quality_steps(
    project: Any, sources: Mapping[int, np.ndarray], model: PlugFlowModel
) -> Iterator[tuple[int, np.ndarray]]:
    """Yield the second at which each quality step ends, and every node's concentration then."""
    epanet = import_toolkit()
    step = epanet.gettimeparam(project, epanet.QUALSTEP)
    epanet.openQ(project)
    epanet.initQ(project, epanet.NOSAVE)
    ticker = Ticker()
    for second in range(0, model.settings.days * DAY, step):
        ticker.say(f"Replaying in EPANET: day {second // DAY + 1} of {model.settings.days}")
        slot = second % DAY * model.slots // DAY
        for node, dose in sources.items():
            epanet.setnodevalue(project, node, epanet.SOURCEQUAL, max(dose[slot], _NO_DOSE))
            epanet.setnodevalue(project, node, epanet.SOURCETYPE, epanet.FLOWPACED)
        epanet.runQ(project)
        epanet.stepQ(project)
        yield second + step, node_values(project, epanet.QUALITY)
    epanet.closeQ(project)
