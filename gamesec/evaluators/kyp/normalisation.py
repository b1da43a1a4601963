"""The change between a plant's own units and those of a `NormalisedSystem`."""

import math

import numpy as np

from gamesec import tolerances
from gamesec.dynamics.evaluation import Evaluation
from gamesec.dynamics.state_space.interface import StateSpaceDynamics
from gamesec.dynamics.state_space.reduction import ReducedModel
from gamesec.evaluators.kyp.system import NormalisedSystem

Array = np.ndarray


def root_damage(known: Evaluation) -> float:
    """Return the root of the lower bound as a scale, which is positive even if that bound is 0."""
    return math.sqrt(known.lower or tolerances.VALUE * known.upper)


class Normalisation:
    """Units in which each threshold δ and each energy limit E is 1, and V is about 1.

    Parameters
    ----------
    plant : StateSpaceDynamics
    monitors : ndarray of int
        The monitored nodes.
    finite_horizon : bool
        As in `NormalisedSystem`.
    known : Evaluation
        Bounds on V, which also name the attacked nodes.

    Attributes
    ----------
    unit : float
        The unit of damage: the geometric mean of those bounds.
    threshold, amplitude_limit : ndarray
        δ and √δ for each monitor.
    energy : ndarray
        E for each attacked node.
    """

    def __init__(
        self, plant: StateSpaceDynamics, monitors: Array, finite_horizon: bool, known: Evaluation
    ) -> None:
        self.plant = plant
        self.monitors = monitors
        self.attack = known.attack
        self.unit = root_damage(known) * math.sqrt(known.upper)
        self.threshold = plant.threshold[monitors]
        self.amplitude_limit = np.sqrt(self.threshold)
        self.energy = plant.energy[list(known.attack)]
        self._finite_horizon = finite_horizon

    def system(self, model: ReducedModel) -> NormalisedSystem:
        """Write a reduced model in these units. Its inputs are in them already."""
        readings = model.outputs[:, self.monitors] / self.amplitude_limit
        return NormalisedSystem(
            dynamics=model.dynamics,
            inputs=model.inputs,
            damage=self.plant.reduction.damage(model) / self.unit,
            monitors=np.ascontiguousarray(readings.T),
            peak_width=self.plant.reduction.peak_width,
            finite_horizon=self._finite_horizon,
        )

    def terms(self, known: Evaluation) -> Array:
        """Return the terms `γδ` and then `ψE` of the upper bound. They are a point times `unit`."""
        return np.concatenate([known.gamma * self.threshold, known.psi * self.energy])

    def multipliers(self, terms: Array) -> tuple[Array, Array]:
        """Return the γ and ψ that have these terms."""
        monitors = len(self.monitors)
        return terms[:monitors] / self.threshold, terms[monitors:] / self.energy
