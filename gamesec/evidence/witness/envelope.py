"""The envelope under which endless sinusoids are played for a finite time T.

It is a Tukey window: it rises as sin² for T/4, is flat for T/2, and falls for T/4. For the same
energy its peak is 26% below a Hann window's, while the band over which it spreads a frequency,
`√(∫w'² / ∫w²)`, is only 4% wider.
"""

import math
from collections.abc import Sequence

import numpy as np

from gamesec.dynamics.signals import Sinusoid

Array = np.ndarray

# The share of the duration that each of the two ramps takes.
_RAMP = 0.25
# The mean of the window's square. Over a ramp, that of sin⁴ is 3/8.
_MEAN_SQUARE = 1 - 2 * _RAMP * (1 - 3 / 8)
# With this many periods, a sinusoid's energy is within 0.5% of the same at every phase.
_FEWEST_WHOLE_PERIODS = 3


def sample(waves: Sequence[Sinusoid], steps: int, duration: float) -> Array:
    """Sample the sum of the `waves` under the envelope, each with the energies `abs(amplitude)²`.

    The result has a row for each end of so many equal `steps`, and a column for each input.
    """
    elapsed = np.linspace(0, 1, steps + 1)[:, None]
    carrier = sum(
        _crest(wave) * (wave.amplitude * np.exp(1j * wave.frequency * duration * elapsed)).real
        for wave in waves
    )
    risen = np.minimum(np.minimum(elapsed, 1 - elapsed) / _RAMP, 1)
    return carrier * np.sin(math.pi / 2 * risen) ** 2 / math.sqrt(duration)


def peak(waves: Sequence[Sinusoid]) -> Array:
    """Bound the peak of `sample` at each input, for a duration of 1. It falls as 1/√duration."""
    return np.sum([_crest(wave) * abs(wave.amplitude) for wave in waves], axis=0)


def with_mean_zero(duration: float, frequency: float) -> float:
    """Lengthen an envelope until a sinusoid under it has mean 0, and so excites no slow mode.

    That takes a whole number of periods between the middles of the two ramps.
    """
    period = 2 * math.pi / abs(frequency)
    periods = max(_FEWEST_WHOLE_PERIODS, math.ceil((1 - _RAMP) * duration / period))
    return periods * period / (1 - _RAMP)


def _crest(wave: Sinusoid) -> float:
    """Return the ratio of the wave's peak to its rms, under the envelope."""
    # The mean of cos² is 1/2.
    return math.sqrt((2 if wave.frequency else 1) / _MEAN_SQUARE)
