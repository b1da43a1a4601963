"""A model in real Schur coordinates, and one bound on its response at all frequencies.

With T quasi-triangular, `R(ω) = (jωI - T)⁻¹` costs one substitution. No eigenvectors are used, so
T may be defective. For σ below the slowest decay rate, and Q the observability Gramian of
`(T + σI, O)`, Cauchy-Schwarz gives

    ‖O R(ω) v‖ <= ∫ ‖O exp(Tt) v‖ dt <= √(vᴴ Q v / 2σ).

See "Tables of the frequency response" in docs/theory/proofs.md.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from gamesec.dynamics.models.modes import SchurForm
from gamesec.linalg.lyapunov import controllability_factor, observability_factor
from gamesec.linalg.resolvent import Resolvent, real_times

Array = np.ndarray

# A cell of frequencies is as wide as it can be with no pole inside this Bernstein ellipse, so each
# further term of a polynomial on it gains about this factor.
ELLIPSE = 3.0
# σ as a share of the slowest decay rate. A larger one is tighter for a normal matrix, but the
# Gramian then grows exponentially along a chain of equal lags.
DECAY_SHARE = 1 / 16
# `dominant_mode` has only to come nearer to one pole than to the others. So it stops after so many
# steps, or at a step below this share of the frequency.
MOST_NEWTON_STEPS = 10
LEAST_NEWTON_STEP = 1e-4


class Realisation:
    """The change from a model's own states x to Schur coordinates z, and the solves in those.

    Attributes
    ----------
    form : ndarray
        The real Schur form T, with `z' = T z` when there is no input.
    poles : ndarray of complex
        Its eigenvalues.
    resolvent : Resolvent
        R.
    """

    def __init__(self, schur_form: SchurForm) -> None:
        self._scale = schur_form.scale
        self._basis = schur_form.basis
        self.form = schur_form.form
        self.poles = schur_form.poles
        self.resolvent = Resolvent(self.form)

    def inputs(self, columns: Array) -> Array:
        """Turn columns that drive x, such as those of B, into ones that drive z."""
        return self._basis.T @ (columns / self._scale[:, None])

    def outputs(self, rows: Array) -> Array:
        """Turn rows that read x, such as those of C, into ones that read z."""
        return rows * self._scale @ self._basis

    def states(self, columns: Array) -> Array:
        """Turn complex columns of z into those of x."""
        return self._scale[:, None] * real_times(self._basis, columns)

    def response(self, outputs: Array, frequencies: Array, inputs: Array) -> Array:
        """Return `outputs @ R(ω) @ inputs`, with a frequency ω for each column of `inputs`."""
        columns = np.array(inputs, complex, order="C")
        return real_times(outputs, self.resolvent.apply(frequencies, columns))

    def cells(self) -> Iterator[tuple[float, float]]:
        """Cut the frequencies from 0 upwards into intervals, without end.

        Each *cell* is about as wide as its distance from the nearest pole: see `ELLIPSE`.
        """
        singularities = -1j * self.poles
        # The ellipse has its foci at the cell's ends, and a major axis of this many widths.
        axis = (ELLIPSE + 1 / ELLIPSE) / 2
        low = 0.0
        while True:
            away = singularities - low
            high = low + 2 * float(np.min(axis * abs(away) - away.real)) / (axis**2 - 1)
            yield low, high
            low = high

    @cached_property
    def sample_frequencies(self) -> Array:
        """0, and the middle of each cell up to the fastest pole. No peak lies far from one."""
        fastest = abs(self.poles).max()
        samples = [0.0]
        for low, high in self.cells():
            samples.append((low + high) / 2)
            if low > fastest:
                break
        return np.array(samples)

    @property
    def slowest_frequency(self) -> float:
        """The frequency of the mode that decays last, at which rounding is magnified most."""
        return abs(self.poles[self.poles.real.argmax()].imag)

    def dominant_mode(
        self, outputs: Array, drive: Array, frequency: float
    ) -> tuple[complex, Array]:
        """Find the mode that dominates the response near a frequency.

        This is the dominant pole algorithm: Newton's method on the reciprocal of the response,
        taken along the direction in which the outputs move at that frequency.

        Parameters
        ----------
        outputs : ndarray
            Rows that read z.
        drive : ndarray of complex
            The sinusoid's amplitude in the equation of each z.
        frequency : float
            Where to start.

        Returns
        -------
        pole : complex
            With an imaginary part that is not negative.
        shape : ndarray of complex
            About the mode's eigenvector in z, at any scale.
        """
        triangle, rotation = self._complex_form
        rows = outputs @ rotation
        drive = rotation.conj().T @ drive

        def solve(s: complex, vector: Array) -> Array:
            return linalg.solve_triangular(s * np.eye(len(triangle)) - triangle, vector)

        s = 1j * frequency
        direction = (rows @ solve(s, drive)).conj() @ rows
        for _ in range(MOST_NEWTON_STEPS):
            state = solve(s, drive)
            step = direction @ state / (direction @ solve(s, state))
            s -= step
            if not abs(step) > LEAST_NEWTON_STEP * frequency:
                break
        pole = self.poles[abs(self.poles - s).argmin()]
        return complex(pole.real, abs(pole.imag)), rotation @ state

    def gain_factor(self, outputs: Array) -> Array:
        """Return a matrix K with `‖outputs @ R(ω) v‖ <= ‖K v‖` for every v and ω.

        It is a factor of the module's `Q / 2σ`.
        """
        shift = -DECAY_SHARE * float(self.poles.real.max())
        return self.observability(outputs, shift) / math.sqrt(2 * shift)

    def observability(self, outputs: Array, shift: float = 0.0) -> Array:
        """Return a real K for which `Kᵀ K` is the observability Gramian of `T + shift·I`."""
        triangle, rotation = self._complex_form
        shifted = triangle + shift * np.eye(len(triangle))
        factor = observability_factor(shifted, fewest_rows(outputs) @ rotation)
        return _real_rows(factor @ rotation.conj().T)

    def controllability(self, inputs: Array) -> Array:
        """Return a real K for which `K Kᵀ` is the controllability Gramian."""
        triangle, rotation = self._complex_form
        factor = controllability_factor(triangle, rotation.conj().T @ inputs)
        return _real_rows((rotation @ factor).T).T

    @cached_property
    def _complex_form(self) -> tuple[Array, sparse.csr_array]:
        """A triangular S and a unitary U, of blocks up to 2 × 2, with `T = U S Uᴴ`."""
        triangle, rotation = linalg.rsf2csf(self.form, np.eye(len(self.form)))
        return triangle, sparse.csr_array(rotation)


def fewest_rows(matrix: Array) -> Array:
    """Return a matrix with the same `‖matrix @ v‖` for all v, and no more rows than columns."""
    return np.asarray(np.linalg.qr(matrix, "r")) if len(matrix) > matrix.shape[1] else matrix


def _real_rows(factor: Array) -> Array:
    """Return a real K for which `Kᵀ K` is the real part of `factorᴴ factor`."""
    return fewest_rows(np.vstack([factor.real, factor.imag]))
