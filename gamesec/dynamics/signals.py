"""The parts that a worst attack's signal is made of.

The parts of one signal are played far apart in time or in frequency, so that their energies add.
"""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Sinusoid:
    """`Re(amplitude · exp(j·frequency·t))` under a long envelope, a constant at frequency 0.

    The envelope is scaled so that input i carries the energy `abs(amplitude[i])²`.

    Attributes
    ----------
    frequency : float
        In radians per unit of time.
    amplitude : ndarray of complex
        One entry for each attacked node.
    """

    frequency: float
    amplitude: np.ndarray

    def times(self, factors: np.ndarray) -> "Sinusoid":
        """Return the same signal with input i multiplied by `factors[i]`."""
        return Sinusoid(self.frequency, factors * self.amplitude)


@dataclass(frozen=True, eq=False)
class Burst:
    """`output @ expm(generator · (H - t)) @ start`, cut off at the horizon H.

    It does its damage just before the horizon, when the monitors have not yet seen its effect.
    Only storage "psd" counts such attacks.

    Attributes
    ----------
    generator : ndarray
        A stable square matrix, so that the signal grows out of the distant past.
    output : ndarray
        One row for each attacked node.
    start : ndarray
        The generator's state at the horizon.
    """

    generator: np.ndarray
    output: np.ndarray
    start: np.ndarray

    def times(self, factors: np.ndarray) -> "Burst":
        """Return the same signal with input i multiplied by `factors[i]`."""
        return Burst(self.generator, factors[:, None] * self.output, self.start)


@dataclass(frozen=True, eq=False)
class SteadyState:
    """A constant attack on a positive system, with `drains[i] >= 0` taken out of node `sinks[i]`.

    No attacker can drain a node, so this is no real signal. But its state is one of those over
    which the obstacle problem maximises, so it bounds V from below for storage "diagonal".

    Attributes
    ----------
    amplitude : ndarray
        The constant input at each attacked node.
    sinks : tuple of int
        The monitored nodes that are held at their limits.
    drains : ndarray
        The constant outflow that holds each of them there.
    """

    amplitude: np.ndarray
    sinks: tuple[int, ...]
    drains: np.ndarray


@dataclass(frozen=True, eq=False)
class Doses:
    """Daily dose profiles u, each constant over a slot of the day, whose energies add.

    One profile with no negative entry is a real signal. Several stand for the matrix `X = Σ u uᵀ`
    of the relaxation that defines V under plug flow, and then only X must have no negative entry.

    Attributes
    ----------
    profiles : ndarray, shape (attacked nodes, slots, profiles)
    """

    profiles: np.ndarray


Part = Sinusoid | Burst | SteadyState | Doses
