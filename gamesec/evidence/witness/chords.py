"""Chooses which sinusoids to play together, and for how long, so that the signal's peak is low.

A *chord* is a set of sinusoids under one envelope. Those of different frequencies are orthogonal
over a long envelope, so their energies add just as if they were played in turn. But their
amplitudes add too, whenever their phases meet. With the energy e_ik of sinusoid k at input i, and
that input's limit E_i, a chord that lasts T peaks at `L / √T` times `√E_i`, where its *loudness* is

    L = max_i Σ_k crest_k · √(e_ik / E_i).

An energy over the horizon H = ΣT is a mean square times H. So the crest factor of the whole signal,
its peak over the rms that is allowed, is

    max over the chords of L · √(H / T).

Two equal sinusoids at one input are thus quieter in turn. A short one beside a long one, or two at
different inputs, are quieter together. No choice of phases changes that much: sinusoids that can be
told apart pass through nearly every combination of phases.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.signals import Sinusoid
from gamesec.evidence.state_space.plant import AttackedPlant
from gamesec.evidence.state_space.simulation import step_cost
from gamesec.evidence.witness import envelope

Array = np.ndarray

# Sinusoids that beat this often under their envelope add their energies to within 0.1%.
_FEWEST_BEATS = 16
# To reach that many beats, the horizon may grow by this factor.
_LONGER_HORIZON = 1.5
# A lower peak may cost this many times the steps of a simulation in turn. On a small plant it may
# cost more: as much as this many entries of matrix products, which take about two seconds.
_MORE_STEPS = 2
_AFFORDABLE_COST = 1e10


class Chord(NamedTuple):
    """Sinusoids under one envelope.

    Attributes
    ----------
    waves : tuple of Sinusoid
        Each with the energy at which it is played.
    duration : float
        The shortest envelope that serves them all.
    step : float
        The longest time between samples at which they are all smooth.
    """

    waves: tuple[Sinusoid, ...]
    duration: float
    step: float


class _Budget(NamedTuple):
    """The horizon of the sinusoids played in turn, and the most steps to simulate."""

    horizon: float
    steps: float


class _Layout(NamedTuple):
    """Chords, how long each is played, and the crest factor that comes of it."""

    chords: list[Chord]
    durations: Array
    crest_factor: float


def quietest_chords(plant: AttackedPlant, singles: list[Chord]) -> list[Chord]:
    """Group sinusoids into the chords with the least crest factor that a greedy search finds.

    The two chords whose union is quietest are joined, until no two can be. The best of the layouts
    on that way is kept. It is never louder than the sinusoids played in turn.

    Parameters
    ----------
    plant : AttackedPlant
        It has the limits on energy.
    singles : list of Chord
        One for each sinusoid.

    Returns
    -------
    list of Chord
        Each with the duration for which to play it.
    """
    if len(singles) < 2:
        return singles
    durations = np.array([chord.duration for chord in singles])
    steps = sum(chord.duration / chord.step for chord in singles)
    budget = _Budget(durations.sum(), max(_MORE_STEPS * steps, _AFFORDABLE_COST / step_cost(plant)))
    layouts = [_Layout(singles, durations, _crest_factor(_loudness(plant, singles), durations))]
    while joined := list(_with_one_union(plant, layouts[-1].chords, budget)):
        layouts.append(min(joined, key=lambda layout: layout.crest_factor))
    best = min(layouts, key=lambda layout: layout.crest_factor)
    timed = zip(best.chords, best.durations.tolist(), strict=True)
    return [chord._replace(duration=duration) for chord, duration in timed]


def _with_one_union(
    plant: AttackedPlant, chords: list[Chord], budget: _Budget
) -> Iterator[_Layout]:
    """Yield each layout within the budget that joins two of the chords."""
    for first, second in combinations(chords, 2):
        others = [chord for chord in chords if chord is not first and chord is not second]
        joined = [*others, _union(first, second)]
        shortest = np.array([chord.duration for chord in joined])
        rates = np.array([1 / chord.step for chord in joined])
        if shortest.sum() > _LONGER_HORIZON * budget.horizon or rates @ shortest > budget.steps:
            continue
        # The time that the union has saved goes to the loudest chords. All are equally loud if
        # each lasts `level · L²`.
        loudness = _loudness(plant, joined)
        level = min(
            np.max(shortest / loudness**2),
            _highest_level(shortest, loudness**2, budget.horizon),
            _highest_level(rates * shortest, rates * loudness**2, budget.steps),
        )
        durations = np.maximum(shortest, level * loudness**2)
        yield _Layout(joined, durations, _crest_factor(loudness, durations))


def _union(first: Chord, second: Chord) -> Chord:
    """Join two chords, for long enough to tell all their frequencies apart: maybe for ever."""
    waves = first.waves + second.waves
    frequencies = [abs(wave.frequency) for wave in waves]
    # A sinusoid at ω is also one at -ω, and must be told from that too.
    lines = sorted([*frequencies, *(-frequency for frequency in frequencies if frequency)])
    closest = float(np.diff(lines).min())
    resolving = _FEWEST_BEATS * 2 * math.pi / closest if closest else math.inf
    duration = max(first.duration, second.duration, resolving)
    return Chord(waves, duration, min(first.step, second.step))


def _loudness(plant: AttackedPlant, chords: list[Chord]) -> Array:
    """Return each chord's L."""
    peaks = np.array([envelope.peak(chord.waves) for chord in chords])
    return np.max(peaks / np.sqrt(plant.energy), axis=1)


def _crest_factor(loudness: Array, durations: Array) -> float:
    return float(np.max(loudness * np.sqrt(durations.sum() / durations)))


def _highest_level(floors: Array, slopes: Array, total: float) -> float:
    """Find the greatest c with `Σ max(floor, c · slope) <= total`, by water-filling."""
    order = np.argsort(floors / slopes)
    # If just the first k rise above their floors, they share what the others leave.
    left = total - floors.sum() + np.cumsum(floors[order])
    return float(np.min(left / np.cumsum(slopes[order])))
