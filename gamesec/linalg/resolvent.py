"""Solves `(jωI - T) x = b` for many frequencies ω at once, where T is a real Schur form.

The method is back substitution, by halves. Only the diagonal blocks depend on the frequency, so
nearly all the work is in matrix products that the frequencies share.

T is real, so a complex array is treated as a real one of twice the width, in which real and
imaginary parts alternate. That halves the cost of a product.
"""

import numpy as np

from gamesec.runtime.compiled import subroutine, vectorised

Array = np.ndarray

# Blocks up to this order are too small for a matrix product to pay.
_SMALL_BLOCK = 24


def resolve(form: Array, frequencies: Array, columns: Array) -> Array:
    """Apply the resolvent `(jωI - T)⁻¹` to each column, in place.

    Parameters
    ----------
    form : ndarray
        T, which is upper triangular but for 2×2 blocks on its diagonal.
    frequencies : ndarray
        The ω of each column.
    columns : ndarray
        The right-hand sides, complex and C-ordered.

    Returns
    -------
    ndarray
        `columns`, which now holds the solutions.

    Examples
    --------
    >>> resolve(np.array([[-1.0]]), np.array([0.0, 1.0]), np.ones((1, 2), complex))
    array([[1. +0.j , 0.5-0.5j]])
    """
    _solve_by_halves(form, frequencies, columns.view(float), 0, len(form))
    return columns


def real_times(matrix: Array, columns: Array) -> Array:
    """Multiply a real matrix by a complex, C-ordered one, at half the cost of a complex product."""
    return (matrix @ columns.view(float)).view(complex)


def _solve_by_halves(form: Array, frequencies: Array, x: Array, start: int, stop: int) -> None:
    """Solve for the rows `start:stop` of x, to which the later rows' terms have been added."""
    if stop - start <= _SMALL_BLOCK:
        _substitute(form, frequencies, x, start, stop)
        return
    middle = (start + stop) // 2
    if form[middle, middle - 1]:
        # A 2×2 block must stay whole.
        middle += 1
    _solve_by_halves(form, frequencies, x, middle, stop)
    x[start:middle] += form[start:middle, middle:stop] @ x[middle:stop]
    _solve_by_halves(form, frequencies, x, start, middle)


@vectorised
def _substitute(form: Array, frequencies: Array, x: Array, start: int, stop: int) -> None:
    """Do the same as `_solve_by_halves`, one diagonal block at a time."""
    last = stop - 1
    while last >= start:
        is_pair = last > start and form[last, last - 1] != 0
        first = last - 1 if is_pair else last
        for i in range(first, last + 1):
            for j in range(last + 1, stop):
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
