"""The diagonal of a sparse inverse by Takahashi's recurrence, without the rest of it.

For a matrix with the factors L U, where L has a unit diagonal, the inverse Z satisfies
`Z L = U⁻¹` and `U Z = L⁻¹`. The right sides are triangular. So from the last column back, the
entries of Z on the factors' pattern follow from one another, at about the cost of the
factorisation and not of N solves.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from gamesec.dynamics.state_space.positive.factor import factorise
from gamesec.runtime.compiled import kernel

Array = np.ndarray


class _Pattern(NamedTuple):
    """Column j has entries below the diagonal in `rows[starts[j] : starts[j + 1]]`, in order."""

    starts: Array
    rows: Array


def inverse_diagonal(matrix: sparse.csc_array) -> Array:
    """Return the diagonal of the inverse of a non-singular M-matrix.

    Examples
    --------
    >>> inverse_diagonal(sparse.csc_array([[3.0, -1.0], [-2.0, 2.0]]))
    array([0.5 , 0.75])
    """
    lu = factorise(matrix)
    # The rows of U are stored as the columns of L are, so that one pattern serves both.
    lower = lu.L.tocsc()
    upper = lu.U.tocsr()
    pattern = _filled_pattern(lower, upper)
    below = _on_pattern(pattern, lower.indptr, lower.indices, lower.data)
    beside = _on_pattern(pattern, upper.indptr, upper.indices, upper.data)
    return _takahashi(pattern, below, beside, upper.diagonal())[lu.perm_c]


def _filled_pattern(lower: sparse.csc_array, upper: sparse.csr_array) -> _Pattern:
    """Join the factors' patterns, and fill that in until each column's rows form a clique."""
    size = lower.shape[0]
    # A column hands its rows on to its parent in the elimination tree, which is the first of them.
    from_children: list[list[Array]] = [[] for _ in range(size)]
    columns = []
    for j in range(size):
        own = [part.indices[part.indptr[j] : part.indptr[j + 1]] for part in (lower, upper)]
        rows = np.unique(np.concatenate(own + from_children[j]))[1:]
        if len(rows) > 1:
            from_children[rows[0]].append(rows)
        columns.append(rows)
    return _Pattern(np.cumsum([0, *map(len, columns)]), np.concatenate(columns))


@kernel
def _on_pattern(pattern: _Pattern, indptr: Array, indices: Array, data: Array) -> Array:
    """Lay out the off-diagonal entries of a compressed sparse factor on the joint pattern."""
    starts, rows = pattern
    values = np.empty(len(rows))
    column = np.zeros(len(starts))
    for j in range(len(starts) - 1):
        for k in range(indptr[j], indptr[j + 1]):
            column[indices[k]] = data[k]
        for k in range(starts[j], starts[j + 1]):
            values[k] = column[rows[k]]
            column[rows[k]] = 0.0
    return values


@kernel
def _takahashi(pattern: _Pattern, below: Array, beside: Array, pivots: Array) -> Array:
    """Return Z's diagonal, from L `below` the diagonal, U `beside` it, and U's `pivots` on it."""
    starts, rows = pattern
    diagonal = np.empty(len(pivots))
    z_below = np.zeros(len(rows))
    z_beside = np.zeros(len(rows))
    for j in range(len(pivots) - 1, -1, -1):
        for a in range(starts[j], starts[j + 1]):
            z_below[a] -= diagonal[rows[a]] * below[a]
            z_beside[a] -= diagonal[rows[a]] * beside[a] / pivots[j]
            # k is the entry that joins rows[a] and rows[b]. The clique makes sure that it exists.
            k = starts[rows[a]]
            for b in range(a + 1, starts[j + 1]):
                while rows[k] != rows[b]:
                    k += 1
                z_below[b] -= z_below[k] * below[a]
                z_below[a] -= z_beside[k] * below[b]
                z_beside[b] -= z_beside[k] * beside[a] / pivots[j]
                z_beside[a] -= z_below[k] * beside[b] / pivots[j]
        total = 1.0
        for a in range(starts[j], starts[j + 1]):
            total -= beside[a] * z_below[a]
        diagonal[j] = total / pivots[j]
    return diagonal
