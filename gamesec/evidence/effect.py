"""What an attack does to a plant of any kind."""

from typing import NamedTuple

import numpy as np


class Effect(NamedTuple):
    """The energies that one attack causes. Scaling its signal by s scales them all by s².

    Attributes
    ----------
    damage : float
        The energy of the performance output.
    readings : ndarray
        That of each monitor's reading.
    inputs : ndarray
        That of the signal at each attacked node.
    """

    damage: float
    readings: np.ndarray
    inputs: np.ndarray
