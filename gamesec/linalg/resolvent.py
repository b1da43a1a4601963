"""Solves `(jωI - T) x = b` for many frequencies ω at once, where T is a real Schur form.

The method is back substitution, by halves. Only the diagonal blocks depend on the frequency, so
nearly all the work is in matrix products that the frequencies share. Zeros at the ends of T's
rows are skipped. A grid's T is nearly block diagonal, and then a solve takes a quarter of the time.

T is real, so a complex array is treated as a real one of twice the width, in which real and
imaginary parts alternate. That halves the cost of a product.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gamesec.runtime.compiled import subroutine, vectorised

Array = np.ndarray

# Rows up to this width are too small for a matrix product to pay.
_SMALL_BLOCK = 24


class _Substitution(NamedTuple):
    """Solve for the rows `start:stop`, to which the later rows' terms have been added."""

    start: int
    stop: int


class _Coupling(NamedTuple):
    """Add the terms of the `solved` rows to the earlier `rows`."""

    rows: slice
    solved: slice


class Resolvent:
    """The resolvent `(jωI - T)⁻¹` of one matrix.

    Parameters
    ----------
    form : ndarray
        T, which is upper triangular but for 2×2 blocks on its diagonal.

    Examples
    --------
    >>> Resolvent(np.array([[-1.0]])).apply(np.array([0.0, 1.0]), np.ones((1, 2), complex))
    array([[1. +0.j , 0.5-0.5j]])
    """

    def __init__(self, form: Array) -> None:
        self._form = form
        # No row up to i has an entry in the column `reach[i]` or after it.
        own_reach = len(form) - (form[:, ::-1] != 0).argmax(axis=1)
        self._reach = np.maximum.accumulate(own_reach)
        self._steps = list(self._by_halves(0, len(form)))

    def apply(self, frequencies: Array, columns: Array) -> Array:
        """Apply it in place to each of the complex, C-ordered `columns`, at that column's ω."""
        x = columns.view(float)
        for step in self._steps:
            if isinstance(step, _Coupling):
                x[step.rows] += self._form[step.rows, step.solved] @ x[step.solved]
            else:
                _substitute(self._form, self._reach, frequencies, x, step.start, step.stop)
        return columns

    def _by_halves(self, start: int, stop: int) -> Iterator[_Substitution | _Coupling]:
        """List the steps that solve for the rows `start:stop`."""
        widths = np.minimum(self._reach[start:stop], stop) - np.arange(start, stop)
        if widths.max() <= _SMALL_BLOCK:
            yield _Substitution(start, stop)
            return
        middle = (start + stop) // 2
        if self._form[middle, middle - 1]:
            # A 2×2 block must stay whole.
            middle += 1
        yield from self._by_halves(middle, stop)
        first = max(start, int(self._reach.searchsorted(middle, "right")))
        if first < middle:
            yield _Coupling(slice(first, middle), slice(middle, min(stop, self._reach[middle - 1])))
        yield from self._by_halves(start, middle)


def real_times(matrix: Array, columns: Array) -> Array:
    """Multiply a real matrix by a complex, C-ordered one, at half the cost of a complex product."""
    return (matrix @ columns.view(float)).view(complex)


@vectorised
def _substitute(
    form: Array, reach: Array, frequencies: Array, x: Array, start: int, stop: int
) -> None:
    """Take a `_Substitution`, one diagonal block at a time."""
    last = stop - 1
    while last >= start:
        is_pair = last > start and form[last, last - 1] != 0
        first = last - 1 if is_pair else last
        for i in range(first, last + 1):
            for j in range(last + 1, min(stop, reach[i])):
                coupling = form[i, j]
                for k in range(x.shape[1]):
                    x[i, k] += coupling * x[j, k]
        if is_pair:
            _divide_by_pair(form, first, frequencies, x[first], x[last])
        else:
            _divide_by_pole(form[last, last], frequencies, x[last])
        last = first - 1


@subroutine
def _divide_by_pole(pole: float, frequencies: Array, row: Array) -> None:
    """Divide each complex entry of `row` by `jω - pole`."""
    for k in range(len(frequencies)):
        w = frequencies[k]
        numerator = complex(row[2 * k], row[2 * k + 1]) * complex(-pole, -w)
        scale = 1 / (pole * pole + w * w)
        row[2 * k] = scale * numerator.real
        row[2 * k + 1] = scale * numerator.imag


@subroutine
def _divide_by_pair(form: Array, at: int, frequencies: Array, upper: Array, lower: Array) -> None:
    """Solve with `jωI - [[a, b], [c, d]]`, the block that starts in row `at`, by Cramer's rule."""
    a, b = form[at, at], form[at, at + 1]
    c, d = form[at + 1, at], form[at + 1, at + 1]
    for k in range(len(frequencies)):
        w = frequencies[k]
        # The determinant is inverted by hand, as a complex division would not vectorise.
        real = a * d - b * c - w * w
        imaginary = -w * (a + d)
        scale = 1 / (real * real + imaginary * imaginary)
        inverse = complex(scale * real, -scale * imaginary)
        top = complex(upper[2 * k], upper[2 * k + 1]) * inverse
        bottom = complex(lower[2 * k], lower[2 * k + 1]) * inverse
        upper[2 * k] = -d * top.real - w * top.imag + b * bottom.real
        upper[2 * k + 1] = -d * top.imag + w * top.real + b * bottom.imag
        lower[2 * k] = -a * bottom.real - w * bottom.imag + c * top.real
        lower[2 * k + 1] = -a * bottom.imag + w * bottom.real + c * top.imag
