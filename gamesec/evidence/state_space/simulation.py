"""Simulates the full plant in time, by the three-stage Radau IIA method.

That implicit Runge-Kutta method has order 5, and is stable at any step however stiff the plant. In
a step of length h from the state x, its stages X_i at the times `c_i h` solve

    X_i = x + h Σ_j a_ij (A X_j + B ζ(c_j h)).

The last stage is the next state, and the last row of a is the quadrature rule for the energies.
With `a⁻¹ = T diag(λ) T⁻¹`, the rows of `Z = T⁻¹ X` have an equation each:

    (λ_k/h · I - A) Z_k = Σ_j T⁻¹[k, j] (λ_k/h · x + B ζ(c_j h)).

One λ is real and two are conjugate, so a step takes one real and one complex solve.
"""

from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gamesec.evidence.state_space.plant import AttackedPlant

Array = np.ndarray

# The c and a of the method. Row i of a integrates every quadratic exactly from 0 to c_i.
_STAGE_TIMES = np.array([(4 - np.sqrt(6)) / 10, (4 + np.sqrt(6)) / 10, 1.0])
_MONOMIALS = np.vander(_STAGE_TIMES, increasing=True)
_TABLEAU = (_MONOMIALS * _STAGE_TIMES[:, None] / [1, 2, 3]) @ np.linalg.inv(_MONOMIALS)
# λ and T, and the places of the real λ and of one of the conjugate pair.
_EIGENVALUES, _EIGENVECTORS = np.linalg.eig(np.linalg.inv(_TABLEAU))
_REAL = int(np.argmin(abs(_EIGENVALUES.imag)))
_COMPLEX = int(np.argmax(_EIGENVALUES.imag))

# On a small plant a step is quicker as a product with one dense matrix: that builds the signals of
# the reference models in 0.2 s, against 4.9 s. To choose, a step by solves is reckoned to cost as
# much as a product with this many entries, and this many more for each non-zero entry of A.
_SOLVE_OVERHEAD = 100_000
_SOLVE_PER_ENTRY = 50
# However small the plant, a step by a product takes as long as this many entries: about 2 µs.
_PRODUCT_OVERHEAD = 10_000
# Forming a step's dense matrix is reckoned to cost this many steps by solves, for each state.
_STEPS_TO_FORM = 0.25
# The states of at most this many steps are held in memory at once.
_BATCH = 2000
# Steps by solves are for large plants. Their outputs are worked out for this many states at once,
# and by a dense matrix if this share of its entries is not 0. That halves the time on a large grid.
_BATCH_ENTRIES = 200_000
_DENSE_OUTPUTS = 0.25


class History(NamedTuple):
    """The energies so far, at the start of a simulation and after each step.

    Attributes
    ----------
    damage : ndarray
        That of the performance output.
    readings : ndarray
        Those of the monitors, with a column for each.
    """

    damage: Array
    readings: Array


def simulate(plant: AttackedPlant, steps: Array, signal: Array) -> History:
    """Simulate the plant from rest.

    Parameters
    ----------
    plant : AttackedPlant
        The plant.
    steps : ndarray
        The length of each step. Every change of length takes new factorisations.
    signal : ndarray
        The input at the start and after each step, with a column for each attacked node. It is
        linear in between.

    Returns
    -------
    History
    """
    states = plant.dynamics.states
    dense_is_quicker = states**2 < _solve_cost(plant)
    inputs = np.hstack([signal[:-1], signal[1:]])
    integrator = _Integrator(plant)
    done = 0
    for length, equal_steps in groupby(steps.tolist()):
        count = len(list(equal_steps))
        step = _RadauStep(plant, length)
        if dense_is_quicker and count > _STEPS_TO_FORM * states:
            integrator.advance_by_products(step, inputs[done : done + count])
        else:
            integrator.advance_by_solves(step, inputs[done : done + count])
        done += count
    return integrator.history()


def step_cost(plant: AttackedPlant) -> float:
    """Reckon the time of one step on this plant, in entries of a matrix product."""
    return min(_PRODUCT_OVERHEAD + plant.dynamics.states**2, _solve_cost(plant))


def _solve_cost(plant: AttackedPlant) -> float:
    return _SOLVE_OVERHEAD + _SOLVE_PER_ENTRY * plant.A.nnz


class _RadauStep:
    """The linear map from the start of a step to its three stages."""

    def __init__(self, plant: AttackedPlant, length: float) -> None:
        self.length = length
        self._plant = plant
        rows = np.linalg.inv(_EIGENVECTORS)
        self._real = self._decoupled(_EIGENVALUES[_REAL].real / length, rows[_REAL].real)
        self._complex = self._decoupled(_EIGENVALUES[_COMPLEX] / length, rows[_COMPLEX])

    def stages(self, starts: Array) -> list[Array]:
        """Map each column (state, input before, input after) to a column of each stage."""
        state, inputs = np.split(starts, [self._plant.dynamics.states])
        before, after = np.split(inputs, 2)
        real = self._real(state, before, after)
        pair = self._complex(state, before, after)
        return [row[_REAL].real * real + 2 * (row[_COMPLEX] * pair).real for row in _EIGENVECTORS]

    def _decoupled(self, shift: complex, row: Array) -> Callable[[Array, Array, Array], Array]:
        """Return the solver for one Z_k, given `λ_k/h` and row k of T⁻¹."""
        solve = self._plant.resolvent(shift)
        of_state = shift * row.sum()
        of_before = row @ (1 - _STAGE_TIMES)
        of_after = row @ _STAGE_TIMES

        def solution(state: Array, before: Array, after: Array) -> Array:
            return solve(of_state * state + self._plant.B @ (of_before * before + of_after * after))

        return solution


class _Integrator:
    """A simulation under way. A row of `inputs` is the input before a step, and then after it."""

    def __init__(self, plant: AttackedPlant) -> None:
        self._outputs = sparse.vstack([plant.W, plant.C], format="csr")
        if self._outputs.nnz > _DENSE_OUTPUTS * np.prod(self._outputs.shape):
            self._outputs = self._outputs.toarray()
        self._performance_rows = plant.W.shape[0]
        self._state = np.zeros(plant.dynamics.states)
        self._damage = [np.zeros(1)]
        self._readings = [np.zeros((1, len(plant.monitors)))]

    def advance_by_solves(self, step: _RadauStep, inputs: Array) -> None:
        """Take a step for each row of `inputs`, by solving its equations."""
        batch_size = max(1, _BATCH_ENTRIES // len(self._state))
        for first in range(0, len(inputs), batch_size):
            visited = []
            for ends in inputs[first : first + batch_size]:
                visited.append(step.stages(np.append(self._state, ends)[:, None]))
                self._state = visited[-1][-1][:, 0]
            by_stage = (np.hstack(columns) for columns in zip(*visited, strict=True))
            self._add_energies(step, [self._outputs @ stage for stage in by_stage])

    def advance_by_products(self, step: _RadauStep, inputs: Array) -> None:
        """Take the same steps, by solving once for the dense matrix of each stage."""
        states = len(self._state)
        stages = step.stages(np.eye(states + inputs.shape[1]))
        transition, drive = np.hsplit(stages[-1], [states])
        output_maps = [self._outputs @ stage for stage in stages]
        for first in range(0, len(inputs), _BATCH):
            batch = inputs[first : first + _BATCH]
            visited = []
            for forced in batch @ drive.T:
                visited.append(self._state)
                self._state = transition @ self._state + forced
            starts = np.hstack([visited, batch]).T
            self._add_energies(step, [matrix @ starts for matrix in output_maps])

    def history(self) -> History:
        """Sum the energies of the steps taken."""
        return History(np.hstack(self._damage).cumsum(), np.vstack(self._readings).cumsum(axis=0))

    def _add_energies(self, step: _RadauStep, outputs: list[Array]) -> None:
        """Integrate the squares of the outputs at the three stages, with a column for each step."""
        energies = step.length * np.tensordot(_TABLEAU[-1], np.square(outputs), axes=1)
        self._damage.append(energies[: self._performance_rows].sum(axis=0))
        # A copy lets go of the many rows of the performance output.
        self._readings.append(energies[self._performance_rows :].T.copy())
