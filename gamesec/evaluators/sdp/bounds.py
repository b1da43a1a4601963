"""What one block of the SDP shows about V, and what is known before it is solved."""

from dataclasses import dataclass, replace

import numpy as np

from gamesec.dynamics.positive.dc_gain import DcGain
from gamesec.game.interfaces import Evaluation, Nodes
from gamesec.game.scenario import Scenario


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
        return replace(
            low, lower=min(low.lower, high.upper), upper=high.upper, gamma=high.gamma, psi=high.psi
        )

    def evaluation(self) -> Evaluation:
        return Evaluation(
            self.attack, self.lower, self.upper, self.gamma, self.psi, lambda: self.energies
        )


def steady_state(scenario: Scenario, attack: Nodes) -> np.ndarray:
    """The state under a constant input of `√E` at each attacked node."""
    return np.sqrt(scenario.attack_energy) * DcGain.of(scenario).columns(attack).sum(axis=0)


def steady_bounds(scenario: Scenario, monitors: Nodes, attack: Nodes) -> Bounds:
    """V∞ from above, and from below the steady attack scaled down until it is stealthy."""
    energies = steady_state(scenario, attack) ** 2
    damage = float(scenario.performance_weight**2 @ energies)
    share = 1 / float((energies / scenario.threshold)[list(monitors)].max(initial=1.0))
    return Bounds(
        attack,
        lower=share * damage,
        upper=damage,
        gamma=np.zeros(len(monitors)),
        psi=DcGain.of(scenario).damage_rows(attack).sum(axis=0)[list(attack)],
        energies=share * energies,
        input_energies=np.full(len(attack), share * scenario.attack_energy),
    )
