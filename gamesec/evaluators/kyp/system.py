"""The small system on which multipliers are tested, and the words that the tests share.

The system is `z' = F z + B u`. The damage is the integral of `zᵀ Q z`, and the monitors read `R z`.
It is scaled so that each monitor's threshold and each input's energy limit is 1.

A *point* `y = (γ, ψ)` has a multiplier γ >= 0 for each monitor, and then a ψ > 0 for each input.

An attack's *cut* is the array `(damage, each monitor's energy, each input's energy)`, and its
*price* under y is `y @ cut[1:]`. The point y is *feasible* if no attack's damage exceeds its price.
A stealthy attack's price is at most the sum of y, so that sum then bounds V from above. See "The
matrix inequality" in docs/theory/proofs.md.
"""

from typing import NamedTuple

import numpy as np


class NormalisedSystem(NamedTuple):
    """The system, in a form that kernels take. Its matrices are C-ordered.

    Attributes
    ----------
    dynamics, inputs, damage, monitors : ndarray
        F, which is stable, and B, Q and R.
    peak_width : float
        About how far a peak of the frequency response reaches, in the logarithm of the frequency.
    finite_horizon : bool
        Whether an attack may be cut off before the system is at rest again. Then the storage matrix
        P must be positive semidefinite.
    """

    dynamics: np.ndarray
    inputs: np.ndarray
    damage: np.ndarray
    monitors: np.ndarray
    peak_width: float
    finite_horizon: bool
