"""Lays chords and a burst end to end, simulates them, and scales the whole to be just stealthy.

The result has a uniform time grid, as fine as the fastest passage needs. In the simulation each
passage keeps a step of its own, a multiple of that spacing, so a stiff plant takes no longer.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.signals import Burst
from gamesec.evidence.effect import Effect
from gamesec.evidence.state_space.plant import AttackedPlant
from gamesec.evidence.state_space.simulation import simulate
from gamesec.evidence.witness import envelope
from gamesec.evidence.witness.chords import Chord, quietest_chords
from gamesec.evidence.witness.result import MARGIN
from gamesec.evidence.witness.segments import sample_burst
from gamesec.evidence.witness.weighting import Weights

Array = np.ndarray

# Past about this many samples the longest passages are shortened, which costs some damage.
_MOST_SAMPLES = 1_000_000
# After the sinusoids the plant is left to run out, for as long again, in this many steps. The
# horizon is where no monitor has more than this share of its threshold still to come.
_RUN_OUT_STEPS = 100
_AT_REST = MARGIN / 20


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


class _Passage(NamedTuple):
    """A chord or a burst, which starts at 0.

    `sample(n, duration)` gives its signal at the ends of n equal steps. That duration may differ
    from its own, to fit the time grid.
    """

    duration: float
    step: float
    sample: Callable[[int, float], Array]


def play(plant: AttackedPlant, weights: Weights) -> Playback:
    """Play the segments, each with its weight on its energy, and let the plant settle."""
    passages = _passages(plant, weights)
    spacing = min(passage.step for passage in passages)
    strides, signal = _sampled(passages, spacing)
    played = len(strides)
    cut_off = any(isinstance(segment.part, Burst) for segment in weights)
    run_out_stride = min(sum(strides), _MOST_SAMPLES - sum(strides)) // _RUN_OUT_STEPS
    if run_out_stride > 0 and not cut_off:
        strides += [run_out_stride] * _RUN_OUT_STEPS
        signal = np.pad(signal, ((0, _RUN_OUT_STEPS), (0, 0)))
    knots = np.cumsum([0, *strides])

    history = simulate(plant, spacing * np.array(strides), signal)
    # The trapezoid rule overstates these energies, so a reader who uses it finds no excess either.
    inputs = np.trapezoid(signal**2, spacing * knots, axis=0)
    effect = Effect(history.damage[-1], history.readings[-1], inputs)
    scale = (1 - MARGIN) / plant.utilisation(effect)

    to_come = scale * (history.readings[-1] - history.readings[played:]) / plant.threshold
    restless_steps = np.count_nonzero((to_come > _AT_REST).any(axis=1))
    kept = slice(played + restless_steps + 1)
    knots = knots[kept]
    return Playback(
        spacing=spacing,
        signal=_on_grid(knots, math.sqrt(scale) * signal[kept]),
        damage=np.interp(np.arange(knots[-1] + 1), knots, scale * history.damage[kept]),
        readings=_on_grid(knots, scale * history.readings[kept]),
        cut_off=cut_off,
    )


def _passages(plant: AttackedPlant, weights: Weights) -> list[_Passage]:
    """Group the weighted sinusoids into chords, and list those and any burst in playing order."""
    singles = []
    ending = []
    for segment, weight in weights.items():
        part = segment.part.times(np.full(len(plant.attack), math.sqrt(weight)))
        if isinstance(part, Burst):
            ending.append(_Passage(segment.duration, segment.step, partial(sample_burst, part)))
        else:
            singles.append(Chord((part,), segment.duration, segment.step))
    # Slow chords come first, so that the next one's steps resolve what each leaves behind.
    chords = sorted(quietest_chords(plant, singles), key=lambda chord: -chord.step)
    opening = [
        _Passage(chord.duration, chord.step, partial(envelope.sample, chord.waves))
        for chord in chords
    ]
    return opening + ending


def _sampled(passages: list[_Passage], spacing: float) -> tuple[list[int], Array]:
    """Return the length of each step in spacings, and the signal at the start and after each."""
    longest = _longest_duration(passages, total=spacing * _MOST_SAMPLES)
    strides = []
    pieces = []
    for passage in passages:
        shrink = min(1.0, longest / passage.duration)
        stride = max(1, int(shrink * passage.step / spacing))
        steps = round(shrink * passage.duration / (stride * spacing))
        strides += [stride] * steps
        # The first sample is 0, like the last of the passage before.
        piece = passage.sample(steps, steps * stride * spacing)[1:]
        # Either sign does the same damage, and the positive one is easier to read.
        pieces.append(math.copysign(1, piece.sum()) * piece)
    return strides, np.pad(np.concatenate(pieces), ((1, 0), (0, 0)))


def _longest_duration(passages: list[_Passage], total: float) -> float:
    """Find the duration to which the longer passages must be cut, for all to fit into `total`."""
    durations = np.sort([passage.duration for passage in passages])
    # If the k shortest stay whole, the others share what is left equally.
    left = total - np.cumsum([0, *durations[:-1]])
    return np.max(left / np.arange(len(passages), 0, -1))


def _on_grid(knots: Array, columns: Array) -> Array:
    """Interpolate each column linearly, from the whole numbers `knots` to all up to the last."""
    grid = np.arange(knots[-1] + 1)
    values = [np.interp(grid, knots, column) for column in columns.T]
    # With no monitors there are no columns.
    return np.reshape(values, (-1, len(grid))).T
