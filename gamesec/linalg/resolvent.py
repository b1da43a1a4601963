"""Solves with `jωI - T` for many frequencies at once, where T is a real Schur form.

Only the diagonal depends on the frequency, so nearly all the work is in matrix products that the
frequencies share.
"""

import numpy as np

from gamesec.runtime.compiled import vectorised

Array = np.ndarray

# Blocks up to this order are too small for a matrix product to pay.
_LEAF = 24


def resolve(form: Array, frequencies: Array, columns: Array) -> Array:
    """Overwrite the complex, C-ordered `columns[:, k]` with `(j·frequencies[k] - T)⁻¹` times it."""
    _halve(form, frequencies, columns.view(float), 0, len(form))
    return columns


def real_times(matrix: Array, columns: Array) -> Array:
    """A real matrix times a complex, C-ordered one, at half the cost of a complex product."""
    return (matrix @ columns.view(float)).view(complex)


def _halve(form: Array, frequencies: Array, pairs: Array, low: int, high: int) -> None:
    if high - low <= _LEAF:
        _substitute(form, frequencies, pairs, low, high)
        return
    middle = (low + high) // 2
    middle += bool(form[middle, middle - 1])
    _halve(form, frequencies, pairs, middle, high)
    pairs[low:middle] += form[low:middle, middle:high] @ pairs[middle:high]
    _halve(form, frequencies, pairs, low, middle)


@vectorised
def _substitute(t: Array, frequencies: Array, x: Array, low: int, high: int) -> None:
    """Real and imaginary parts alternate along the rows of x."""
    last = high - 1
    while last >= low:
        first = last - 1 if last > low and t[last, last - 1] else last
        for i in range(first, last + 1):
            for j in range(last + 1, high):
                share = t[i, j]
                for k in range(x.shape[1]):
                    x[i, k] += share * x[j, k]
        upper, lower = x[first], x[last]
        a, b, c, d = t[first, first], t[first, last], t[last, first], t[last, last]
        if first == last:
            for k in range(len(frequencies)):
                w = frequencies[k]
                value = complex(upper[2 * k], upper[2 * k + 1]) * complex(-a, -w)
                scale = 1 / (a * a + w * w)
                upper[2 * k], upper[2 * k + 1] = scale * value.real, scale * value.imag
        else:
            for k in range(len(frequencies)):
                w = frequencies[k]
                real, imaginary = a * d - b * c - w * w, -w * (a + d)
                scale = 1 / (real * real + imaginary * imaginary)
                inverse = complex(scale * real, -scale * imaginary)
                top = complex(upper[2 * k], upper[2 * k + 1]) * inverse
                bottom = complex(lower[2 * k], lower[2 * k + 1]) * inverse
                upper[2 * k] = -d * top.real - w * top.imag + b * bottom.real
                upper[2 * k + 1] = -d * top.imag + w * top.real + b * bottom.imag
                lower[2 * k] = -a * bottom.real - w * bottom.imag + c * top.real
                lower[2 * k + 1] = -a * bottom.imag + w * bottom.real + c * top.imag
        last = first - 1
