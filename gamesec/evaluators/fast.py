"""V for every storage without a large SDP."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gamesec.deadline import NEVER, Deadline, OutOfTime
from gamesec.errors import SolverError
from gamesec.evaluators.obstacle import ObstacleEvaluator, solve_obstacle
from gamesec.interfaces import STORAGES, Evaluation, Nodes
from gamesec.numerics.cutting_planes import PARAMS, Found, Scaled, Search
from gamesec.numerics.reduction import Model, Reduction, combine
from gamesec.numerics.steady import Steady
from gamesec.signals import Burst, Sinusoid

# Up to this many nodes, the network itself is as quick to work on as a model of it.
SMALL_NETWORK = 14
# Past this many nodes, it is too slow to fall back on when no model is accurate enough.
LARGE_NETWORK = 600
# Rounds on one model, for each unknown, before the search counts as failed.
MOST_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class _Level:
    """A model, and the error that each input at full energy can add to `error_weight * x`."""

    model: Model
    errors: np.ndarray


class FastEvaluator(ObstacleEvaluator):
    """The closed form, then the obstacle problem, then cutting planes on reduced models.

    The obstacle problem is V for storage "diagonal". For "free" and "psd" it is an upper bound,
    which often meets the lower bound of a constant attack. Otherwise the `len(M) + len(A)`
    multipliers of Lemma 3 are found with a Hamiltonian test in place of the matrix P, on models
    of rising order. The models' error bounds are part of both bounds on V.

    N enters only through sparse solves, once for each attacked node.
    """

    storages = STORAGES

    @cached_property
    def _reduction(self) -> Reduction:
        return Reduction(self.scenario, Steady.of(self.scenario), self.accuracy / 500)

    def __getstate__(self) -> dict[str, object]:
        # LU factors cannot be sent to another process, which builds its own.
        return {key: value for key, value in vars(self).items() if key != "_reduction"}

    def evaluate(
        self,
        monitors: Nodes,
        attack: Nodes,
        *,
        cutoff: float = 0.0,
        tolerance: float = 0.0,
        deadline: Deadline = NEVER,
    ) -> Evaluation:
        if self.storage == "diagonal":
            return super().evaluate(monitors, attack)
        steady = Steady.of(self.scenario)
        obstacle = solve_obstacle(self.scenario, steady, monitors, attack)
        known = Evaluation(
            attack,
            min(obstacle.reached, obstacle.value),
            obstacle.value,
            obstacle.gamma,
            obstacle.psi,
            lambda: (obstacle.inputs @ steady.columns(attack)) ** 2,
            lambda: (Sinusoid(0.0, obstacle.inputs.astype(complex)),),
        )
        tolerance = max(tolerance, self.accuracy)
        if _settled(known, cutoff, tolerance):
            return known
        refinement = _Refinement(self, monitors, np.flatnonzero(obstacle.exposed), known)
        try:
            refinement.run(cutoff, tolerance, deadline)
        except OutOfTime:
            return refinement.known
        except FloatingPointError as error:
            reason = str(error)
        else:
            if _settled(refinement.known, cutoff, tolerance):
                return refinement.known
            reason = "the bounds did not meet"
        raise SolverError(
            f"V for monitors {list(self.scenario.labels(monitors))} and attack "
            f"{list(self.scenario.labels(attack))} is between {refinement.known.lower:.9g} and "
            f"{refinement.known.upper:.9g}, but {reason}"
        )


def _settled(known: Evaluation, cutoff: float, tolerance: float) -> bool:
    return known.upper <= cutoff or known.upper - known.lower <= tolerance * known.upper


class _Refinement:
    """Narrows `known` on ever better models. Only the exposed monitors take part."""

    def __init__(
        self, evaluator: FastEvaluator, monitors: Nodes, exposed: np.ndarray, known: Evaluation
    ) -> None:
        self.known = known
        self.scenario = scenario = evaluator.scenario
        self.reduction = evaluator._reduction
        self.finite_horizon = evaluator.storage == "psd"
        self.exposed = exposed
        self.watched = np.array(monitors)[exposed]
        self.threshold = scenario.threshold[self.watched]
        self.amplitude = math.sqrt(scenario.attack_energy)
        # An error of 1 moves each monitor's reading by at most this fraction of its limit.
        self.sensitivity = 1 / (self.reduction.error_weight[self.watched] * np.sqrt(self.threshold))
        self.unit = math.sqrt(known.lower * known.upper) or known.upper

    def run(self, cutoff: float, tolerance: float, deadline: Deadline) -> None:
        search = None
        coarse = [slack for slack in PARAMS["levels"] if slack > 3 * tolerance]
        for slack in [*coarse, tolerance / 3, tolerance / 30]:
            level = self._level(slack, deadline)
            error = float(level.errors.sum())
            last = slack < tolerance or not error
            coarser, search = search, self._search(level)
            goal = (0.9 * tolerance - self._slack(error)) if last else slack * PARAMS["inner"]
            goal = max(goal, tolerance / 4)
            enough = max(0.0, math.sqrt(cutoff) - error) / (1 + error * self.sensitivity.max())
            target = enough**2 / self.unit
            try:
                if coarser is not None:
                    search.inherit(coarser)
                for _ in range(MOST_ROUNDS * len(search.feasible)):
                    if search.upper <= target or search.upper - search.lower <= goal * search.upper:
                        break
                    deadline.check()
                    search.step(target * (1 - 1e-12), goal)
            finally:
                self._learn(level, search)
            if _settled(self.known, cutoff, tolerance) or not error:
                return

    def _slack(self, error: float) -> float:
        """About how far a model with this error leaves the two bounds apart, relatively."""
        return 4 * error * (1 / math.sqrt(self.known.lower or self.unit) + self.sensitivity.max())

    def _level(self, slack: float, deadline: Deadline) -> _Level:
        attack, size = self.known.attack, len(self.scenario.nodes)
        if size > SMALL_NETWORK:
            allowed = slack / self._slack(1.0) / len(attack) / self.amplitude
            parts = [self.reduction.node(node, deadline) for node in attack]
            orders = [part.order(allowed) for part in parts]
            errors = np.array([p.errors[k - 1] for p, k in zip(parts, orders, strict=True)])
            accurate = errors.sum() <= allowed * len(attack)
            if sum(orders) < size and (accurate or size > LARGE_NETWORK):
                return _Level(combine(parts, orders), errors * self.amplitude)
        return _Level(self.reduction.whole(attack), np.zeros(len(attack)))

    def _search(self, level: _Level) -> Search:
        outputs = level.model.outputs
        weighted = outputs * self.scenario.performance_weight
        model = Scaled(
            level.model.dynamics,
            level.model.inputs * self.amplitude,
            weighted @ weighted.T / self.unit,
            np.ascontiguousarray((outputs[:, self.watched] / np.sqrt(self.threshold)).T),
        )
        known = self.known
        point = np.concatenate(
            [known.gamma[self.exposed] * self.threshold, known.psi * self.amplitude**2]
        )
        start = self._widened(point, level.errors) / self.unit
        search = Search(model, self.finite_horizon, self.reduction.slowest, start)
        search.add_sinusoid(0.0, start + 1e-3 * start.mean())
        return search

    def _widened(self, point: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """From `(γ δ, ψ E)` feasible on one side of a model's error, a point feasible on the other.

        This is the triangle inequality, as `(a + b)² <= (1 + t) a² + (1 + 1/t) b²` with the best t.
        The sum becomes `(√(Σ γδ (1 + η_m)² + Σ ψE) + η)²`, for errors η and η_m in the damage and
        in the monitors' readings.
        """
        if not (error := float(errors.sum())):
            return point
        monitors = len(self.watched)
        relative = error * self.sensitivity
        widened = point.copy()
        widened[:monitors] *= 1 + relative
        widened[monitors:] += errors / error * (widened[:monitors] @ relative)
        root = math.sqrt(widened.sum())
        widened *= 1 + error / root
        widened[monitors:] += errors * (root + error)
        return widened

    def _learn(self, level: _Level, search: Search) -> None:
        """Carry the search's bounds from its model over to the network."""
        known, monitors = self.known, len(self.watched)
        point = self._widened(search.feasible * self.unit, level.errors)
        if search.tested and (upper := float(point.sum())) < known.upper:
            gamma = np.zeros(len(known.gamma))
            gamma[self.exposed] = point[:monitors] / self.threshold
            psi = point[monitors:] / self.amplitude**2
            known = replace(known, upper=upper, gamma=gamma, psi=psi)

        error = float(level.errors.sum())
        readings = np.sqrt(search.usage()[:monitors]) + error * self.sensitivity
        shrink = 1 / max(1.0, float(readings.max()))
        lower = (shrink * max(0.0, math.sqrt(search.lower * self.unit) - error)) ** 2
        if lower > known.upper * (1 + FastEvaluator.accuracy):
            raise FloatingPointError("rounding made the bounds cross")
        if lower > known.lower:
            attack = _Attack(self, level, search.mix(), shrink)
            lower = min(lower, known.upper)
            known = replace(known, lower=lower, energies=attack.energies, signal=attack.signal)
        self.known = known


class _Attack:
    """A mix of attacks on a model, shrunk so that it is stealthy on the network."""

    def __init__(
        self, source: _Refinement, level: _Level, mix: list[tuple[float, Found]], shrink: float
    ) -> None:
        self._level, self._mix, self._shrink = level, mix, shrink
        self._amplitude = source.amplitude
        self._error_weight = source.reduction.error_weight

    def energies(self) -> np.ndarray:
        gramian = sum(
            amount * np.outer(found.state, found.state.conj()).real
            if isinstance(found.signal, Sinusoid)
            else amount * found.state
            for amount, found in self._mix
        )
        outputs = self._level.model.outputs
        modelled = np.maximum(np.einsum("in,in->n", gramian @ outputs, outputs), 0)
        error = self._level.errors.sum() / self._error_weight
        return (self._shrink * (np.sqrt(modelled) + error)) ** 2

    def signal(self) -> tuple[Sinusoid | Burst, ...]:
        parts: list[Sinusoid | Burst] = []
        for amount, found in self._mix:
            factor = math.sqrt(amount) * self._shrink * self._amplitude
            if isinstance(found.signal, Sinusoid):
                parts.append(replace(found.signal, amplitude=factor * found.signal.amplitude))
            else:
                parts.append(replace(found.signal, start=factor * found.signal.start))
        return tuple(parts)
