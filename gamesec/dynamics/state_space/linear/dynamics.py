"""Any stable `LinearModel` as a `Dynamics`.

The bounds on V come in three steps, each only where the one before leaves doubt:

1. `first_bounds`: each input's gain at all frequencies, and the triangle inequality.
2. `sharpened`: cutting planes over sinusoids, on a coarse and then on a fine table of the frequency
   response. That settles storage "free".
3. `reduction`: balanced truncations, for the evaluator's Hamiltonian test.

See "Tables of the frequency response" in docs/theory/proofs.md.
"""

import math
from collections.abc import Callable, Iterator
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
from gamesec.dynamics.state_space.linear.attack_bounds import GershgorinBounds
from gamesec.dynamics.state_space.linear.balanced import BalancedTruncation
from gamesec.dynamics.state_space.linear.output_basis import BasisTable
from gamesec.dynamics.state_space.linear.peaks import peak_gains
from gamesec.dynamics.state_space.linear.realisation import fewest_rows
from gamesec.dynamics.state_space.linear.response_tables import COARSE, ResponseTables
from gamesec.dynamics.state_space.linear.rounding import rounding_noise
from gamesec.errors import InputError, SolverError
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# An amplitude this far below the worst attack's is lost in rounding.
NEGLIGIBLE_AMPLITUDE = 1e-10
# Under "psd" a table bounds V from above only without the monitors. If they lower the damage of
# sinusoids by this share, far above the coarse table's error, no fine table closes the gap.
MONITORS_BIND = 50 * COARSE
# `can_fire` looks at so many sites at a time, which limits its memory.
SITES_AT_A_TIME = 100
# `verify` tests multipliers at the frequencies of so many of the modes that decay last.
SAMPLED_MODES = 16


class LinearDynamics(StateSpaceDynamics):
    """The game on a `LinearModel`. `Dynamics` and `StateSpaceDynamics` describe each method.

    Parameters
    ----------
    model : LinearModel
        The plant.
    threshold, energy, attackable
        As in `Dynamics`, over `model.nodes`.

    Raises
    ------
    InputError
        If rounding would decide the answer.
    """

    kind = "linear"
    storages = ("free", "psd")
    default_storage = "free"

    def __init__(
        self, model: LinearModel, threshold: Array, energy: Array, attackable: Nodes
    ) -> None:
        nodes = len(model.nodes)
        sources = model.input_nodes
        is_input = np.isin(np.arange(nodes), sources)
        is_output = np.arange(nodes) < len(model.outputs)
        super().__init__(is_input, is_output, threshold, energy, attackable)
        peaks = peak_gains(model)
        self._model = model
        self._realisation = peaks.realisation
        self._amplitude = np.sqrt(energy)

        # B, C and W in Schur coordinates. B has a column for each node, scaled to a full attack.
        self._input_columns = np.zeros((len(model.A), nodes))
        self._input_columns[:, sources] = (
            self._realisation.inputs(model.B) * self._amplitude[sources]
        )
        self._reading_rows = np.zeros((nodes, len(model.A)))
        self._reading_rows[is_output] = self._realisation.outputs(model.C)
        self._performance = self._realisation.outputs(fewest_rows(model.performance))

        # What a full attack on one input does, as amplitudes: the roots of damage and of energy.
        full_attack = self._amplitude[sources] * np.isin(sources, attackable)
        self._peak_damage = np.zeros(nodes)
        self._peak_damage[sources] = peaks.damage * self._amplitude[sources]
        self._worst_peak = float(self._peak_damage[self.attackable].max())
        self._peak_readings = (peaks.readings * full_attack).max(axis=1)
        self._noise = rounding_noise(model, self._realisation, full_attack)

        # No monitor may stand where this raises a threshold, but the tables cover those nodes too.
        self.threshold = np.maximum(threshold, self.least_threshold)
        limit = np.sqrt(self.threshold[is_output])
        # Tables count damage in about the amplitude that a typical monitor leaves the worst attack.
        self._unit = self._worst_peak / max(1.0, float(np.median(self._peak_readings / limit)))
        self._tables = ResponseTables(
            self._realisation,
            self._input_columns,
            self._performance / self._unit,
            self._reading_rows[is_output] / limit[:, None],
            self.attackable,
        )
        # Each node's column in the coarse table. It is negative if the node has none.
        self._coarse_column = np.full(nodes, -1)
        self._coarse_column[self.attackable] = np.arange(len(attackable))

    @cached_property
    def matrices(self) -> Matrices:
        """The full plant, with its states rescaled by powers of 2, which rounds nothing."""
        model = self._model
        scale = model.schur_form.scale
        inputs = np.zeros((len(scale), len(model.nodes)))
        inputs[:, model.input_nodes] = model.B
        readings = np.zeros((len(model.nodes), len(scale)))
        readings[self.outputs] = model.C
        return Matrices(
            sparse.csc_array(model.A * scale / scale[:, None]),
            sparse.csc_array(inputs / scale[:, None]),
            sparse.csr_array(readings * scale),
            sparse.csr_array(model.performance * scale),
        )

    @cached_property
    def reduction(self) -> BalancedTruncation:
        """Balanced truncations of the response to each attack set."""
        return BalancedTruncation(
            self._realisation,
            self._input_columns,
            self._tables.outputs,
            self._reading_rows,
            self.threshold,
            self._unit,
        )

    @cached_property
    def least_threshold(self) -> Array:
        """Thresholds that stand clear of the measured noise, and of the last digit of the peak."""
        if not self._noise.damage < tolerances.VALUE * self._worst_peak:
            raise InputError(
                "rounding would decide the answer: no attackable input moves performance by a "
                "million times its rounding noise"
            )
        noise = np.maximum(self._noise.readings, np.finfo(float).eps * self._peak_readings)
        least = np.zeros(len(self.outputs))
        least[self.outputs] = (noise / tolerances.VALUE) ** 2
        return least

    @property
    def negligible(self) -> float:
        """A damage that rounding cannot tell from 0, beside that of the worst attack."""
        return (NEGLIGIBLE_AMPLITUDE * self._worst_peak) ** 2

    def first_bounds(
        self, monitors: Nodes, attack: Nodes, storage: str
    ) -> tuple[Evaluation, Array]:
        """Bound V by no attack at all, and by the triangle inequality with no monitors."""
        gains = self._gain_bounds[list(attack)]
        total = sum(gains.tolist())
        found = Evaluation(
            attack,
            lower=0.0,
            upper=total**2,
            gamma=np.zeros(len(monitors)),
            psi=total * gains / self.energy[list(attack)],
            energies=lambda: np.zeros(len(self.energy)),
            signal=lambda: (),
        )
        return found, np.arange(len(monitors))

    def sharpened(
        self, monitors: Nodes, known: Evaluation, storage: str, goal: Goal, deadline: Deadline
    ) -> Evaluation:
        """Narrow the bounds on V by sinusoids, on the coarse table and then on a fine one.

        Sinusoids reach V under "free". Under "psd" they bound it from below, and from above only
        without the monitors, where the two storages agree.
        """
        attack = known.attack
        sinusoids_reach_v = storage == "free" or not monitors
        for table, columns in self._tables_of(attack, deadline):
            if not sinusoids_reach_v:
                unguarded = self._search(table, (), attack, columns, replace(goal, enough=math.inf))
                if unguarded.upper < known.upper:
                    known = known.certified(unguarded.upper, np.zeros(len(monitors)), unguarded.psi)
            if known.upper <= goal.cutoff:
                break
            found = self._search(table, monitors, attack, columns, goal)
            lower = found if found.lower > known.lower else known
            upper = found if sinusoids_reach_v and found.upper < known.upper else known
            if lower.lower > upper.upper * (1 + tolerances.VALUE):
                raise SolverError("rounding made the bounds on V cross")
            known = lower.certified(max(upper.upper, lower.lower), upper.gamma, upper.psi)
            monitors_bind = found.upper < known.upper * (1 - MONITORS_BIND)
            if goal.met(known) or (monitors_bind and not sinusoids_reach_v):
                break
        # A copy, as `known` itself would say that the plant has no method of its own.
        return replace(known)

    def crude_bound(self, size: int) -> tuple[Nodes, float]:
        """Guess the set by the sampled peaks, and bound V by the triangle inequality."""
        likely = np.argsort(-self._peak_damage[self.attackable], kind="stable")[:size]
        gains = np.sort(self._gain_bounds[self.attackable])[-size:]
        return tuple(sorted(self.attackable[likely].tolist())), float(gains.sum()) ** 2

    def attack_bounds(
        self, monitors: Nodes, storage: str, evaluate: Callable[..., Evaluation], deadline: Deadline
    ) -> AttackBounds | None:
        """Prepare Gershgorin's bounds on the coarse table. Only "free" may use the monitors."""
        table = self._tables.coarse(deadline)
        if table is None:
            return None
        counted = monitors if storage == "free" else ()
        return GershgorinBounds(table.seen_by(counted), self._coarse_column, self._unit**2)

    def overlaps(self, monitors: Nodes) -> Array:
        """Bound each `|H[a, b]|` over all frequencies, which leaves the monitors out."""
        table = self._tables.coarse_without_limit().table
        # An entry is a product of two responses, and each is wrong by at most its error.
        gains = np.sqrt(np.maximum(table.highest.diagonal(), 0)) + table.errors / 2
        error = np.outer(gains, table.errors)
        return self._unit**2 * (table.highest + error + error.T)

    def exposure(
        self, monitors: Nodes, storage: str, deadline: Deadline
    ) -> tuple[Array, Array | None]:
        """Bound each single input's V on the coarse table, or else estimate it by its peak."""
        table = self._tables.coarse(deadline)
        if table is None:
            return self._peak_damage[self.attackable], None
        goal = Goal(0.0, math.inf, COARSE)

        def bounds(counted: Nodes) -> Array:
            found = (
                self._search(table, counted, (node,), self._coarse_column[[node]], goal)
                for node in self.attackable.tolist()
            )
            return np.array([each.upper for each in found])

        unguarded = bounds(())
        guarded = bounds(monitors) if storage == "free" else unguarded
        return unguarded, np.minimum(unguarded, guarded)

    def can_fire(self, sites: Array, size: int) -> tuple[int, int]:
        """Count the sites that can fire, and the undecided ones, on the coarse table."""
        table = self._tables.coarse_without_limit()
        parts = np.array_split(sites, 1 + len(sites) // SITES_AT_A_TIME)
        counts = [spectra.can_fire(*table.seen_by(tuple(part.tolist())), size) for part in parts]
        firing, undecided = np.sum(counts, axis=0).tolist()
        return firing, undecided

    def scales(self, attack: Nodes) -> tuple[Array, float]:
        """Estimate the states from the controllability Gramian, and the rate from the poles."""
        factor = self._realisation.controllability(self._input_columns[:, list(attack)])
        spread = np.linalg.norm(self._model.schur_form.basis @ factor, axis=1)
        decay, rate = np.exp(np.log([-self.poles.real, abs(self.poles)]).mean(axis=1))
        return spread / math.sqrt(decay), float(rate)

    def sample_frequencies(self) -> Array:
        """List 0 and the frequencies of the modes that decay last."""
        poles = self.poles[self.poles.imag >= 0]
        slowest = poles[np.argsort(-poles.real)[:SAMPLED_MODES]]
        return np.unique(np.append(0.0, slowest.imag))

    @property
    def poles(self) -> Array:
        """The eigenvalues of A."""
        return self._realisation.poles

    def excited_mode(self, attack: Nodes, wave: Sinusoid) -> tuple[complex, int] | None:
        """Find the pole that dominates the damage of `wave`, and the output that it moves most."""
        attacked = list(attack)
        drive = self._input_columns[:, attacked] @ (wave.amplitude / self._amplitude[attacked])
        pole, shape = self._realisation.dominant_mode(self._performance, drive, wave.frequency)
        # A pole this far off explains nothing.
        if not abs(pole.imag - wave.frequency) < wave.frequency / 2:
            return None
        return pole, int(abs(self._reading_rows @ shape).argmax())

    def frequency_response(self, monitors: Nodes, deadline: Deadline) -> Array | None:
        """Read the worst damage of one input at each frequency off the coarse table."""
        table = self._tables.coarse(deadline)
        if table is None:
            return None
        curves = spectra.single_input_damage(*table.seen_by(monitors))
        curves[1:] *= self._unit**2
        return curves

    @cached_property
    def _gain_bounds(self) -> Array:
        """For each node, a bound on the root of the damage of an attack on it alone."""
        factor = self._realisation.gain_factor(self._performance)
        return np.linalg.norm(factor @ self._input_columns, axis=0)

    def _tables_of(self, attack: Nodes, deadline: Deadline) -> Iterator[tuple[BasisTable, Array]]:
        """Yield the coarse table if it is built, and then a fine one, with the attack's columns."""
        columns = self._coarse_column[list(attack)]
        if self._tables.built is not None and columns.min() >= 0:
            yield self._tables.built, columns
        fine = self._tables.fine(attack, deadline)
        if fine is not None:
            yield fine, np.arange(len(attack))

    def _search(
        self, table: BasisTable, monitors: Nodes, attack: Nodes, columns: Array, goal: Goal
    ) -> Evaluation:
        """Run `sinusoids.search`, and change its answer back from the table's units."""
        unit = self._unit**2
        attacked = list(attack)
        try:
            lower, multipliers, frequencies, amplitudes = sinusoids.search(
                *table.seen_by(monitors),
                columns,
                goal.cutoff / unit,
                goal.enough / unit,
                goal.tolerance,
                np.empty(0),
            )
        except FloatingPointError as error:
            raise SolverError(f"the search over frequencies failed: {error}") from None

        def energies() -> Array:
            drives = self._input_columns[:, attacked] @ amplitudes.T
            response = self._realisation.response(self._reading_rows, frequencies, drives)
            return np.sum(abs(response) ** 2, axis=1)

        def signal() -> tuple[Sinusoid, ...]:
            injected = amplitudes * self._amplitude[attacked]
            return tuple(map(Sinusoid, frequencies.tolist(), injected))

        multipliers *= unit
        upper = sum(multipliers.tolist())
        gamma = multipliers[: len(monitors)] / self.threshold[list(monitors)]
        psi = multipliers[len(monitors) :] / self.energy[attacked]
        return Evaluation(attack, lower * unit, upper, gamma, psi, energies, signal)
