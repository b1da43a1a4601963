"""The full plant under one attack set: its matrices alone, with no model reduction."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import SuperLU, splu

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.signals import Part, Sinusoid, SteadyState
from gamesec.dynamics.state_space.interface import state_space_of
from gamesec.errors import SolverError
from gamesec.game.scenario import Scenario
from gamesec.linalg.lyapunov import controllability_factor

Array = np.ndarray

# Steps are simulated in batches of this many, where a step is cheaper as one dense matrix.
_BATCH = 2000

# An A with more entries than this, and than this share of all, is factorised as a dense matrix.
# That replays the certificate of WECC-179 in 7 s, against 10 s.
_DENSE_ENTRIES, _DENSE_SHARE = 10_000, 0.1
# A burst's signal is a sum of terms. With less than this share of them left, rounding shapes it.
_LEAST_LEFT = 1e-10

# The three-stage Radau IIA method: order 5, and stable at any step however stiff the network.
_ROOT = np.sqrt(6.0)
_STAGES = np.array([(4 - _ROOT) / 10, (4 + _ROOT) / 10, 1.0])
_POWERS = np.arange(3)
_TABLEAU = (_STAGES[:, None] ** (_POWERS + 1) / (_POWERS + 1)) @ np.linalg.inv(
    _STAGES[:, None] ** _POWERS
)


class _DenseFactors:
    """LAPACK's LU, which solves like `SuperLU`."""

    def __init__(self, matrix: Array) -> None:
        self._factors = linalg.lu_factor(matrix, overwrite_a=True, check_finite=False)

    def solve(self, right_side: Array) -> Array:
        return linalg.lu_solve(self._factors, right_side, check_finite=False)


@dataclass(frozen=True, eq=False)
class AttackedPlant:
    """`x' = A x + B ζ`, seen through the damage, the monitors and the inputs.

    An effect is the vector of those energies: the damage, then one for each monitor, then one
    for each input. Effects of parts that are played far apart add up.
    """

    scenario: Scenario
    monitors: Nodes
    attack: Nodes

    @cached_property
    def energy(self) -> Array:
        return self.scenario.dynamics.energy[list(self.attack)]

    @cached_property
    def allowance(self) -> Array:
        """The most that a stealthy attack may have in `effect[1:]`."""
        return np.concatenate([self.scenario.threshold[list(self.monitors)], self.energy])

    @cached_property
    def inputs(self) -> Array:
        """The attacked nodes' columns of B."""
        return state_space_of(self.scenario.dynamics).matrices.B[:, list(self.attack)].toarray()

    @cached_property
    def outputs(self) -> sparse.csr_array:
        """The rows of the performance output, and then the monitors' rows of C."""
        _, _, readings, performance = state_space_of(self.scenario.dynamics).matrices
        return sparse.vstack([performance, readings[list(self.monitors)]], format="csr")

    def load(self, effect: Array) -> float:
        """The greatest share of an allowance that the effect uses."""
        return float(np.max(effect[1:] / self.allowance))

    def shifted(self, shift: complex) -> "SuperLU | _DenseFactors":
        """The factors of `shift·I - A`, with pivoting."""
        dynamics = state_space_of(self.scenario.dynamics).matrices.A
        if dynamics.nnz > max(_DENSE_ENTRIES, _DENSE_SHARE * dynamics.shape[0] ** 2):
            return _DenseFactors(shift * np.eye(dynamics.shape[0]) - dynamics)
        matrix = sparse.csc_array(shift * sparse.eye_array(dynamics.shape[0]) - dynamics)
        try:
            return splu(matrix, "MMD_AT_PLUS_A", 0.1, options={"SymmetricMode": True})
        except (RuntimeError, MemoryError) as error:
            raise SolverError(f"a sparse LU factorisation failed: {error}") from None

    def observed(self, output_energy: Array) -> Array:
        """The damage and the monitors' energies, from the energy in each row of `outputs`."""
        rows = len(output_energy) - len(self.monitors)
        return np.concatenate([output_energy[:rows].sum(0, keepdims=True), output_energy[rows:]])

    def seen(self, state: Array) -> Array:
        """The same for a sinusoid, from the state's complex amplitude."""
        return self.observed(abs(self.outputs @ state) ** 2)

    def effect(self, part: Part) -> Array:
        """The exact effect of a part, in the limit of a long horizon."""
        if isinstance(part, SteadyState):
            inflow = self.inputs @ part.amplitude
            np.subtract.at(inflow, list(part.sinks), part.drains)
            state = self.shifted(0.0).solve(inflow).clip(0)
            return np.concatenate([self.seen(state), part.amplitude**2])
        if isinstance(part, Sinusoid):
            state = self.shifted(1j * part.frequency).solve(self.inputs @ part.amplitude + 0j)
            return np.concatenate([self.seen(state), abs(part.amplitude) ** 2])
        # With T the generator in Schur form, the state is X·expm(T(H - t))·start, where
        # -A X - X T = B·output. T is triangular, so X comes column by column.
        triangle, basis = linalg.schur(part.generator, output="complex")
        output, start = part.output @ basis, basis.conj().T @ part.start
        columns = self.inputs @ output
        for k, pole in enumerate(np.diag(triangle)):
            known = columns[:, k] + columns[:, :k] @ triangle[:k, k]
            columns[:, k] = self.shifted(-pole).solve(known)
        # By a factor of the Gramian, as a stiff burst's energies are differences of huge terms.
        factor = controllability_factor(triangle, start[:, None])
        terms = np.linalg.norm(output) * np.linalg.norm(factor)
        if np.linalg.norm(output @ factor) < _LEAST_LEFT * terms:
            raise SolverError("a burst's signal is lost in the rounding of its own terms")

        def energy(rows: Array) -> Array:
            return np.sum(abs(rows @ factor) ** 2, axis=1)

        return np.concatenate([self.observed(energy(self.outputs @ columns)), energy(output)])

    def simulate(self, steps: Array, inputs: Array) -> Array:
        """The damage and the monitors' energies so far, at the start and after each step.

        The plant starts from rest, and the input is linear between the rows of `inputs`.
        """
        dynamics = state_space_of(self.scenario.dynamics).matrices.A
        size, ends = dynamics.shape[0], np.hstack([inputs[:-1], inputs[1:]])
        dense = size**2 < 100_000 + 50 * dynamics.nnz
        state, gained, done = np.zeros(size), [np.zeros((1 + len(self.monitors), 1))], 0
        for step, alike in groupby(steps.tolist()):
            last, stages_of = done + len(list(alike)), self._radau(step)
            if dense and last - done > size / 4:
                stages = stages_of(np.eye(size + ends.shape[1]))
                carry, drive = np.hsplit(stages[-1], [size])
                seen = [self.outputs @ stage for stage in stages]
                for first in range(done, last, _BATCH):
                    given, states = ends[first : min(last, first + _BATCH)], []
                    for push in given @ drive.T:
                        states.append(state)
                        state = carry @ state + push
                    starts = np.hstack([states, given]).T
                    gained.append(self._gained(step, [rows @ starts for rows in seen]))
            else:
                for given in ends[done:last]:
                    stages = stages_of(np.append(state, given)[:, None])
                    gained.append(self._gained(step, [self.outputs @ stage for stage in stages]))
                    state = stages[-1][:, 0]
            done = last
        return np.cumsum(np.hstack(gained).T, axis=0)

    def _gained(self, step: float, stages: list[Array]) -> Array:
        return self.observed(step * np.tensordot(_TABLEAU[-1], np.square(stages), 1))

    def _radau(self, step: float) -> Callable[[Array], list[Array]]:
        """The map from columns (state, input before, input after) to a step's three stages."""
        poles, modes = np.linalg.eig(np.linalg.inv(_TABLEAU))
        split, size = np.linalg.inv(modes), len(self.inputs)
        # One real pole and a conjugate pair, so a step takes one real and one complex solve.
        real, pair = np.argmin(abs(poles.imag)), np.argmax(poles.imag)
        shares = np.column_stack([poles * split.sum(axis=1) / step, split @ (1 - _STAGES)])
        shares = np.column_stack([shares, split @ _STAGES])
        real_factors = self.shifted(poles[real].real / step)
        pair_factors = self.shifted(poles[pair] / step)

        def stages_of(columns: Array) -> list[Array]:
            before, after = np.split(columns[size:], 2)
            first, second = (
                carry * columns[:size] + self.inputs @ (early * before + late * after)
                for carry, early, late in (shares[real].real, shares[pair])
            )
            first, second = real_factors.solve(first), pair_factors.solve(second)
            return [mode[real].real * first + 2 * (mode[pair] * second).real for mode in modes]

        return stages_of
