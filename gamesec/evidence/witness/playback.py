"""Lays segments end to end, simulates them, and scales the whole until it is just stealthy.

The result has a uniform time grid, as fine as the fastest segment needs. In the simulation each
segment keeps a step of its own, a multiple of that spacing, so a stiff plant takes no longer.
"""

import math
from typing import NamedTuple

import numpy as np

from gamesec.evidence.effect import Effect
from gamesec.evidence.state_space.plant import AttackedPlant
from gamesec.evidence.state_space.simulation import simulate
from gamesec.evidence.witness.segments import Segment
from gamesec.evidence.witness.weighting import Weights

Array = np.ndarray

# Every energy stays this far below its limit, so that another solver's error raises no alarm.
_MARGIN = 1e-3
# Past about this many samples the longest segments are shortened, which costs some damage.
_MOST_SAMPLES = 1_000_000


class Playback(NamedTuple):
    """A stealthy signal and what it does, with a row for each point of a uniform time grid.

    Attributes
    ----------
    spacing : float
        The time between two rows.
    signal : ndarray
        The input at each attacked node, which is linear between rows.
    damage : ndarray
        The damage so far.
    readings : ndarray
        The energy so far at each monitor.
    cut_off : bool
        Whether the signal ends in a burst.
    """

    spacing: float
    signal: Array
    damage: Array
    readings: Array
    cut_off: bool

    @property
    def total_damage(self) -> float:
        """The damage at the horizon."""
        return float(self.damage[-1])


def play(plant: AttackedPlant, weights: Weights) -> Playback:
    """Play the segments one after another, each with its energy multiplied by its weight."""
    # A burst must come last. Otherwise slow segments come first, so that the next one's steps
    # resolve what each leaves behind.
    segments = sorted(weights, key=lambda segment: (segment.cut_off, -segment.step))
    spacing = min(segment.step for segment in segments)
    longest = _longest_duration(segments, total=spacing * _MOST_SAMPLES)
    # The length of each step of the simulation, in spacings.
    strides = []
    pieces = [np.zeros((1, len(plant.attack)))]
    for segment in segments:
        shrink = min(1.0, longest / segment.duration)
        stride = max(1, int(shrink * segment.step / spacing))
        steps = round(shrink * segment.duration / (stride * spacing))
        strides += [stride] * steps
        # The first sample is 0, like the last of the segment before.
        piece = segment.sample(steps, steps * stride * spacing)[1:]
        # Either sign does the same damage, and the positive one is easier to read.
        pieces.append(math.copysign(math.sqrt(weights[segment]), piece.sum()) * piece)
    signal = np.concatenate(pieces)
    knots = np.cumsum([0, *strides])

    history = simulate(plant, spacing * np.array(strides), signal)
    # The trapezoid rule overstates these energies, so a reader who uses it finds no excess either.
    inputs = np.trapezoid(signal**2, spacing * knots, axis=0)
    effect = Effect(history.damage[-1], history.readings[-1], inputs)
    scale = (1 - _MARGIN) / plant.utilisation(effect)
    return Playback(
        spacing=spacing,
        signal=_on_grid(knots, math.sqrt(scale) * signal),
        damage=np.interp(np.arange(knots[-1] + 1), knots, scale * history.damage),
        readings=_on_grid(knots, scale * history.readings),
        cut_off=segments[-1].cut_off,
    )


def _longest_duration(segments: list[Segment], total: float) -> float:
    """Find the duration to which the longer segments must be cut, for all to fit into `total`."""
    durations = np.sort([segment.duration for segment in segments])
    # If the k shortest stay whole, the others share what is left equally.
    left = total - np.cumsum([0, *durations[:-1]])
    return np.max(left / np.arange(len(segments), 0, -1))


def _on_grid(knots: Array, columns: Array) -> Array:
    """Interpolate each column linearly, from the whole numbers `knots` to all up to the last."""
    grid = np.arange(knots[-1] + 1)
    values = [np.interp(grid, knots, column) for column in columns.T]
    # With no monitors there are no columns.
    return np.reshape(values, (-1, len(grid))).T
