"""Minimises the sum of feasible multipliers on one small model, by cutting planes.

Each attack that `hamiltonian` finds is a linear cut. The best mix of the attacks so far is a
lower bound, and its prices are where the cuts put the optimum. Each round tests a point between
those prices and the best feasible point, so that it moves one bound or the other.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gamesec.numerics import hamiltonian
from gamesec.numerics.simplex import best_mix
from gamesec.signals import Burst, Sinusoid


class Scaled(NamedTuple):
    """The F, B, Q and R of `hamiltonian`."""

    dynamics: np.ndarray
    inputs: np.ndarray
    damage: np.ndarray
    monitors: np.ndarray


@dataclass(frozen=True, eq=False)
class Found:
    """An attack, the multipliers that it answered, and the size that its cut was divided by.

    `state` is a sinusoid's complex amplitude or a burst's Gramian.
    """

    signal: Sinusoid | Burst
    state: np.ndarray
    answered: np.ndarray
    size: float


class Search:
    """`lower <= min <= upper = sum(feasible)`, where `feasible` starts as a point known to be so."""

    def __init__(
        self, model: Scaled, finite_horizon: bool, slowest: float, feasible: np.ndarray
    ) -> None:
        self.model = model
        self.feasible = feasible
        self.upper = float(feasible.sum())
        self.lower = 0.0
        # Whether `feasible` passed a test on this very model.
        self.tested = False
        self._finite_horizon = finite_horizon
        self._slowest = slowest
        size = len(feasible)
        self._cuts = np.zeros((size + 64, size + 1))
        self._cuts[:size, 1:] = np.eye(size)
        self._found: list[Found] = []
        self._basis = np.arange(size)
        self._amounts, self._prices = np.zeros((2, size))
        self._frequencies = np.zeros(1)
        self._caution = 0.5

    def mix(self) -> list[tuple[float, Found]]:
        """The attacks behind `lower`, each with the factor on its energies."""
        slacks = len(self._basis)
        return [
            (amount / self._found[row - slacks].size, self._found[row - slacks])
            for row, amount in zip(self._basis.tolist(), self._amounts.tolist(), strict=True)
            if row >= slacks and amount > 0
        ]

    def usage(self) -> np.ndarray:
        """The mix's energy at each monitor and input."""
        real = self._basis >= len(self._basis)
        return (self._amounts * real) @ self._cuts[self._basis, 1:]

    def add_sinusoid(self, frequency: float, point: np.ndarray) -> None:
        _, amplitude, state, cut = hamiltonian.sinusoid(*self.model, point, frequency)
        self._add(Sinusoid(frequency, amplitude), state, point, cut)

    def inherit(self, coarser: "Search") -> None:
        """Ask this model the questions whose answers settled a coarser one."""
        for _, found in coarser.mix():
            if isinstance(found.signal, Sinusoid):
                self.add_sinusoid(found.signal.frequency, found.answered)
        for _, found in coarser.mix():
            if isinstance(found.signal, Burst):
                self.test(found.answered)

    def step(self, target: float, tolerance: float) -> None:
        """One round. No point with a sum below `target` is tried, as that sum would be enough."""
        gap = self.upper - self.lower
        total = max(self.lower + self._caution * gap, self.lower * (1 + 0.9 * tolerance))
        if total < target < self.upper:
            total = target
        share = (total - self.lower) / gap
        # Half of the rise above the prices leans towards the feasible point, and the other half
        # moves away from every cut at once. The constant keeps ψ above 0, where it may end up.
        point = self._prices + PARAMS["lean"] * share * (self.feasible - self._prices)
        point += PARAMS["floor"] * share * gap / len(point)
        point *= total / point.sum()
        if self.test(point):
            self._caution *= PARAMS["down"]
        else:
            self._caution = min(PARAMS["top"], self._caution * PARAMS["up"])

    def test(self, point: np.ndarray) -> bool:
        """Whether the point is feasible. If not, the attack that shows it becomes a cut."""
        model = self.model
        frequency = hamiltonian.worst_frequency(*model, point, self._frequencies)
        if frequency < 0:
            PARAMS["count"].append(len(model.dynamics))
            between, *schur = hamiltonian.spectrum(*model, point, self._finite_horizon)
            frequency = hamiltonian.worst_frequency(*model, point, between)
        if frequency >= 0:
            self.add_sinusoid(frequency, point)
            return False
        if self._finite_horizon:
            verdict, generator, output, start, gramian, cut = hamiltonian.burst(
                *model[1:], point, *schur, self._slowest
            )
            if verdict == hamiltonian.VIOLATED:
                self._add(Burst(generator.T, output, start), gramian, point, cut)
            if verdict != hamiltonian.FEASIBLE:
                return False
        if (total := float(point.sum())) < self.upper:
            self.feasible, self.upper, self.tested = point, total, True
        return True

    def _add(
        self, signal: Sinusoid | Burst, state: np.ndarray, point: np.ndarray, cut: np.ndarray
    ) -> None:
        size = float(cut[1:].max())
        row = len(self._basis) + len(self._found)
        if row == len(self._cuts):
            self._cuts = np.concatenate([self._cuts, np.zeros_like(self._cuts)])
        self._cuts[row] = cut / size
        self._found.append(Found(signal, state, point, size))
        self.lower = best_mix(self._cuts[: row + 1], self._basis, self._amounts, self._prices)
        if isinstance(signal, Sinusoid) and signal.frequency:
            # A new peak takes the place of those close by, and few are worth keeping.
            known = self._frequencies[1:]
            others = known[np.abs(np.log(known / signal.frequency)) > 0.3]
            self._frequencies = np.array([0.0, signal.frequency, *others[:3]])


PARAMS = dict(lean=0.5, floor=0.05, down=0.3, up=2.0, top=0.5, count=[], levels=(3e-2, 1e-3), inner=0.03)
