"""The parts that a worst attack is mixed from.

The parts of a mix are played far apart in time or in frequency, so that their energies add.
"""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Sinusoid:
    """`Re(amplitude · exp(j·frequency·t))` under a long envelope, a constant at frequency 0.

    The envelope is scaled so that input i carries the energy `abs(amplitude[i])²`.
    """

    frequency: float
    amplitude: np.ndarray

    def times(self, factors: np.ndarray) -> "Sinusoid":
        """The same signal with a factor on each input."""
        return Sinusoid(self.frequency, factors * self.amplitude)


@dataclass(frozen=True, eq=False)
class Burst:
    """`output @ expm(generator · (H - t)) @ start`, cut off at the horizon H.

    `generator` is stable, so the signal grows out of the distant past.
    """

    generator: np.ndarray
    output: np.ndarray
    start: np.ndarray

    def times(self, factors: np.ndarray) -> "Burst":
        return Burst(self.generator, factors[:, None] * self.output, self.start)
