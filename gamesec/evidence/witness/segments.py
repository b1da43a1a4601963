"""Cuts the endless parts of a worst attack down to segments: stretches of signal of finite length.

A sinusoid is played under an envelope. One of length T spreads its frequency over a band of about
1/T, which changes each energy by about `(τ/T)²`. Here τ, the response time, is how fast the
response changes with the frequency, and T is taken as a multiple of it.

A burst grows out of the distant past. Its last stretch is kept, and is faded in.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gamesec.dynamics.signals import Burst, Sinusoid
from gamesec.evidence.effect import Effect
from gamesec.evidence.state_space.plant import AttackedPlant
from gamesec.evidence.state_space.simulation import simulate
from gamesec.evidence.witness import envelope

Array = np.ndarray

# An envelope this many response times long costs about 0.5% of the damage.
_RESPONSE_TIMES = 50
# Straight lines between samples this many radians apart cost under 0.2% of a sinusoid's energy.
_RADIANS_A_STEP = 0.1
# With fewer periods than this under its envelope, a sinusoid cannot be told from a constant.
_FEWEST_PERIODS = 0.25
# Every segment has this many steps or more, so that its envelope is smooth.
_FEWEST_STEPS = 200
# A burst is played at full strength for at most this many steps, after as many of fading in.
_MOST_BURST_STEPS = 600
# The share of a burst's energy that may lie before it has faded in.
_BURST_REMAINDER = 1e-3


@dataclass(frozen=True, eq=False)
class Segment:
    """A stretch of signal that starts at 0.

    Attributes
    ----------
    effect : Effect
        What it is expected to do.
    duration : float
        How long it should last.
    step : float
        The longest time between samples at which it is still smooth.
    part : Sinusoid or Burst
        What it plays. After a sinusoid it ends at 0, and a burst ends abruptly.
    """

    effect: Effect
    duration: float
    step: float
    part: Sinusoid | Burst


def sinusoid_segments(plant: AttackedPlant, sinusoid: Sinusoid, stretch: float) -> list[Segment]:
    """Put a sinusoid under an envelope.

    Parameters
    ----------
    plant : AttackedPlant
        Its response time sets the envelope's length.
    sinusoid : Sinusoid
        The part to play.
    stretch : float
        A further factor on that length.

    Returns
    -------
    list of Segment
        One as a rule, and none if the sinusoid does no damage. A very slow one gives two.
    """
    frequency = sinusoid.frequency
    amplitude = sinusoid.amplitude + 0j
    if not amplitude.any():
        return []
    solve = plant.resolvent(1j * frequency)
    state = solve(plant.B @ amplitude)
    effect = plant.energies(state, amplitude)
    if not effect.damage:
        return []
    # The state's derivative in the frequency is `-j (jωI - A)⁻¹` times the state.
    derivative = plant.energies(solve(state), np.zeros_like(amplitude))
    # A change in the damage counts against the damage, and one in a reading against its threshold
    # once the sinusoid is scaled to be just stealthy.
    squared_response_time = max(
        derivative.damage / effect.damage, plant.utilisation(derivative) / plant.utilisation(effect)
    )
    duration = stretch * _RESPONSE_TIMES * math.sqrt(squared_response_time)
    periods = abs(frequency) * duration / (2 * math.pi)
    if periods < _FEWEST_PERIODS and (frequency or amplitude.imag.any()):
        # As constants, the real and the imaginary part are separate attacks.
        real = sinusoid_segments(plant, Sinusoid(0.0, amplitude.real), stretch)
        imaginary = sinusoid_segments(plant, Sinusoid(0.0, amplitude.imag), stretch)
        return real + imaginary
    step = duration / _FEWEST_STEPS
    if frequency:
        duration = envelope.with_mean_zero(duration, frequency)
        step = min(duration / _FEWEST_STEPS, _RADIANS_A_STEP / abs(frequency))
    return [Segment(effect, duration, step, Sinusoid(frequency, amplitude))]


def burst_segment(plant: AttackedPlant, burst: Burst, shortest_step: float) -> Segment:
    """Keep the last stretch of a burst, and fade it in over its first half.

    Much of the burst may be missing from that, so the segment's effect is simulated.
    """
    # From the generator's state z, the signal has the energy `zᵀ gramian z` still further back.
    gramian = linalg.solve_continuous_lyapunov(burst.generator.T, -burst.output.T @ burst.output)
    energy = burst.start @ gramian @ burst.start
    rate = burst.generator @ burst.start
    # The ratio of the signal's norm to that of its derivative is 1 over a typical frequency.
    time_scale = math.sqrt(energy / (rate @ gramian @ rate))
    step = max(shortest_step, _RADIANS_A_STEP * time_scale)

    states = _generator_states(burst, _MOST_BURST_STEPS, _MOST_BURST_STEPS * step)
    earlier_energy = np.sum(states @ gramian * states, axis=1)
    at_full_strength = int(np.count_nonzero(earlier_energy[1:] > _BURST_REMAINDER * energy))
    steps = max(2 * at_full_strength, _FEWEST_STEPS)

    signal = sample_burst(burst, steps, steps * step)
    history = simulate(plant, np.full(steps, step), signal)
    inputs = np.trapezoid(signal**2, dx=step, axis=0)
    effect = Effect(history.damage[-1], history.readings[-1], inputs)
    return Segment(effect, steps * step, step, burst)


def sample_burst(burst: Burst, steps: int, duration: float) -> Array:
    """Sample the last `duration` of a burst, faded in, at the ends of so many equal `steps`."""
    backwards = _generator_states(burst, steps, duration) @ burst.output.T
    fade = np.sin(np.minimum(np.linspace(0, math.pi, steps + 1), math.pi / 2)) ** 2
    return fade[:, None] * backwards[::-1]


def _generator_states(burst: Burst, steps: int, duration: float) -> Array:
    """List the generator's state at the horizon, and at each of `steps` steps back from there."""
    back_one_step = linalg.expm(burst.generator * duration / steps)
    states = [burst.start]
    for _ in range(steps):
        states.append(back_one_step @ states[-1])
    return np.array(states)
