"""Narrows the bounds on one V, by cutting planes on reduced models of rising order.

Let an attack's root of damage differ by at most η between the plant and a model, and monitor m's
reading by at most `η_m`, in units of its limit. With every threshold and energy limit scaled to 1:

- Multipliers that are feasible on the model give `√V <= √(Σ γ_m (1 + η_m)² + Σ ψ_a) + η`.
- An attack with the damage D and the readings `r_m` on the model gives
  `√V >= (√D - η) / max(1, max_m (r_m + η_m))`.

So both bounds hold on the plant itself, however coarse the model. Most evaluations only have to
put V on one side of a level, and end on a small model. See "The error of an approximation" in
docs/theory/proofs.md.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gamesec import tolerances
from gamesec.dynamics.evaluation import Evaluation, Goal, Nodes
from gamesec.dynamics.signals import Burst, Sinusoid
from gamesec.dynamics.state_space.interface import StateSpaceDynamics
from gamesec.dynamics.state_space.reduction import Approximation
from gamesec.dynamics.state_space.widening import widened
from gamesec.evaluators.kyp.cutting_planes import BurstPart, Search, SinusoidPart, Stop
from gamesec.evaluators.kyp.normalisation import Normalisation, root_damage
from gamesec.evaluators.kyp.relaxation import combined_effect
from gamesec.evaluators.kyp.replay import state_gramian
from gamesec.runtime.deadline import Deadline

Array = np.ndarray


class _Stage(NamedTuple):
    """One model and its search.

    Attributes
    ----------
    slack : float
        The relative gap that the model's error may leave between the bounds on V.
    width : float or None
        The relative gap to which the model is solved. None is whatever meets the tolerance.
    """

    slack: float
    width: float | None


# This stage only tries to show that V is under the cutoff. It is taken if the lower bound is under
# the first share of the cutoff, and left once that passes the second share of its target.
_SCREENING = _Stage(slack=0.5, width=0.05)
_WORTH_SCREENING = 0.6
_SCREENING_HAS_FAILED = 0.9
# The error bounds are about a hundred times the true errors. So this model is solved far beyond
# its slack, and the costly model after it then needs few rounds.
_COARSE = _Stage(slack=1e-2, width=5e-7)
# The slacks of the stages that should meet the tolerance are that tolerance divided by these.
_FINAL_DIVISORS = (3, 30)
# A relative error in the damage's root or in a reading counts in both bounds, and each is a square.
_SLACK_PER_ERROR = 4


class Refinement:
    """The work on one V.

    Parameters
    ----------
    plant : StateSpaceDynamics
    monitors : tuple of int
        The monitored nodes.
    storage : {"psd", "free"}
    known : Evaluation
        The bounds to start from, which also name the attacked nodes.

    Attributes
    ----------
    known : Evaluation
        The best bounds so far. They hold even after `run` has raised an error.
    """

    def __init__(
        self, plant: StateSpaceDynamics, monitors: Nodes, storage: str, known: Evaluation
    ) -> None:
        self.known = known
        self._reduction = plant.reduction
        self._units = units = Normalisation(plant, np.array(monitors, int), storage == "psd", known)
        # `η_m / η` for a model that is accurate at every node.
        error_weight = self._reduction.error_weight[units.monitors]
        self._sensitivity = 1 / (error_weight * units.amplitude_limit)

    def run(self, goal: Goal, deadline: Deadline) -> None:
        """Improve `known` until it meets the goal, or the finest model has been solved.

        Raises
        ------
        OutOfTime
            At the deadline.
        FloatingPointError
            If rounding has broken a test.
        """
        coarser = None
        for stage in self._stages(goal):
            root = max(root_damage(self.known), math.sqrt(goal.cutoff))
            general, chosen = self._approximations(stage, root, deadline)
            search = self._new_search(chosen)
            if coarser is not None:
                search.inherit(coarser)
            untested = search.upper
            try:
                search.run(self._stop(goal, stage, chosen, root), deadline)
            finally:
                if search.upper < untested:
                    self._take_upper_bound(search, chosen)
                if self.known.upper > goal.cutoff:
                    self._take_lower_bound(search, chosen, general)
            is_exact = not _error(chosen)
            if is_exact or goal.met(self.known):
                return
            coarser = search

    def _stages(self, goal: Goal) -> list[_Stage]:
        is_worth_screening = self.known.lower < _WORTH_SCREENING * goal.cutoff
        early = [_SCREENING, _COARSE] if is_worth_screening else [_COARSE]
        final = [_Stage(goal.tolerance / divisor, None) for divisor in _FINAL_DIVISORS]
        return [stage for stage in early if stage.slack > goal.tolerance] + final

    def _approximations(
        self, stage: _Stage, root: float, deadline: Deadline
    ) -> tuple[Approximation, Approximation]:
        """Return a model that is accurate at every node, and the one to search on.

        The second may be a smaller one, for these monitors alone. `root` is about √V.
        """
        reduction, attack = self._reduction, self.known.attack
        relative_error = stage.slack / _SLACK_PER_ERROR
        error = relative_error / (1 / root + _greatest(self._sensitivity))
        orders, errors = reduction.orders(attack, error, deadline)
        general = Approximation(partial(reduction.model, attack, orders), errors, self._sensitivity)
        special = reduction.for_monitors(attack, orders, self._units.monitors, root, relative_error)
        return general, special or general

    def _new_search(self, chosen: Approximation) -> Search:
        """Start from the plant's feasible multipliers, widened so that they hold on the model."""
        units = self._units
        feasible = widened(units.terms(self.known), chosen.errors, chosen.sensitivity) / units.unit
        return Search(units.system(chosen.model()), feasible)

    def _stop(self, goal: Goal, stage: _Stage, chosen: Approximation, root: float) -> Stop:
        """Say what the search must reach on the model for the goal to be met on the plant."""
        unit = self._units.unit
        error = _error(chosen)
        sensitivity = _greatest(chosen.sensitivity)
        greatest_reading = 1 + error * sensitivity
        # These two invert the bounds at the head of the module.
        target = (max(0.0, math.sqrt(goal.cutoff) - error) / greatest_reading) ** 2 / unit
        enough = (math.sqrt(goal.enough) * greatest_reading + error) ** 2 / unit
        # Or a bound that rounding leaves just above the cutoff would seem to have reached it.
        target *= 1 - 1e-12

        # An exact model is the last, whichever stage it has come up in.
        if stage.width is None or not error:
            slack = _SLACK_PER_ERROR * error * (1 / root + sensitivity)
            width = 0.9 * goal.tolerance - slack
        else:
            width = stage.width
        give_up = _SCREENING_HAS_FAILED * target if stage is _SCREENING and error else math.inf
        return Stop(target, give_up, enough, max(width, goal.tolerance / 4))

    def _take_upper_bound(self, search: Search, chosen: Approximation) -> None:
        """Widen the model's feasible multipliers so that they hold on the plant."""
        terms = widened(search.feasible * self._units.unit, chosen.errors, chosen.sensitivity)
        upper = sum(terms.tolist())
        if upper < self.known.upper:
            self.known = self.known.certified(upper, *self._units.multipliers(terms))

    def _take_lower_bound(
        self, search: Search, chosen: Approximation, general: Approximation
    ) -> None:
        """Scale the model's best attack down until it is stealthy on the plant."""
        known, units = self.known, self._units
        error = _error(chosen)
        gramian, energies = combined_effect(search.relaxation)
        readings = np.sqrt(energies[: len(units.monitors)]) + error * chosen.sensitivity
        scale = 1 / max(1.0, _greatest(readings))
        lower = (scale * max(0.0, math.sqrt(search.lower * units.unit) - error)) ** 2
        if lower > known.upper * (1 + tolerances.VALUE):
            raise FloatingPointError("rounding made the bounds cross")
        if lower > known.lower:
            attack = _Attack(units, chosen, general, search.parts(), gramian, readings, scale)
            self.known = replace(
                known, lower=min(lower, known.upper), energies=attack.energies, signal=attack.signal
            )


@dataclass(frozen=True, eq=False)
class _Attack:
    """The attack behind a lower bound. Its signal and energies are worked out only on demand.

    Both build the models again, so that an evaluation holds nothing of the plant's size.

    Attributes
    ----------
    chosen, general : Approximation
        The model that it was found on, and one that is accurate at every node.
    parts, gramian
        The combination of attacks on the first model, and its state's Gramian there.
    readings : ndarray
        Bounds on what the plant's monitors read of that combination, in units of their limits.
    scale : float
        The factor on its amplitude that makes it stealthy.
    """

    units: Normalisation
    chosen: Approximation
    general: Approximation
    parts: list[SinusoidPart | BurstPart]
    gramian: Array
    readings: Array
    scale: float

    def signal(self) -> tuple[Sinusoid | Burst, ...]:
        """Return the parts of the signal, in the plant's own units."""
        factors = self.scale * np.sqrt(self.units.energy)
        return tuple(signal.times(factors) for signal in self._normalised_signals())

    def energies(self) -> Array:
        """Bound from above the energy that the attack causes at every node of the plant."""
        units = self.units
        model = self.general.model()
        if self.chosen is self.general:
            gramian = self.gramian
        else:
            signals = self._normalised_signals()
            gramian = np.sum([state_gramian(model, signal) for signal in signals], axis=0)
        error_weight = units.plant.reduction.error_weight
        outputs = model.outputs[:, : len(error_weight)]
        on_model = np.maximum(((gramian @ outputs) * outputs).sum(axis=0), 0)
        roots = np.sqrt(on_model) + self.general.errors.sum() / error_weight
        at_monitors = self.readings * units.amplitude_limit
        roots[units.monitors] = np.minimum(roots[units.monitors], at_monitors)
        # A coarse model's error alone could seem to set off a monitor that no attack can.
        return np.minimum((self.scale * roots) ** 2, units.plant.greatest_energies(units.attack))

    def _normalised_signals(self) -> list[Sinusoid | Burst]:
        system = self.units.system(self.chosen.model())
        ones = np.ones(len(self.units.attack))
        return [part.signal(system).times(math.sqrt(part.amount) * ones) for part in self.parts]


# On arrays as short as these two get, Python's own functions are quicker than NumPy's.


def _error(approximation: Approximation) -> float:
    """Return the model's η."""
    return sum(approximation.errors.tolist())


def _greatest(values: Array) -> float:
    return max(values.tolist(), default=0.0)
