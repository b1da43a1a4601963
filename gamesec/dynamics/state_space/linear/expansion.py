"""The frequency response as a polynomial on each cell of frequencies, with a true error bound.

With `R(ω) = (jωI - T)⁻¹`, the identity `R(ω) = R(ω_k) - j(ω - ω_k) R(ω) R(ω_k)` gives Newton's
interpolating series. What d terms leave out is exactly a known polynomial times `R(ω) v`, for the
vector v that the next term would start from, and `Realisation.gain_factor` bounds that.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.state_space.linear.realisation import ELLIPSE, Realisation
from gamesec.linalg.polynomials import newton_basis
from gamesec.linalg.resolvent import real_times, resolve
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# A cell that needs more terms than are kept, or than are tried, is halved, at most so often.
MOST_KEPT, MOST_TRIED, MOST_HALVINGS = 24, 48, 6
# Errors below this fraction of a cell's response are lost in rounding, so no term chases them.
ROUNDING_FLOOR = 1e-14
# Cells are expanded together up to this many numbers a term, which the processor's cache holds.
BATCH = 60_000


class Cell(NamedTuple):
    """`series[k]` is the outputs × inputs matrix of Chebyshev coefficients k on this interval."""

    low: float
    high: float
    series: Array


class Outputs(NamedTuple):
    """The first `damage_rows` of `rows` count as one vector, and each other row on its own.

    `gain_factor` is `Realisation.gain_factor(rows)`.
    """

    rows: Array
    damage_rows: int
    gain_factor: Array

    def size(self, response: Array) -> Array:
        """The greatest of those norms, along the last axis but one."""
        squares = response.real**2 + response.imag**2
        damage = squares[..., : self.damage_rows, :].sum(axis=-2)
        return np.sqrt(np.maximum(damage, squares[..., self.damage_rows :, :].max(axis=-2)))


class Expansion:
    """`errors[a]` bounds `Outputs.size` of the error for input a, at every frequency.

    It aims at `accuracy`. Beyond the last cell the response is taken to be 0.
    """

    def __init__(
        self, realisation: Realisation, outputs: Outputs, inputs: Array, accuracy: float
    ) -> None:
        self._form, self._outputs, self._inputs = realisation.form, outputs, inputs
        self._accuracy = accuracy
        self.pending: deque[tuple[float, float, int]] = deque()
        # `R(ω) v = (v + R(ω) T v) / jω`, up to three times over, bounds the tail.
        powers = [inputs]
        for _ in range(3):
            powers.append(self._form @ powers[-1])
        moments = np.array([outputs.size(outputs.rows @ power) for power in powers[:-1]])
        rests = np.linalg.norm(outputs.gain_factor @ np.array(powers[1:]), axis=1)
        for low, high in realisation.cells():
            self.pending.append((low, high, 0))
            decay = high ** -np.arange(1.0, 4.0)[:, None]
            self.errors = np.min(np.cumsum(moments * decay, axis=0) + rests * decay, axis=0)
            if not self.errors.max() > accuracy:
                break

    def advance(self, deadline: Deadline) -> list[Cell]:
        """Expand some of the pending cells. `OutOfTime` loses them."""
        outputs, inputs = self._outputs, self._inputs.shape[1]
        count = max(1, BATCH // (inputs * max(outputs.rows.shape)))
        batch = [self.pending.popleft() for _ in range(min(count, len(self.pending)))]
        series, left_out, wanted = self._newton(np.array(batch), deadline)
        # Chebyshev polynomials stay within ±1, so a dropped term adds at most its coefficient.
        dropped = np.cumsum(outputs.size(series)[::-1], axis=0)[::-1]
        errors = left_out + np.vstack([dropped[1:], np.zeros_like(left_out)])
        cells = []
        for place, (low, high, halvings) in enumerate(batch):
            own = slice(place * inputs, (place + 1) * inputs)
            terms = 1 + int(np.count_nonzero((errors[:, own] > wanted[own]).any(axis=1)))
            if terms > min(MOST_KEPT, len(series)) and halvings < MOST_HALVINGS:
                middle = (low + high) / 2
                self.pending += [(low, middle, halvings + 1), (middle, high, halvings + 1)]
                continue
            terms = min(terms, MOST_KEPT, len(series))
            self.errors = np.maximum(self.errors, errors[terms - 1, own])
            cells.append(Cell(low, high, np.ascontiguousarray(series[:terms, :, own])))
        return cells

    def _newton(self, batch: Array, deadline: Deadline) -> tuple[Array, Array, Array]:
        """For each cell and input: the series, a bound on what it leaves out, and the aim."""
        outputs, (points, basis) = self._outputs, newton_basis(MOST_TRIED)
        low, high, _ = np.repeat(batch, self._inputs.shape[1], axis=0).T
        middle, half = (high + low) / 2, (high - low) / 2
        rest = np.array(np.tile(self._inputs, len(batch)), complex, order="C")
        terms, due = [], 0.0
        for point, reach in zip(points, abs(basis[:, 1:]).sum(axis=0), strict=True):
            deadline.check()
            terms.append(real_times(outputs.rows, resolve(self._form, middle + half * point, rest)))
            rest *= -0.5j * half
            size = outputs.size(terms[-1])
            if len(terms) == 1:
                wanted = np.maximum(self._accuracy, ROUNDING_FLOOR * size)
            # The bound costs more than a term does, so it waits until it is likely to be met.
            if len(terms) == MOST_TRIED or (len(terms) >= due and np.all(reach * size <= wanted)):
                left_out = reach * np.linalg.norm(real_times(outputs.gain_factor, rest), axis=0)
                if not (excess := 2 * float(np.max(left_out / wanted))) > 1:
                    break
                due = len(terms) + math.log(excess, ELLIPSE) - 0.5
        stacked = np.array(terms)
        series = real_times(basis[: len(terms), : len(terms)], stacked.reshape(len(terms), -1))
        return series.reshape(stacked.shape), left_out, wanted
