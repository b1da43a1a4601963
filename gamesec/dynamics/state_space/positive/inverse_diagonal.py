"""The diagonal of L⁻¹ without the rest of it."""

import numpy as np
from scipy import sparse

from gamesec.dynamics.state_space.positive.factor import factorise
from gamesec.runtime.compiled import kernel


def inverse_diagonal(matrix: sparse.csc_array) -> np.ndarray:
    """By Takahashi's recurrence, at about the cost of the factorisation and not of N solves."""
    lu = factorise(matrix)
    lower, upper = lu.L.tocsc(), lu.U.tocsr()
    pivots = upper.diagonal()
    parts = [(part.indptr.astype(np.int64), part.indices.astype(np.int64), part.data)
             for part in (lower, upper)]  # fmt: skip
    starts, rows = _filled_pattern(*parts[0][:2], *parts[1][:2])
    below, beside = (_spread(starts, rows, *part) for part in parts)
    return _takahashi(starts, rows, below, beside, pivots)[lu.perm_c]


def _filled_pattern(
    lower_starts: np.ndarray, lower: np.ndarray, upper_starts: np.ndarray, upper: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The factors' joint pattern by column, closed so that each column's rows form a clique."""
    size = len(lower_starts) - 1
    inherited: list[list[np.ndarray]] = [[] for _ in range(size)]
    columns = []
    for j in range(size):
        own = [lower[lower_starts[j] : lower_starts[j + 1]]]
        own.append(upper[upper_starts[j] : upper_starts[j + 1]])
        column = np.unique(np.concatenate(own + inherited[j]))[1:]
        if len(column) > 1:
            inherited[column[0]].append(column)
        columns.append(column)
    return np.cumsum([0, *map(len, columns)]), np.concatenate(columns)


@kernel
def _spread(
    starts: np.ndarray, rows: np.ndarray, own_starts: np.ndarray, own: np.ndarray, data: np.ndarray
) -> np.ndarray:
    """A factor's off-diagonal entries, laid out on the joint pattern."""
    spread, dense = np.empty(len(rows)), np.zeros(len(starts))
    for j in range(len(starts) - 1):
        for k in range(own_starts[j], own_starts[j + 1]):
            dense[own[k]] = data[k]
        for k in range(starts[j], starts[j + 1]):
            spread[k], dense[rows[k]] = dense[rows[k]], 0.0
    return spread


@kernel
def _takahashi(
    starts: np.ndarray, rows: np.ndarray, below: np.ndarray, beside: np.ndarray, pivots: np.ndarray
) -> np.ndarray:
    """Z = (LU)⁻¹ on the pattern, from the last column back, by `Z L = U⁻¹` and `U Z = L⁻¹`."""
    diagonal, z_below, z_beside = np.empty(len(pivots)), np.zeros(len(rows)), np.zeros(len(rows))
    for j in range(len(pivots) - 1, -1, -1):
        for a in range(starts[j], starts[j + 1]):
            z_below[a] -= diagonal[rows[a]] * below[a]
            z_beside[a] -= diagonal[rows[a]] * beside[a] / pivots[j]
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
