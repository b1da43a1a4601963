"""A `LinearModel` as a `Dynamics`.

One coarse table of the response to all attackable inputs prunes the search. The few attack sets
that it cannot decide get a fine table of their own.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from gamesec import tolerances
from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import Evaluation, Goal, Nodes
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.signals import Sinusoid
from gamesec.dynamics.state_space.interface import Matrices, StateSpaceDynamics
from gamesec.dynamics.state_space.linear import sinusoids, spectra
from gamesec.dynamics.state_space.linear.attack_bounds import MultiplierBounds
from gamesec.dynamics.state_space.linear.balanced import BalancedTruncation
from gamesec.dynamics.state_space.linear.expansion import Expansion, Outputs
from gamesec.dynamics.state_space.linear.peaks import surveyed
from gamesec.dynamics.state_space.linear.readings import Readings, spanning
from gamesec.dynamics.state_space.linear.realisation import fewest_rows
from gamesec.dynamics.state_space.linear.rounding import rounding_noise
from gamesec.dynamics.state_space.linear.table import Table, TableBuilder
from gamesec.errors import InputError, SolverError
from gamesec.runtime.cache import ByteCache
from gamesec.runtime.deadline import NEVER, Deadline

Array = np.ndarray

# The two tables' errors for each input, as shares of an alarm's amplitude. The fine one leaves
# room for several inputs, and for the factors between an error in a signal and one in V.
COARSE, FINE = 1e-3, tolerances.VALUE / 500
# The coarse table takes about the first figure for each cell and pair of signals, and is refused
# above the second.
ENTRY_BYTES, MOST_TABLE_BYTES = 110, 4 << 30
# An amplitude this far below the worst attack's is lost in rounding.
ROUNDING_FLOOR = 1e-10


class LinearDynamics(StateSpaceDynamics):
    kind = "linear"
    storages = ("free", "psd")
    default_storage = "free"

    def __init__(
        self,
        model: LinearModel,
        threshold: Array,
        energy: Array,
        attackable: Nodes,
    ) -> None:
        realisation, peaks = surveyed(model)
        self._model, self._realisation = model, realisation
        nodes, sources = len(model.nodes), model.input_nodes
        inputs = np.isin(np.arange(nodes), sources)
        outputs = np.arange(nodes) < len(model.outputs)
        super().__init__(inputs, outputs, threshold, energy, attackable)
        self._amplitude = np.sqrt(energy)
        self._inputs = np.zeros((len(model.A), nodes))
        self._inputs[:, sources] = realisation.inputs(model.B) * self._amplitude[sources]
        self._readings = np.zeros((nodes, len(model.A)))
        self._readings[self.outputs] = realisation.outputs(model.C)
        self._performance = realisation.outputs(fewest_rows(model.performance))
        self._peak_damage = np.zeros(nodes)
        self._peak_damage[sources] = peaks.damage * self._amplitude[sources]
        self._worst = float(self._peak_damage[self.attackable].max())
        full_attack = self._amplitude[sources] * np.isin(sources, attackable)
        self._noise = rounding_noise(model, realisation, full_attack)
        self._loudest = (peaks.readings * full_attack).max(axis=1)
        # No monitor may stand where this raises a threshold, but the tables cover those nodes too.
        self.threshold = np.maximum(threshold, self.least_threshold)
        # Tables count damage in about the amplitude that a typical monitor leaves the worst attack.
        limit = np.sqrt(self.threshold[self.outputs])
        self._unit = self._worst / max(1.0, float(np.median(self._loudest / limit)))
        self._columns = np.full(nodes, -1)
        self._columns[self.attackable] = np.arange(len(attackable))
        self._coarse: TableBuilder | None = None
        self._coarse_readings: Readings | None = None
        self._fine: ByteCache[Nodes, Table] = ByteCache(128)

    @cached_property
    def matrices(self) -> Matrices:
        """With the states rescaled by powers of 2, which rounds nothing."""
        model, scale, nodes = self._model, self._model.schur_form.scale, len(self.inputs)
        inputs, readings = np.zeros((len(scale), nodes)), np.zeros((nodes, len(scale)))
        inputs[:, model.input_nodes], readings[self.outputs] = model.B, model.C
        return Matrices(
            sparse.csc_array(model.A * scale / scale[:, None]),
            sparse.csc_array(inputs / scale[:, None]),
            sparse.csr_array(readings * scale),
            sparse.csr_array(model.performance * scale),
        )

    @cached_property
    def reduction(self) -> BalancedTruncation:
        return BalancedTruncation(
            self._realisation, self._inputs, self._outputs, self._readings, self.threshold,
            self._unit,
        )  # fmt: skip

    @cached_property
    def least_threshold(self) -> Array:
        """A limit must stand clear of the measured noise, and of the last digit of the peak."""
        if not self._noise.damage < tolerances.VALUE * self._worst:
            raise InputError(
                "rounding would decide the answer: no attackable input moves performance by a "
                "million times its rounding noise"
            )
        noise = np.maximum(self._noise.readings, np.finfo(float).eps * self._loudest)
        least = np.zeros(len(self.outputs))
        least[self.outputs] = (noise / tolerances.VALUE) ** 2
        return least

    @property
    def negligible(self) -> float:
        return (ROUNDING_FLOOR * self._worst) ** 2

    def first_bounds(
        self, monitors: Nodes, attack: Nodes, storage: str
    ) -> tuple[Evaluation, Array]:
        """No attack at all, and the triangle inequality with no monitors."""
        gains = self._gains[list(attack)]
        total = sum(gains.tolist())
        psi, gamma = total * gains / self.energy[list(attack)], np.zeros(len(monitors))
        found = Evaluation(
            attack, 0.0, total**2, gamma, psi, lambda: np.zeros(len(self.energy)), tuple
        )
        return found, np.arange(len(monitors))

    def sharpened(
        self, monitors: Nodes, known: Evaluation, storage: str, goal: Goal, deadline: Deadline
    ) -> Evaluation:
        """Sinusoids reach V for "free". For "psd" they bound it from below, and from above only
        without the monitors."""
        attack, columns = known.attack, self._columns[list(known.attack)]
        for fine in (False, True):
            if fine:
                table, columns = self._fine_table(attack, deadline), np.arange(len(attack))
            else:
                table = self._coarse.table if self._coarse and columns.min() >= 0 else None
            if table is None:
                continue
            bounding = storage == "free" or not monitors
            if not bounding:
                unguarded = self._search(table, (), attack, columns, replace(goal, enough=math.inf))
                if unguarded.upper < known.upper:
                    known = known.certified(unguarded.upper, np.zeros(len(monitors)), unguarded.psi)
            if known.upper > goal.cutoff:
                found = self._search(table, monitors, attack, columns, goal)
                best = found if found.lower > known.lower else known
                proof = found if bounding and found.upper < known.upper else known
                if best.lower > proof.upper * (1 + tolerances.VALUE):
                    raise SolverError("rounding made the bounds on V cross")
                known = best.certified(max(proof.upper, best.lower), proof.gamma, proof.psi)
            if goal.met(known) or (not bounding and found.upper < known.upper * (1 - 50 * COARSE)):
                break
        return replace(known)

    def crude_bound(self, size: int) -> tuple[Nodes, float]:
        likely = np.argsort(-self._peak_damage[self.attackable], kind="stable")[:size]
        gains = np.sort(self._gains[self.attackable])[-size:]
        return tuple(sorted(self.attackable[likely].tolist())), float(gains.sum()) ** 2

    def attack_bounds(
        self, monitors: Nodes, storage: str, evaluate: Callable[..., Evaluation], deadline: Deadline
    ) -> AttackBounds | None:
        if (table := self._coarse_table(deadline)) is None:
            return None
        threshold = self.threshold[list(monitors)] if storage == "free" and monitors else None
        return MultiplierBounds(
            *self._seen_by(table, monitors), self._columns, self._unit**2, threshold
        )

    def overlaps(self, monitors: Nodes) -> Array:
        """`sup |H[a, b]|`, which leaves the monitors out."""
        table = self._whole_table()
        gains = np.sqrt(np.maximum(table.highest.diagonal(), 0)) + table.errors / 2
        spill = np.outer(gains, table.errors)
        return self._unit**2 * (table.highest + spill + spill.T)

    def exposure(
        self, monitors: Nodes, storage: str, deadline: Deadline
    ) -> tuple[Array, Array | None]:
        if (table := self._coarse_table(deadline)) is None:
            return self._peak_damage[self.attackable], None
        goal = Goal(0.0, math.inf, COARSE)
        before, after = (
            np.array(
                [
                    self._search(table, watched, (node,), np.array([column]), goal).upper
                    for column, node in enumerate(self.attackable.tolist())
                ]
            )
            for watched in ((), monitors if storage == "free" else ())
        )
        return before, np.minimum(before, after)

    def can_fire(self, sites: Array, size: int) -> tuple[int, int]:
        parts = np.array_split(sites, 1 + len(sites) // 100)
        seen = (self._seen_by(self._whole_table(), tuple(part.tolist())) for part in parts)
        surely, maybe = np.sum([spectra.can_fire(*each, size) for each in seen], axis=0).tolist()
        return surely, maybe

    def scales(self, attack: Nodes) -> tuple[Array, float]:
        poles, factor = self._realisation.poles, self._realisation.controllability
        spread = self._model.schur_form.basis @ factor(self._inputs[:, list(attack)])
        decay, rate = np.exp(np.log([-poles.real, abs(poles)]).mean(axis=1))
        return np.linalg.norm(spread, axis=1) / math.sqrt(decay), float(rate)

    def sample_frequencies(self) -> Array:
        poles = self._realisation.poles[self._realisation.poles.imag >= 0]
        return np.unique(np.append(0.0, poles[np.argsort(-poles.real)[:16]].imag))

    @property
    def poles(self) -> Array:
        return self._realisation.poles

    def excited_mode(self, attack: Nodes, wave: Sinusoid) -> tuple[complex, int] | None:
        attacked = list(attack)
        drive = self._inputs[:, attacked] @ (wave.amplitude / self._amplitude[attacked])
        pole, shape = self._realisation.dominant_mode(self._performance, drive, wave.frequency)
        # A pole this far off explains nothing.
        if not abs(pole.imag - wave.frequency) < wave.frequency / 2:
            return None
        return pole, int(abs(self._readings @ shape).argmax())

    def frequency_response(self, monitors: Nodes, deadline: Deadline) -> Array | None:
        if (table := self._coarse_table(deadline)) is None:
            return None
        return spectra.single_inputs(*self._seen_by(table, monitors)) * [
            [1],
            [self._unit**2],
            [self._unit**2],
        ]

    @cached_property
    def _gains(self) -> Array:
        """For each node, a bound on the square root of the damage of an attack on it alone."""
        factor = self._realisation.gain_factor(self._performance)
        return np.linalg.norm(factor @ self._inputs, axis=0)

    @cached_property
    def _spanning(self) -> tuple[Array, Array | None]:
        return spanning((self._readings / np.sqrt(self.threshold)[:, None])[self.outputs])

    def _seen_by(self, table: Table, monitors: Nodes) -> tuple[Table, Array]:
        if self._coarse is None or table is not self._coarse.table:
            return Readings(table, self._spanning[1]).of(monitors)
        self._coarse_readings = self._coarse_readings or Readings(table, self._spanning[1])
        return self._coarse_readings.of(monitors)

    @cached_property
    def _outputs(self) -> Outputs:
        rows = np.vstack([self._performance / self._unit, self._spanning[0]])
        return Outputs(rows, len(self._performance), self._realisation.gain_factor(rows))

    def _builder(self, attack: Array, accuracy: float) -> TableBuilder:
        expansion = Expansion(self._realisation, self._outputs, self._inputs[:, attack], accuracy)
        cells, inputs, outputs = len(expansion.pending), len(attack), len(self._spanning[0])
        if (needed := ENTRY_BYTES * cells * inputs * (inputs + outputs)) > MOST_TABLE_BYTES:
            raise InputError(
                f"the model is too large to search: {inputs:,} attackable inputs and {outputs:,} "
                f"outputs on {cells:,} frequency cells need {needed / 2**30:.1f} GiB, over the "
                f"limit of {MOST_TABLE_BYTES >> 30} GiB; make fewer inputs attackable"
            )
        return TableBuilder(expansion, self._outputs.damage_rows)

    def _coarse_table(self, deadline: Deadline) -> Table | None:
        if self._coarse is None and not deadline.expired:
            self._coarse = self._builder(self.attackable, COARSE)
        return self._coarse.build(deadline) if self._coarse else None

    def _whole_table(self) -> Table:
        table = self._coarse_table(NEVER)
        assert table is not None
        return table

    def _fine_table(self, attack: Nodes, deadline: Deadline) -> Table | None:
        if (table := self._fine.get(attack)) is not None or deadline.expired:
            return table
        table = self._builder(np.array(attack), FINE).build(deadline)
        return table and self._fine.put(attack, table)

    def _search(
        self, table: Table, monitors: Nodes, attack: Nodes, columns: Array, goal: Goal
    ) -> Evaluation:
        table, rows = self._seen_by(table, monitors)
        watched, attacked, unit = list(monitors), list(attack), self._unit**2
        try:
            lower, point, frequencies, amplitudes = sinusoids.search(
                table, rows, columns, goal.cutoff / unit, goal.enough / unit, goal.tolerance
            )
        except FloatingPointError as error:
            raise SolverError(f"the search over frequencies failed: {error}") from None

        def energies() -> Array:
            inputs = self._inputs[:, attacked] @ amplitudes.T
            response = self._realisation.response(self._readings, frequencies, inputs)
            return np.sum(abs(response) ** 2, axis=1)

        def signal() -> tuple[Sinusoid, ...]:
            return tuple(
                map(Sinusoid, frequencies.tolist(), amplitudes * self._amplitude[attacked])
            )

        point *= unit
        gamma = point[: len(watched)] / self.threshold[watched]
        psi = point[len(watched) :] / self.energy[attacked]
        return Evaluation(attack, lower * unit, sum(point.tolist()), gamma, psi, energies, signal)
