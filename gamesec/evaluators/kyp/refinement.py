"""Narrows the bounds on one V with models of rising order, whose errors count against both."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from gamesec import tolerances
from gamesec.dynamics.evaluation import Evaluation, Goal
from gamesec.dynamics.signals import Burst, Sinusoid
from gamesec.dynamics.state_space.interface import StateSpaceDynamics
from gamesec.dynamics.state_space.reduction import Approximation, ReducedModel
from gamesec.dynamics.state_space.widening import widened
from gamesec.evaluators.kyp.cutting_planes import Search
from gamesec.evaluators.kyp.hamiltonian import NormalisedSystem
from gamesec.evaluators.kyp.replay import state_gramian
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
        self,
        dynamics: StateSpaceDynamics,
        watched: np.ndarray,
        finite_horizon: bool,
        known: Evaluation,
    ) -> None:
        self.known = known
        self._reduction = reduction = dynamics.reduction
        self._watched, self._loudest = watched, dynamics.greatest_energies
        self._finite_horizon = finite_horizon
        self._threshold = dynamics.threshold[watched]
        self._energy = dynamics.energy[list(known.attack)]
        self._frequencies = reduction.frequencies(known)
        self._amplitude_limit = np.sqrt(self._threshold)
        # An error of 1 moves each monitor's reading by at most this fraction of its limit.
        self._sensitivity = 1 / (reduction.error_weight[watched] * self._amplitude_limit)
        self._unit = self._least_root * math.sqrt(known.upper)

    def run(self, goal: Goal, deadline: Deadline) -> None:
        search, tolerance, reduction = None, goal.tolerance, self._reduction
        hopeless, attack = self.known.lower < HOPELESS * goal.cutoff, self.known.attack
        stages = [stage for stage in STAGES[0 if hopeless else 1 :] if stage[0] > tolerance]
        for slack, width in [*stages, (tolerance / 3, 0.0), (tolerance / 30, 0.0)]:
            # A relative error, in the damage's root or in a reading, leaves four times the slack.
            root = max(self._least_root, math.sqrt(goal.cutoff))
            wanted = slack / 4 / (1 / root + _keenest(self._sensitivity))
            orders, errors = reduction.orders(attack, wanted, deadline)
            broad = Approximation(
                partial(reduction.model, attack, orders), errors, self._sensitivity
            )
            near = reduction.focused(attack, orders, self._watched, root, slack / 4) or broad
            error, keenest = sum(near.errors.tolist()), _keenest(near.sensitivity)
            if not (width and error):
                width = 0.9 * tolerance - 4 * error * (1 / root + keenest)
            reading = 1 + error * keenest
            target = (max(0.0, math.sqrt(goal.cutoff) - error) / reading) ** 2 / self._unit
            # Or a bound that rounding leaves just above the cutoff would seem to have reached it.
            target *= 1 - 1e-12
            plenty = (math.sqrt(goal.enough) * reading + error) ** 2 / self._unit
            give_up = 0.9 * target if slack == STAGES[0][0] and error else math.inf
            point = np.concatenate(
                [self.known.gamma * self._threshold, self.known.psi * self._energy]
            )
            start = widened(point, near.errors, near.sensitivity) / self._unit
            coarser, search = search, Search(self.normalised(near.model()), start)
            if coarser is not None:
                search.inherit(coarser)
            untested = search.upper
            try:
                search.run(target, give_up, plenty, max(width, tolerance / 4), deadline)
            finally:
                if search.upper < untested:
                    self._learn_upper(search, near)
                if self.known.upper > goal.cutoff:
                    self._learn_lower(search, near, broad)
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

    def _learn_upper(self, search: Search, near: Approximation) -> None:
        point = widened(search.feasible * self._unit, near.errors, near.sensitivity)
        if (upper := sum(point.tolist())) < self.known.upper:
            gamma = point[: len(self._watched)] / self._threshold
            psi = point[len(self._watched) :] / self._energy
            self.known = self.known.certified(upper, gamma, psi)

    def _learn_lower(self, search: Search, near: Approximation, broad: Approximation) -> None:
        """Shrink the attack on `near` until it is stealthy on the network. `broad` is a model that
        is accurate at every node."""
        known, error_weight, watched = self.known, self._reduction.error_weight, self._watched
        (gramian, usage), error = search.mix(), sum(near.errors.tolist())
        readings = np.sqrt(usage[: len(watched)]) + error * near.sensitivity
        shrink = 1 / max(1.0, float(readings.max(initial=0.0)))
        lower = (shrink * max(0.0, math.sqrt(search.lower * self._unit) - error)) ** 2
        if lower > known.upper * (1 + tolerances.VALUE):
            raise FloatingPointError("rounding made the bounds cross")
        if lower <= known.lower:
            return
        parts = search.parts()

        # These build the models again, so that an evaluation holds nothing of the network's size.
        def waves() -> list[Sinusoid | Burst]:
            model, ones = self.normalised(near.model()), np.ones(len(known.attack))
            return [part.signal(model).times(math.sqrt(part.amount) * ones) for part in parts]

        def energies() -> np.ndarray:
            model = broad.model()
            states = gramian if near is broad else sum(state_gramian(model, w) for w in waves())
            outputs = model.outputs[:, : len(error_weight)]
            modelled = np.maximum(((states @ outputs) * outputs).sum(axis=0), 0)
            roots = np.sqrt(modelled) + broad.errors.sum() / error_weight
            roots[watched] = np.minimum(roots[watched], readings * self._amplitude_limit)
            # A rough model's error alone could seem to trip a monitor that no attack can.
            return np.minimum((shrink * roots) ** 2, self._loudest(known.attack))

        def signal() -> tuple[Sinusoid | Burst, ...]:
            return tuple(wave.times(shrink * np.sqrt(self._energy)) for wave in waves())

        self.known = replace(known, lower=min(lower, known.upper), energies=energies, signal=signal)


def _keenest(sensitivity: np.ndarray) -> float:
    return max(sensitivity.tolist(), default=0.0)
