"""What is known about one worst stealthy damage V(M, A), and how much is asked for.

A node is its position in `Scenario.nodes`, and a set of nodes is a sorted tuple.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from gamesec import tolerances
from gamesec.dynamics.signals import Part
from gamesec.errors import SolverError

Nodes = tuple[int, ...]

# What the storage matrix P of the dissipation inequality may be. V rises along this list.
STORAGES = ("free", "psd", "diagonal")


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Bounds on V(monitors, attack), with the evidence for each.

    Attributes
    ----------
    attack : tuple of int
        The attacked nodes.
    lower : float
        The damage of one stealthy attack on them.
    upper : float
        `Σ γ_m δ_m + Σ ψ_a E_a`, which no stealthy attack on them exceeds.
    gamma : ndarray
        The Lagrange multiplier γ of each monitor's threshold δ, in the monitors' order.
    psi : ndarray
        The multiplier ψ of each attacked node's energy limit E.
    energies : callable
        Gives the energy that the attack of `lower` causes at every node, or upper bounds on those.
    signal : callable or None
        Gives that attack's signal, as a tuple of parts whose energies add. None if the evaluator
        finds no signal.
    """

    attack: Nodes
    lower: float
    upper: float
    gamma: np.ndarray
    psi: np.ndarray
    energies: Callable[[], np.ndarray]
    signal: Callable[[], tuple[Part, ...]] | None = None

    def certified(self, upper: float, gamma: np.ndarray, psi: np.ndarray) -> Evaluation:
        """Return the same attack under the bound `upper` of the multipliers `gamma` and `psi`."""
        return Evaluation(self.attack, self.lower, upper, gamma, psi, self.energies, self.signal)


class RealSignal(NamedTuple):
    """Stealthy `doses`, with a row for each attacked node, and the `damage` that they do."""

    damage: float
    doses: np.ndarray


class Bounds(Protocol):
    """Anything with a lower and an upper bound, such as an `Evaluation`."""

    @property
    def lower(self) -> float:
        """The value is at least this."""

    @property
    def upper(self) -> float:
        """The value is at most this."""


@dataclass(frozen=True)
class Goal:
    """The three ways in which the work on a pair of bounds may be done.

    Attributes
    ----------
    cutoff : float
        The upper bound is at most this: the value is too small to matter.
    enough : float
        The lower bound exceeds this: the caller only asked whether it does.
    tolerance : float
        The bounds agree to this relative width.
    """

    cutoff: float
    enough: float
    tolerance: float

    def settled(self, known: Bounds) -> bool:
        """Whether the bounds `known` are under the cutoff, or agree to the tolerance."""
        return known.upper <= self.cutoff or known.lower >= (1 - self.tolerance) * known.upper

    def met(self, known: Bounds) -> bool:
        """Whether the bounds `known` are done with in any of the three ways."""
        return self.settled(known) or known.lower > self.enough


def at_most(lower: float, upper: float, slack: float = tolerances.CROSSING) -> float:
    """Return the bound `lower`, brought down to `upper` if rounding alone has put it above.

    Raises
    ------
    SolverError
        If it is above by more than the relative `slack`, so that one of the two is wrong.
    """
    if not lower <= upper * (1 + slack):
        raise SolverError(f"a lower bound of {lower:.9g} exceeds its upper bound of {upper:.9g}")
    return float(min(lower, upper))
