"""What is known about one V, and how much is asked for.

Here a node is its position in `Scenario.nodes`, and a set of nodes is a sorted tuple.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gamesec import tolerances
from gamesec.dynamics.signals import Part
from gamesec.errors import SolverError

Nodes = tuple[int, ...]

STORAGES = ("free", "psd", "diagonal")


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Bounds on V(monitors, attack), with the evidence for each.

    `lower` is the damage of a stealthy attack. `energies()` gives that attack's energy at every
    node (or upper bounds on them), and `signal()`, where there is one, gives its parts. `upper`
    is certified by the multipliers `gamma` (one a monitor) and `psi` (one an attacked node).
    """

    attack: Nodes
    lower: float
    upper: float
    gamma: np.ndarray
    psi: np.ndarray
    energies: Callable[[], np.ndarray]
    signal: Callable[[], tuple[Part, ...]] | None = None

    def certified(self, upper: float, gamma: np.ndarray, psi: np.ndarray) -> Evaluation:
        """The same attack under another certificate."""
        return Evaluation(self.attack, self.lower, upper, gamma, psi, self.energies, self.signal)


@dataclass(frozen=True)
class Goal:
    """The three ways in which `Evaluator.evaluate` may be done."""

    cutoff: float
    enough: float
    tolerance: float

    def settled(self, known: Evaluation) -> bool:
        return known.upper <= self.cutoff or known.lower >= (1 - self.tolerance) * known.upper

    def met(self, known: Evaluation) -> bool:
        return self.settled(known) or known.lower > self.enough


def at_most(lower: float, upper: float, slack: float = tolerances.CROSSING) -> float:
    """The lower bound, brought down to the upper one if rounding alone has put it above."""
    if not lower <= upper * (1 + slack):
        raise SolverError(f"a lower bound of {lower:.9g} exceeds its upper bound of {upper:.9g}")
    return float(min(lower, upper))
