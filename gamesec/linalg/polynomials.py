"""Changes of basis for polynomials on [-1, 1]. Each matrix acts on a column of coefficients.

A polynomial lies in the convex hull of its Bernstein coefficients, and meets the first and the
last at the two ends. Splitting the interval draws the hull in, with the square of the width.
"""

from functools import cache
from math import comb

import numpy as np
from numpy.polynomial import chebyshev

Array = np.ndarray


def binomials(degree: int) -> Array:
    """As Python's integers, which do not overflow."""
    return np.array([comb(degree, k) for k in range(degree + 1)], dtype=object)


@cache
def newton_basis(terms: int) -> tuple[Array, Array]:
    """Leja's points t_k, and in column k the Chebyshev coefficients of `Π_{i<k} 2 (t - t_i)`."""
    grid = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 1025))
    points, size = [0.0], np.ones(len(grid))
    basis = np.eye(terms + 1, 1) * np.eye(1, terms + 1)
    for k in range(terms):
        basis[: k + 2, k + 1] = chebyshev.chebmul(basis[: k + 1, k], [-2 * points[k], 2])
        size *= 2 * abs(grid - points[k])
        points.append(grid[size.argmax()])
    return np.array(points[:-1]), basis


@cache
def chebyshev_values(terms: int, points: int) -> Array:
    """From Chebyshev coefficients to the values at this many Chebyshev points."""
    return np.cos(np.outer(np.pi * (np.arange(points) + 0.5) / points, np.arange(terms)))


@cache
def chebyshev_fit(terms: int) -> Array:
    """The inverse of `chebyshev_values(terms, terms)`."""
    return chebyshev_values(terms, terms).T * np.append(1, np.full(terms - 1, 2))[:, None] / terms


@cache
def chebyshev_to_bernstein(terms: int) -> Array:
    """In whole numbers up to the last division, as the sums cancel heavily."""
    columns = [
        np.convolve(binomials(2 * k)[::2] * (-1) ** np.arange(k, -1, -1), binomials(terms - 1 - k))
        for k in range(terms)
    ]
    return (np.column_stack(columns) / binomials(terms - 1)[:, None]).astype(float)


@cache
def subdivision(terms: int, halvings: int) -> Array:
    """From Bernstein coefficients to those of equal pieces, which share their ends."""
    if not halvings:
        return np.eye(terms)
    left = np.array([[comb(i, j) / 2**i for j in range(terms)] for i in range(terms)])
    finer = subdivision(terms, halvings - 1)
    return np.vstack([finer @ left, (finer @ left[::-1, ::-1])[1:]])


@cache
def product_weights(terms: int) -> Array:
    """`[i, j, k]` is the share of `a_i b_j` in Bernstein coefficient k of the product `a·b`."""
    own, weights = binomials(terms - 1), np.zeros((terms, terms, 2 * terms - 1))
    i, j = np.indices((terms, terms))
    weights[i, j, i + j] = own[i] * own[j] / binomials(2 * terms - 2)[i + j]
    return weights
