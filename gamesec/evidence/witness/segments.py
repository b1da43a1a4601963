"""Turns the endless parts of a worst attack into stretches of signal of finite length."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gamesec.dynamics.signals import Burst, Sinusoid
from gamesec.evidence.plant import AttackedPlant

# An envelope this many response times long costs about 0.5% of the damage.
_RESPONSE_TIMES = 50
# Straight lines between samples this many radians apart cost under 0.2% of a sinusoid's energy.
_RADIANS_A_STEP = 0.1
_ENVELOPE_STEPS = 200
_BURST_STEPS = 1200
# The share of a burst's energy that may lie in the past before its segment starts.
_BURST_REMAINDER = 1e-3


@dataclass(frozen=True, eq=False)
class Segment:
    """A stretch of signal that starts at 0, and is smooth on the scale of `step`.

    `sample(n, duration)` gives it at the n + 1 ends of n equal steps. `duration` may differ a
    little from the one asked for here, to fit a grid. `effect` is what it is expected to do.
    """

    effect: np.ndarray
    duration: float
    step: float
    sample: Callable[[int, float], np.ndarray]
    cut_off: bool = False


def wave_segments(plant: AttackedPlant, wave: Sinusoid, stretch: float) -> list[Segment]:
    """The sinusoid under a Hann envelope, which `stretch` lengthens."""
    frequency, amplitude = wave.frequency, wave.amplitude + 0j
    if not amplitude.any():
        return []
    factors = plant.shifted(1j * frequency)
    state = factors.solve(plant.inputs @ amplitude)
    # The derivative in frequency says how much the envelope's own bandwidth changes each energy.
    level = plant.seen(state)
    slope = plant.seen(factors.solve(state))
    if not level[0]:
        return []
    effect = np.concatenate([level, abs(amplitude) ** 2])
    room = np.concatenate([level[:1], plant.allowance[: len(level) - 1] * plant.load(effect)])
    duration = stretch * _RESPONSE_TIMES * math.sqrt(np.max(slope / room))
    step = duration / _ENVELOPE_STEPS
    periods = abs(frequency) * duration / (2 * math.pi)
    if periods < 0.25 and (frequency or amplitude.imag.any()):
        # Too slow to tell from a constant, whose real and imaginary parts are separate attacks.
        constants = (Sinusoid(0.0, amplitude.real), Sinusoid(0.0, amplitude.imag))
        return [found for part in constants for found in wave_segments(plant, part, stretch)]
    if frequency:
        # Over two or more whole periods the signal has mean 0, and wakes no slow mode.
        duration = max(2, math.ceil(periods)) * 2 * math.pi / abs(frequency)
        step = min(duration / _ENVELOPE_STEPS, _RADIANS_A_STEP / abs(frequency))
    turn = frequency * duration

    def sample(steps: int, length: float) -> np.ndarray:
        share = np.linspace(0, 1, steps + 1)[:, None]
        carrier = (amplitude * np.exp(1j * turn * share)).real * math.sqrt(2 if frequency else 1)
        return carrier * np.sin(math.pi * share) ** 2 * math.sqrt(8 / (3 * length))

    return [Segment(effect, duration, step, sample)]


def burst_segment(plant: AttackedPlant, burst: Burst, finest: float) -> Segment:
    """The last stretch of a burst, faded in, in steps no shorter than `finest`.

    Its effect is simulated, since much of the burst may be missing.
    """
    generator, output, start = burst.generator, burst.output, burst.start
    gramian = linalg.solve_continuous_lyapunov(generator.T, -output.T @ output)
    energy, rate = start @ gramian @ start, generator @ start
    step = max(finest, _RADIANS_A_STEP * math.sqrt(energy / (rate @ gramian @ rate)))

    def backwards(steps: int, length: float) -> np.ndarray:
        advance = linalg.expm(generator * length / steps)
        states = [start]
        for _ in range(steps):
            states.append(advance @ states[-1])
        return np.array(states)

    def sample(steps: int, length: float) -> np.ndarray:
        fade = np.sin(np.minimum(np.linspace(0, math.pi, steps + 1), math.pi / 2)) ** 2
        return fade[:, None] * (backwards(steps, length) @ output.T)[::-1]

    states = backwards(_BURST_STEPS // 2, _BURST_STEPS // 2 * step)
    earlier = np.sum(states @ gramian * states, axis=1)
    steps = max(2 * int(np.sum(earlier[1:] > _BURST_REMAINDER * energy)), _ENVELOPE_STEPS)
    inputs = sample(steps, steps * step)
    observed = plant.simulate(np.full(steps, step), inputs)[-1]
    effect = np.concatenate([observed, np.trapezoid(inputs**2, dx=step, axis=0)])
    return Segment(effect, steps * step, step, sample, cut_off=True)


def strongest(bursts: Iterable[Burst], plant: AttackedPlant) -> Burst:
    """The burst that does most damage, for only one of a mix can end at the horizon."""
    return max(bursts, key=lambda burst: plant.effect(burst)[0])
