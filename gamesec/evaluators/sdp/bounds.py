"""What one block of the SDP shows about V, and what is known before it is solved."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gamesec.dynamics.evaluation import Evaluation, Goal, Nodes, at_most
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import NEVER

# The bounds without monitors only give the program its units and its big-M.
UNGUARDED_WIDTH = 0.02


@dataclass(frozen=True, eq=False)
class Bounds:
    """An `Evaluation` that can be sent between processes, and has the attack's input energies."""

    attack: Nodes
    lower: float
    upper: float
    gamma: np.ndarray
    psi: np.ndarray
    energies: np.ndarray
    input_energies: np.ndarray

    def within(self, tolerance: float) -> bool:
        return self.upper - self.lower <= tolerance * self.lower

    def tightened(self, other: "Bounds") -> "Bounds":
        """The better of each bound, with its evidence."""
        low = self if self.lower >= other.lower else other
        high = self if self.upper <= other.upper else other
        lower = at_most(low.lower, high.upper)
        return replace(low, lower=lower, upper=high.upper, gamma=high.gamma, psi=high.psi)

    def evaluation(self) -> Evaluation:
        return Evaluation(
            self.attack, self.lower, self.upper, self.gamma, self.psi, lambda: self.energies
        )


def unguarded_bounds(scenario: Scenario, monitors: Nodes, attack: Nodes) -> Bounds:
    """V with no monitors from above, and from below its attack scaled down until it is stealthy."""
    plant, goal = scenario.dynamics, Goal(scenario.dynamics.negligible, math.inf, UNGUARDED_WIDTH)
    found = plant.sharpened((), plant.first_bounds((), attack, "free")[0], "free", goal, NEVER)
    energies = found.energies()
    share = 1 / float((energies / scenario.threshold)[list(monitors)].max(initial=1.0))
    return Bounds(
        attack,
        lower=share * found.lower,
        upper=found.upper,
        gamma=np.zeros(len(monitors)),
        psi=found.psi,
        energies=share * energies,
        input_energies=share * plant.energy[list(attack)],
    )
