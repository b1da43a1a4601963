"""Narrows the bounds on one V with models of rising order, whose errors count against both."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gamesec import tolerances
from gamesec.dynamics.evaluation import Evaluation, Goal
from gamesec.dynamics.interface import Dynamics
from gamesec.dynamics.reduction import ReducedModel
from gamesec.dynamics.signals import Burst, Sinusoid
from gamesec.dynamics.widening import widened
from gamesec.evaluators.kyp.cutting_planes import Search
from gamesec.evaluators.kyp.hamiltonian import NormalisedSystem
from gamesec.runtime.deadline import Deadline

# The models before the last: the slack that each may leave between the bounds, and the width to
# which it is solved. The error bounds are about a hundred times the true errors, so the third is
# solved far beyond its slack, and the costly last model then needs few rounds.
STAGES = ((0.5, 0.05), (0.12, 4e-3), (1e-2, 5e-7))
# The first stage serves only a set whose lower bound is under this share of the cutoff.
HOPELESS = 0.6


class Refinement:
    """Improves `known`, an evaluation against the monitors `watched`."""

    def __init__(
        self, dynamics: Dynamics, watched: np.ndarray, finite_horizon: bool, known: Evaluation
    ) -> None:
        self.known = known
        self._reduction = reduction = dynamics.reduction
        self._watched, self._loudest = watched, dynamics.loudest
        self._finite_horizon = finite_horizon
        self._threshold = dynamics.threshold[watched]
        self._energy = dynamics.energy[list(known.attack)]
        self._frequencies = reduction.frequencies(known)
        self._amplitude_limit = np.sqrt(self._threshold)
        # An error of 1 moves each monitor's reading by at most this fraction of its limit.
        self._sensitivity = 1 / (reduction.error_weight[watched] * self._amplitude_limit)
        self._keenest = max(self._sensitivity.tolist(), default=0.0)
        self._unit = self._least_root * math.sqrt(known.upper)

    def run(self, goal: Goal, deadline: Deadline) -> None:
        search, tolerance = None, goal.tolerance
        hopeless = self.known.lower < HOPELESS * goal.cutoff
        stages = [stage for stage in STAGES[0 if hopeless else 1 :] if stage[0] > tolerance]
        for slack, width in [*stages, (tolerance / 3, 0.0), (tolerance / 30, 0.0)]:
            attack = self.known.attack
            orders, errors = self._reduction.orders(attack, slack / self._slack(1.0), deadline)
            error = sum(errors.tolist())
            if not (width and error):
                width = 0.9 * tolerance - self._slack(error)
            reading = 1 + error * self._keenest
            target = (max(0.0, math.sqrt(goal.cutoff) - error) / reading) ** 2 / self._unit
            # Or a bound that rounding leaves just above the cutoff would seem to have reached it.
            target *= 1 - 1e-12
            plenty = (math.sqrt(goal.enough) * reading + error) ** 2 / self._unit
            give_up = 0.9 * target if slack == STAGES[0][0] and error else math.inf
            point = np.concatenate(
                [self.known.gamma * self._threshold, self.known.psi * self._energy]
            )
            start = widened(point, errors, self._sensitivity) / self._unit
            model = self.normalised(self._reduction.model(attack, orders))
            coarser, search = search, Search(model, start)
            if coarser is not None:
                search.inherit(coarser)
            untested = search.upper
            try:
                search.run(target, give_up, plenty, max(width, tolerance / 4), deadline)
            finally:
                if search.upper < untested:
                    self._learn_upper(search, errors)
                if self.known.upper > goal.cutoff:
                    self._learn_lower(search, orders, error)
            if goal.met(self.known) or not error:
                return

    def normalised(self, model: ReducedModel) -> NormalisedSystem:
        return NormalisedSystem(
            model.dynamics,
            model.inputs,
            self._reduction.damage(model) / self._unit,
            np.ascontiguousarray((model.outputs[:, self._watched] / self._amplitude_limit).T),
            self._frequencies,
            self._reduction.peak_width,
            self._finite_horizon,
        )

    @property
    def _least_root(self) -> float:
        """The root of the lower bound, as a scale. The first attack may do no damage at all."""
        return math.sqrt(self.known.lower or tolerances.VALUE * self.known.upper)

    def _slack(self, error: float) -> float:
        """About how far a model with this error leaves the two bounds apart, relatively."""
        return 4 * error * (1 / self._least_root + self._keenest)

    def _learn_upper(self, search: Search, errors: np.ndarray) -> None:
        point = widened(search.feasible * self._unit, errors, self._sensitivity)
        if (upper := sum(point.tolist())) < self.known.upper:
            gamma = point[: len(self._watched)] / self._threshold
            psi = point[len(self._watched) :] / self._energy
            self.known = self.known.certified(upper, gamma, psi)

    def _learn_lower(self, search: Search, orders: Any, error: float) -> None:
        """Shrink the model's attack until it is stealthy on the network."""
        known, reduction = self.known, self._reduction
        gramian, usage = search.mix()
        readings = np.sqrt(usage[: len(self._watched)]) + error * self._sensitivity
        shrink = 1 / max(1.0, float(readings.max(initial=0.0)))
        lower = (shrink * max(0.0, math.sqrt(search.lower * self._unit) - error)) ** 2
        if lower > known.upper * (1 + tolerances.VALUE):
            raise FloatingPointError("rounding made the bounds cross")
        if lower <= known.lower:
            return
        parts, attack, loudest = search.parts(), known.attack, self._loudest

        # These build the model again, so that an evaluation holds nothing of the network's size.
        def energies() -> np.ndarray:
            outputs = reduction.model(attack, orders).outputs[:, : len(reduction.error_weight)]
            modelled = np.maximum(((gramian @ outputs) * outputs).sum(axis=0), 0)
            widest = (shrink * (np.sqrt(modelled) + error / reduction.error_weight)) ** 2
            # A rough model's error alone could seem to trip a monitor that no attack can.
            return np.minimum(widest, loudest(attack))

        def signal() -> tuple[Sinusoid | Burst, ...]:
            model, scale = self.normalised(reduction.model(attack, orders)), np.sqrt(self._energy)
            return tuple(
                part.signal(model).times(shrink * math.sqrt(part.amount) * scale) for part in parts
            )

        self.known = replace(known, lower=min(lower, known.upper), energies=energies, signal=signal)
