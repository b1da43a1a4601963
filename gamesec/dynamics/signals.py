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


@dataclass(frozen=True, eq=False)
class SteadyState:
    """A constant attack on a positive system, with `drains[i] >= 0` taken out of node `sinks[i]`.

    No attacker can drain a node, so this is no real signal. But its state is one of those over
    which the obstacle problem maximises, so it bounds V from below for storage "diagonal".
    """

    amplitude: np.ndarray
    sinks: tuple[int, ...]
    drains: np.ndarray


Part = Sinusoid | Burst | SteadyState
