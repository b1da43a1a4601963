"""The frequency response as a polynomial on each cell of frequencies, with a true error bound.

With `R(ω) = (jωI - T)⁻¹`, the resolvent identity `R(ω) = R(ω_k) - j(ω - ω_k) R(ω) R(ω_k)` gives
Newton's interpolating series. For the outputs O and the inputs B, d terms leave out exactly

    (-j)^d Π (ω - ω_k) · O R(ω) v,    v = R(ω_d) ⋯ R(ω_1) B,

and `Realisation.gain_factor` bounds `O R(ω) v` at every ω. The series is then written in Chebyshev
polynomials, and its tail is dropped. See "Tables of the frequency response" in
docs/theory/proofs.md.
"""

import copy
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.state_space.linear.realisation import Realisation
from gamesec.linalg.polynomials import newton_basis
from gamesec.linalg.resolvent import real_times
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# A cell keeps at most so many Chebyshev terms, out of at most so many of Newton's series. One that
# needs more is halved, at most so often. After that its error bound says what is missing.
MOST_TERMS = 24
MOST_NEWTON_TERMS = 48
MOST_HALVINGS = 6
# Errors below this fraction of a cell's response are lost in rounding, so no term chases them.
ROUNDING_FLOOR = 1e-14
# Cells are expanded together up to this many numbers a term, which the processor's cache holds.
# One at a time, the WECC grid takes 45% longer.
BATCH = 60_000
# The terms of the series in 1/ω that bounds the response beyond the last cell.
TAIL_TERMS = 3


class Outputs(NamedTuple):
    """The outputs whose response is expanded, in Schur coordinates.

    Attributes
    ----------
    rows : ndarray
        The performance output, and then the readings.
    damage_rows : int
        How many rows the performance output has.
    gain_factor : ndarray
        `Realisation.gain_factor(rows)`.
    """

    rows: Array
    damage_rows: int
    gain_factor: Array

    def norm(self, response: Array) -> Array:
        """Return the greatest of the performance output's norm and the readings' moduli.

        The outputs run along the last axis but one of `response`.
        """
        squares = response.real**2 + response.imag**2
        damage = squares[..., : self.damage_rows, :].sum(axis=-2)
        loudest = squares[..., self.damage_rows :, :].max(axis=-2)
        return np.sqrt(np.maximum(damage, loudest))


class Cell(NamedTuple):
    """The response from the frequency `low` to `high`, as Chebyshev terms × outputs × inputs."""

    low: float
    high: float
    series: Array


class _Interval(NamedTuple):
    """A cell that is still to be expanded, and how many halvings have led to it."""

    low: float
    high: float
    halvings: int


class Expansion:
    """Expands the response to some inputs, a batch of cells at a time.

    Parameters
    ----------
    realisation : Realisation
        The plant.
    outputs : Outputs
        What is read.
    inputs : ndarray
        One column for each input, in Schur coordinates.
    accuracy : float
        The error to aim at.

    Attributes
    ----------
    pending : list
        The cells that `advance` has still to do.
    errors : ndarray
        For each input, a bound on `Outputs.norm` of the error. It holds on the cells so far, and
        beyond the highest cell, where the response counts as 0.
    """

    def __init__(
        self, realisation: Realisation, outputs: Outputs, inputs: Array, accuracy: float
    ) -> None:
        self._resolvent = realisation.resolvent
        self._inputs = inputs
        self._accuracy = accuracy
        self.outputs = outputs
        self.pending: list[_Interval] = []
        # Each use of `R(ω) v = (v + R(ω) T v) / jω` gives one term in 1/ω, and a remainder.
        powers = [inputs]
        for _ in range(TAIL_TERMS):
            powers.append(realisation.form @ powers[-1])
        terms = np.array([outputs.norm(outputs.rows @ power) for power in powers[:-1]])
        remainders = np.linalg.norm(outputs.gain_factor @ np.array(powers[1:]), axis=1)
        for low, high in realisation.cells():
            self.pending.append(_Interval(low, high, 0))
            decay = high ** -np.arange(1.0, TAIL_TERMS + 1)[:, None]
            self.errors = np.min(np.cumsum(terms * decay, axis=0) + remainders * decay, axis=0)
            if not self.errors.max() > accuracy:
                break

    def copy(self) -> "Expansion":
        """Return an expansion that can advance without changing this one."""
        twin = copy.copy(self)
        twin.pending = self.pending.copy()
        return twin

    def advance(self, deadline: Deadline) -> list[Cell]:
        """Expand the next batch of pending cells, and return those that need no halving.

        Raises
        ------
        OutOfTime
            If the deadline passes. The batch is then lost.
        """
        inputs = self._inputs.shape[1]
        count = max(1, BATCH // (inputs * max(self.outputs.rows.shape)))
        batch = self.pending[:count]
        del self.pending[:count]
        series, remainder, wanted = self._newton_series(batch, deadline)
        # Chebyshev polynomials stay within ±1, so a dropped term adds at most its coefficient.
        tails = np.cumsum(self.outputs.norm(series)[::-1], axis=0)[::-1]
        # Row k has the errors with k + 1 terms.
        errors = remainder + np.vstack([tails[1:], np.zeros_like(remainder)])
        most_terms = min(MOST_TERMS, len(series))
        cells = []
        for place, (low, high, halvings) in enumerate(batch):
            own = slice(place * inputs, (place + 1) * inputs)
            terms = 1 + int(np.count_nonzero((errors[:, own] > wanted[own]).any(axis=1)))
            if terms > most_terms and halvings < MOST_HALVINGS:
                middle = (low + high) / 2
                self.pending.append(_Interval(low, middle, halvings + 1))
                self.pending.append(_Interval(middle, high, halvings + 1))
                continue
            terms = min(terms, most_terms)
            self.errors = np.maximum(self.errors, errors[terms - 1, own])
            cells.append(Cell(low, high, np.ascontiguousarray(series[:terms, :, own])))
        return cells

    def _newton_series(
        self, batch: list[_Interval], deadline: Deadline
    ) -> tuple[Array, Array, Array]:
        """Interpolate at Leja points until the remainder is under half of the error wanted.

        Returns the Chebyshev series, the bound on the remainder, and the error wanted. The last
        axis of each runs over the inputs of the first cell, then those of the second, and so on.
        """
        outputs = self.outputs
        points, to_chebyshev = newton_basis(MOST_NEWTON_TERMS)
        # Bounds over the cell on the product in the remainder, after each term.
        products = abs(to_chebyshev[:, 1:]).sum(axis=0)
        low, high, _ = np.repeat(np.array(batch), self._inputs.shape[1], axis=0).T
        middle = (high + low) / 2
        half = (high - low) / 2
        # The module's v, which takes up the constant factors too.
        v = np.array(np.tile(self._inputs, len(batch)), complex, order="C")
        terms = []
        for point, product in zip(points, products, strict=True):
            deadline.check()
            self._resolvent.apply(middle + half * point, v)
            terms.append(real_times(outputs.rows, v))
            v *= -0.5j * half
            norm = outputs.norm(terms[-1])
            if len(terms) == 1:
                wanted = np.maximum(self._accuracy, ROUNDING_FLOOR * norm)
            # The bound costs more than a term does, so it waits until the terms are small.
            if len(terms) == MOST_NEWTON_TERMS or np.all(product * norm <= wanted):
                remainder = product * np.linalg.norm(real_times(outputs.gain_factor, v), axis=0)
                if not np.any(2 * remainder > wanted):
                    break
        count = len(terms)
        newton = np.array(terms)
        series = real_times(to_chebyshev[:count, :count], newton.reshape(count, -1))
        return series.reshape(newton.shape), remainder, wanted
