"""Changes of basis for polynomials on [-1, 1], among the Newton, Chebyshev and Bernstein forms.

Each matrix here acts on a column of coefficients. `terms` is their number, which is the degree
plus 1. The results are cached, so a caller must not write to them.

The Bernstein form gives bounds. A polynomial lies in the convex hull of its Bernstein
coefficients, and equals the first and the last at the two ends. Splitting the interval draws the
hull in, with the square of the width. See "Tables of the frequency response" in
docs/theory/proofs.md.
"""

from functools import cache
from math import comb

import numpy as np
from numpy.polynomial import chebyshev

Array = np.ndarray

# Leja's points are chosen from this many Chebyshev points, which include 0 and both ends.
_LEJA_CANDIDATES = 1025


def _binomials(degree: int) -> Array:
    """Return a row of Pascal's triangle as Python's integers, which do not overflow."""
    return np.array([comb(degree, k) for k in range(degree + 1)], dtype=object)


@cache
def newton_basis(terms: int) -> tuple[Array, Array]:
    """Choose points for Newton's interpolation, such that it may stop after any number of them.

    These are Leja's points: each is where the product of the distances to those before is greatest.

    Returns
    -------
    points : ndarray
        The points `t_0, t_1, ...`, of which there are `terms`.
    basis : ndarray
        Column k holds the Chebyshev coefficients of `Π_{i<k} 2 (t - t_i)`, for k up to `terms`.
    """
    candidates = np.sin(np.linspace(-np.pi / 2, np.pi / 2, _LEJA_CANDIDATES))
    distance_product = np.ones(len(candidates))
    points = [0.0]
    basis = np.zeros((terms + 1, terms + 1))
    basis[0, 0] = 1
    for k in range(terms):
        basis[: k + 2, k + 1] = chebyshev.chebmul(basis[: k + 1, k], [-2 * points[k], 2])
        distance_product *= 2 * abs(candidates - points[k])
        points.append(candidates[distance_product.argmax()])
    return np.array(points[:-1]), basis


@cache
def chebyshev_values(terms: int, points: int) -> Array:
    """Map Chebyshev coefficients to the values at the zeros of `T_points`, from right to left."""
    angles = np.pi * (np.arange(points) + 0.5) / points
    return np.cos(np.outer(angles, np.arange(terms)))


@cache
def chebyshev_fit(terms: int) -> Array:
    """Map values to Chebyshev coefficients: the inverse of `chebyshev_values(terms, terms)`."""
    # The columns of that matrix are orthogonal, and the first has twice the others' squared norm.
    weights = np.append(1, np.full(terms - 1, 2))
    return chebyshev_values(terms, terms).T * weights[:, None] / terms


@cache
def chebyshev_to_bernstein(terms: int) -> Array:
    """Map Chebyshev coefficients to Bernstein coefficients.

    Examples
    --------
    `T_2(t) = 2 t² - 1` lies between -3 and 1:

    >>> chebyshev_to_bernstein(3) @ [0, 0, 1]
    array([ 1., -3.,  1.])
    """
    # The sums cancel heavily, so all is in whole numbers up to the last division.
    degree = terms - 1
    columns = []
    for k in range(terms):
        # With s = (1 + t) / 2, T_k is Σ_i (-1)^(k-i) C(2k, 2i) s^i (1 - s)^(k-i).
        own_degree = _binomials(2 * k)[::2] * (-1) ** np.arange(k, -1, -1)
        # A factor (s + (1 - s))^(degree - k) raises it to the common degree.
        columns.append(np.convolve(own_degree, _binomials(degree - k)))
    return (np.column_stack(columns) / _binomials(degree)[:, None]).astype(float)


@cache
def subdivision(terms: int, halvings: int) -> Array:
    """Map Bernstein coefficients to those on `2**halvings` equal pieces, by de Casteljau's rule.

    The pieces run from left to right. Two neighbours share the coefficient at their common end.

    Examples
    --------
    On the two halves, the hull of `T_2` shrinks to its true range:

    >>> subdivision(3, 1) @ [1, -3, 1]
    array([ 1., -1., -1., -1.,  1.])
    """
    if not halvings:
        return np.eye(terms)
    left_half = np.array([[comb(i, j) / 2**i for j in range(terms)] for i in range(terms)])
    right_half = left_half[::-1, ::-1]
    finer = subdivision(terms, halvings - 1)
    return np.vstack([finer @ left_half, (finer @ right_half)[1:]])
