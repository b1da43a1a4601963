"""What one block of the SDP shows about V, and what is known before it is solved."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gamesec.dynamics.evaluation import Evaluation, Goal, Nodes, at_most
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import NEVER

# The bounds without monitors only give the program its units and its big-M, so they may be rough.
_UNGUARDED_TOLERANCE = 0.02


@dataclass(frozen=True, eq=False)
class Bounds:
    """An `Evaluation` as plain data, which can be sent between processes.

    Attributes
    ----------
    attack, lower, upper, gamma, psi
        As in `Evaluation`.
    energies : ndarray
        The energy that the attack of `lower` causes at every node.
    input_energies : ndarray
        The energy that it injects at each attacked node.
    """

    attack: Nodes
    lower: float
    upper: float
    gamma: np.ndarray
    psi: np.ndarray
    energies: np.ndarray
    input_energies: np.ndarray

    def within(self, tolerance: float) -> bool:
        """Say whether the bounds agree to this relative width."""
        return self.upper - self.lower <= tolerance * self.lower

    def tightened(self, other: "Bounds") -> "Bounds":
        """Take the better of each bound, with its evidence. Raises `SolverError` if they cross."""
        below = self if self.lower >= other.lower else other
        above = self if self.upper <= other.upper else other
        lower = at_most(below.lower, above.upper)
        return replace(below, lower=lower, upper=above.upper, gamma=above.gamma, psi=above.psi)

    def evaluation(self) -> Evaluation:
        """Return the same bounds as an `Evaluation`, which has no signal."""
        return Evaluation(
            self.attack, self.lower, self.upper, self.gamma, self.psi, lambda: self.energies
        )


def unguarded_bounds(scenario: Scenario, monitors: Nodes, attack: Nodes) -> Bounds:
    """Bound V(monitors, attack) in every storage, by the worst attack against no monitors.

    Its damage is the upper bound. Scaled down until it is stealthy, it gives the lower one.
    """
    plant = scenario.dynamics
    goal = Goal(cutoff=plant.negligible, enough=math.inf, tolerance=_UNGUARDED_TOLERANCE)
    rough, _ = plant.first_bounds((), attack, "free")
    unguarded = plant.sharpened((), rough, "free", goal, NEVER)
    energies = unguarded.energies()
    over_threshold = (energies / scenario.threshold)[list(monitors)]
    stealthy_share = 1 / float(over_threshold.max(initial=1.0))
    return Bounds(
        attack,
        lower=stealthy_share * unguarded.lower,
        upper=unguarded.upper,
        gamma=np.zeros(len(monitors)),
        psi=unguarded.psi,
        energies=stealthy_share * energies,
        input_energies=stealthy_share * plant.energy[list(attack)],
    )
