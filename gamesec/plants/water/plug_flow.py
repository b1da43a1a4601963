"""A contaminant in a water network under plug flow and the daily cycle, as a model."""

import math
from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import sparse

from gamesec import checks
from gamesec.dynamics.gram.model import DoseModel
from gamesec.dynamics.models.physical import Physical
from gamesec.errors import InputError
from gamesec.io.water.inp_text import HYDRAULICS, needed_lines
from gamesec.plants.water.flow_history import QUALITY_STEP, FlowHistory, flow_history
from gamesec.plants.water.hydraulics import DAY, HOUR

if TYPE_CHECKING:
    from gamesec.dynamics.gram.transport import Transport

# The dose steps that are allowed, in seconds: whole quality steps that divide the day.
_STEPS = [step for step in range(QUALITY_STEP, DAY + 1, QUALITY_STEP) if DAY % step == 0]
# A link that carries nothing still shows on a map, with this share of the greatest mean flow.
_LEAST_FLOW = 1e-6
# The user is told if the quality steps raise the decay rate by this factor.
_DECAY_ERROR = 1.01


class Settings(NamedTuple):
    """The `decay` per hour, the window in `days`, and the `step` of a dose in hours."""

    decay: float
    days: int
    step: float


def checked_settings(decay: Any, days: Any, step: Any) -> Settings:
    """Check the arguments of `load_water` that have these names."""
    seconds = checks.number(step, "step, in hours,") * HOUR
    nearest = min(_STEPS, key=lambda allowed: abs(allowed - seconds))
    # Five minutes may be typed as 0.0833.
    if abs(nearest - seconds) > 1:
        raise InputError(
            f"step must be a multiple of 5 minutes that divides the day, in hours, such as 0.25, 1 "
            f"or 2, and not {step:g}; the nearest is {nearest / HOUR:.4g}"
        )
    decay = checks.number(decay, "decay", zero=True)
    return Settings(decay, checks.count(days, "days"), nearest / HOUR)


class PlugFlowModel(DoseModel):
    """A water network whose every node can be dosed, and whose junctions and tanks can be read.

    It holds the network's text, and has EPANET work out the flows only when they are needed. So a
    stored model is small, and opens without EPANET.

    Parameters
    ----------
    text : str
        The sections of the ``.inp`` file that decide the flows, and the tanks' mixing.
    settings : Settings
    outputs, reservoirs : tuple
        The labels of the junctions and tanks, and those of the reservoirs.
    adjacency : sparse array
        Entry [v, u] is the mean flow from node u to node v, in m³ an hour.
    coordinates : mapping
        (x, y) by label, for the nodes that the file places.
    """

    adjacency: sparse.csr_array
    physical: Physical

    def __init__(
        self,
        text: str,
        settings: Settings,
        outputs: tuple[Hashable, ...],
        reservoirs: tuple[Hashable, ...],
        adjacency: sparse.csr_array,
        coordinates: Mapping[Any, tuple[float, ...]],
    ) -> None:
        super().__init__(inputs=(*outputs, *reservoirs), outputs=outputs)
        self.reservoirs = reservoirs
        self.text = text
        self.settings = settings
        self.slots = round(DAY / HOUR / settings.step)
        # A stored file is read back in this order, and must then be written as the same bytes.
        self.adjacency = adjacency.sorted_indices()
        self.physical = Physical("plug_flow", coordinates=coordinates)

    @cached_property
    def history(self) -> FlowHistory:
        """The flows through the window."""
        history = flow_history(self.text, self.settings.days)
        if _labels(history) != (self.outputs, self.reservoirs):
            raise InputError("the stored network's nodes are not those of its scenario")
        return history

    @cached_property
    def transport(self) -> "Transport":
        """Which water mixes with which."""
        from gamesec.plants.water.routing import route

        return route(self.history, self.settings.decay, _positions(self.history))

    @cached_property
    def sample_times(self) -> np.ndarray:
        """The hour at which each quality step begins, and last the end of the window."""
        samples = len(self.transport.taps)
        return np.arange(samples + 1) * self.history.quality_step / HOUR

    @cached_property
    def slot_of_sample(self) -> np.ndarray:
        """The slot of the day in which each quality step begins."""
        seconds = np.arange(len(self.transport.taps)) * self.history.quality_step
        return seconds % DAY * self.slots // DAY

    @property
    def coverage(self) -> str:
        """A sentence on the attacks that a bound on this model holds for."""
        days = "1 day" if self.settings.days == 1 else f"{self.settings.days} days"
        step = self.settings.step
        span = "hour" if step == 1 else f"step of {step_in_words(step)}"
        return (
            "The bound holds for doses that are never negative, are constant over each "
            f"{span} and repeat daily, within {days} from clean water."
        )

    @property
    def size(self) -> str:
        """The size in words."""
        doses = "1 dose" if self.slots == 1 else f"{self.slots} doses"
        return f"{len(self.nodes):,} nodes and {doses} a day"

    def finer(self) -> "PlugFlowModel | None":
        """Return the same network with doses of a quarter of the step, or None if none is finer.

        If a quarter is not allowed, it takes the next finer step that divides this one, or the
        finest. Every attack on this model is then one on that model too.
        """
        seconds = round(self.settings.step * HOUR)
        if seconds == QUALITY_STEP:
            return None
        finer = [step for step in _STEPS if seconds % step == 0 and 4 * step <= seconds]
        settings = self.settings._replace(step=max(finer, default=QUALITY_STEP) / HOUR)
        places = self.physical.coordinates
        model = PlugFlowModel(
            self.text, settings, self.outputs, self.reservoirs, self.adjacency, places
        )
        model.history = self.history
        model.transport = self.transport
        return model

    def __getstate__(self) -> dict[str, Any]:
        # Another process routes the water sooner than it could be sent.
        return {name: value for name, value in vars(self).items() if name != "transport"}

    def __repr__(self) -> str:
        return f"PlugFlowModel({self.size})"


def plug_flow(text: str, settings: Settings) -> PlugFlowModel:
    """Simulate the hydraulics of the ``.inp`` file in `text`, and build the model.

    Raises
    ------
    InputError
        As `flow_history` does, if no consumer draws any water, or if the decay is too fast.
    """
    if settings.decay * QUALITY_STEP >= HOUR:
        raise InputError(
            f"under plug flow, decay must be under {HOUR / QUALITY_STEP:g} an hour, or one quality "
            f"step would take all of the contaminant; it is {settings.decay:g}"
        )
    history = flow_history(text, settings.days)
    if not (history.demand * history.layout.is_junction > 0).any():
        raise InputError("no water reaches a junction with a demand, so nothing can be harmed")
    needed = "\n".join(filter(None, needed_lines(text, (*HYDRAULICS, "MIXING"))))
    places = history.layout.coordinates
    model = PlugFlowModel(needed, settings, *_labels(history), _mean_flows(history), places)
    model.history = history
    model.notes = (*history.remarks.notes, _decay_note(settings.decay, history.quality_step))
    if history.quality_step != QUALITY_STEP:
        model.notes += (
            f"The quality step is {history.quality_step} s, and not {QUALITY_STEP} s, as EPANET "
            "allows none above the file's hydraulic step.",
        )
    return model


def step_in_words(hours: float) -> str:
    """Write a step, as it follows the word "every".

    Examples
    --------
    >>> step_in_words(1), step_in_words(0.25), step_in_words(6)
    ('hour', '15 minutes', '6 hours')
    """
    if hours % 1:
        return f"{round(60 * hours)} minutes"
    return "hour" if hours == 1 else f"{hours:g} hours"


def _decay_note(decay: float, quality_step: int) -> str:
    """State the decay, and the rate that EPANET's Euler steps make of it if that is higher."""
    note = f"The contaminant decays at {decay:g} an hour."
    hours = quality_step / HOUR
    effective = -math.log1p(-decay * hours) / hours
    if effective > _DECAY_ERROR * decay:
        note += (
            f" EPANET's quality steps make that {effective:.3g}, so the damage far from a dose is "
            "understated."
        )
    return note


def _labels(history: FlowHistory) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the labels of the junctions and tanks, and those of the reservoirs."""
    labels = np.array(history.layout.labels, object)
    is_reservoir = history.layout.is_reservoir
    return tuple(labels[~is_reservoir]), tuple(labels[is_reservoir])


def _positions(history: FlowHistory) -> np.ndarray:
    """Return the model's number for each of EPANET's nodes. The reservoirs come last."""
    return np.argsort(np.argsort(history.layout.is_reservoir, kind="stable"))


def _mean_flows(history: FlowHistory) -> sparse.csr_array:
    """Return the matrix whose entry [v, u] is the mean flow from node u to node v."""
    seconds = np.bincount(history.period, np.diff(history.times))
    forward = seconds @ history.flow.clip(0) / seconds.sum()
    backward = seconds @ (-history.flow).clip(0) / seconds.sum()
    least = _LEAST_FLOW * max(forward.max(), backward.max())
    backward[backward < least] = 0
    forward = np.where(backward > 0, forward, np.maximum(forward, least))
    position = _positions(history)
    starts = position[history.layout.starts]
    ends = position[history.layout.ends]
    entries = np.append(forward, backward), (np.append(ends, starts), np.append(starts, ends))
    matrix = sparse.csr_array(entries, (len(position), len(position)))
    matrix.eliminate_zeros()
    return matrix
