"""A model in Schur coordinates, with what bounds its response at every frequency at once."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from gamesec.dynamics.models.modes import SchurForm
from gamesec.linalg.lyapunov import controllability_factor, observability_factor
from gamesec.linalg.resolvent import real_times, resolve

Array = np.ndarray

# A cell of frequencies is as wide as it can be with no pole inside this Bernstein ellipse, so each
# further term of a polynomial on it gains about this factor.
ELLIPSE = 3.0
# The σ of `gain_factor`, as a share of the slowest decay rate. A larger one is tighter for a
# normal matrix, but grows exponentially along a chain of equal lags.
DECAY_SHARE = 1 / 16
NEWTON_STEPS = 10


class Realisation:
    """`z' = T z + inputs @ u`, where T is `form`. `outputs` are rows that act on z."""

    def __init__(self, schur_form: SchurForm) -> None:
        self._scale, self._basis, self.form, self.poles = schur_form

    def inputs(self, columns: Array) -> Array:
        return self._basis.T @ (columns / self._scale[:, None])

    def outputs(self, rows: Array) -> Array:
        return rows * self._scale @ self._basis

    def states(self, columns: Array) -> Array:
        """The model's own states, from complex columns of z."""
        return self._scale[:, None] * real_times(self._basis, columns)

    def response(self, outputs: Array, frequencies: Array, inputs: Array) -> Array:
        """`outputs @ (jωI - T)⁻¹ @ inputs`, with one frequency for each column."""
        columns = np.array(inputs, complex, order="C")
        return real_times(outputs, resolve(self.form, frequencies, columns))

    def cells(self) -> Iterator[tuple[float, float]]:
        """Intervals of frequency from 0 upwards, without end."""
        singular, stretch = -1j * self.poles, (ELLIPSE + 1 / ELLIPSE) / 2
        low = 0.0
        while True:
            away = singular - low
            high = low + 2 * float(np.min(stretch * abs(away) - away.real)) / (stretch**2 - 1)
            yield low, high
            low = high

    @cached_property
    def sample_frequencies(self) -> Array:
        """0, and the middle of each cell up to the fastest pole. No peak lies far from one."""
        samples, fastest = [0.0], abs(self.poles).max()
        for low, high in self.cells():
            samples.append((low + high) / 2)
            if low > fastest:
                break
        return np.array(samples)

    def dominant_mode(
        self, outputs: Array, drive: Array, frequency: float
    ) -> tuple[complex, Array]:
        """The pole at which Newton's method on the response's reciprocal ends, and its state."""
        triangle, rotation = self._complex_form
        rows, drive = outputs @ rotation, rotation.conj().T @ drive
        s, left = 1j * frequency, None
        for _ in range(NEWTON_STEPS):
            shifted = s * np.eye(len(triangle)) - triangle
            state = linalg.solve_triangular(shifted, drive)
            left = (rows @ state).conj() @ rows if left is None else left
            s -= (step := left @ state / (left @ linalg.solve_triangular(shifted, state)))
            if not abs(step) > 1e-4 * frequency:
                break
        pole = self.poles[abs(self.poles - s).argmin()]
        return complex(pole.real, abs(pole.imag)), rotation @ state

    def gain_factor(self, outputs: Array) -> Array:
        """An F with `‖outputs @ (jωI - T)⁻¹ v‖ <= ‖F v‖` for every v and ω.

        By Cauchy-Schwarz, `∫ ‖outputs·exp(Tt) v‖ dt <= √(vᴴ Q v / 2σ)`, where Q is the
        observability Gramian of `T + σI`.
        """
        shift = -DECAY_SHARE * float(self.poles.real.max())
        return self.observability(outputs, shift) / math.sqrt(2 * shift)

    def observability(self, outputs: Array, shift: float = 0.0) -> Array:
        """A real F whose `Fᵀ F` is the observability Gramian of `T + shift·I`."""
        triangle, rotation = self._complex_form
        shifted = triangle + shift * np.eye(len(triangle))
        factor = observability_factor(shifted, fewest_rows(outputs) @ rotation)
        return _real_rows(factor @ rotation.conj().T)

    def controllability(self, inputs: Array) -> Array:
        """A real F whose `F Fᵀ` is the controllability Gramian."""
        triangle, rotation = self._complex_form
        factor = controllability_factor(triangle, rotation.conj().T @ inputs)
        return _real_rows((rotation @ factor).T).T

    @cached_property
    def _complex_form(self) -> tuple[Array, sparse.csr_array]:
        triangle, rotation = linalg.rsf2csf(self.form, np.eye(len(self.form)))
        return triangle, sparse.csr_array(rotation)


def fewest_rows(matrix: Array) -> Array:
    """A matrix with the same `‖matrix @ v‖`, and no more rows than columns."""
    return np.asarray(np.linalg.qr(matrix, "r")) if len(matrix) > matrix.shape[1] else matrix


def _real_rows(factor: Array) -> Array:
    return fewest_rows(np.vstack([factor.real, factor.imag]))
