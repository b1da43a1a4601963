"""The small linear program that mixes attacks, warm-started from its last basis.

A general solver's set-up would take longer than these few pivots. No bound rests on their
accuracy: the caller rescales the mix until it is feasible, and tests the prices.
"""

import numpy as np

from gamesec.linalg.lapack import solve_transposed
from gamesec.runtime.compiled import kernel

# Columns have a greatest entry of 1, so gains and pivots below this are rounding.
NEGLIGIBLE = 1e-11


@kernel
def best_mix(cuts: np.ndarray, basis: np.ndarray, amounts: np.ndarray, prices: np.ndarray) -> float:
    """Maximise `Σ λ_j cuts[j, 0]` over `λ >= 0` with `Σ λ_j cuts[j, 1:] <= 1`.

    The first rows of `cuts` are the slacks. Updates `basis`, writes its λ into `amounts` and the
    dual solution into `prices`, and returns the value of that mix, which is exactly feasible.
    """
    size = len(basis)
    for _ in range(20 * size + 20):
        matrix, inverse = np.empty((size, size)), np.zeros((size, size))
        for i in range(size):
            inverse[i, i] = 1.0
            for k in range(size):
                matrix[k, i] = cuts[basis[i], 1 + k]
        if not solve_transposed(matrix, inverse):
            for i in range(size):
                basis[i] = i
            continue
        value = 0.0
        for i in range(size):
            amounts[i] = prices[i] = 0.0
            for k in range(size):
                amounts[i] += inverse[i, k]
                prices[i] += cuts[basis[k], 0] * inverse[k, i]
            amounts[i] = max(amounts[i], 0.0)
            value += amounts[i] * cuts[basis[i], 0]

        entering, best = -1, NEGLIGIBLE * value
        for j in range(len(cuts)):
            gain = cuts[j, 0]
            for k in range(size):
                gain -= prices[k] * cuts[j, 1 + k]
            if gain > best:
                entering, best = j, gain
        leaving, step = -1, np.inf
        for i in range(size if entering >= 0 else 0):
            rate = 0.0
            for k in range(size):
                rate += inverse[i, k] * cuts[entering, 1 + k]
            # The added term prefers a large pivot among rows that tie.
            if rate > NEGLIGIBLE and (amounts[i] + NEGLIGIBLE) / rate < step:
                leaving, step = i, (amounts[i] + NEGLIGIBLE) / rate
        if leaving < 0 or basis[leaving] == entering or _ == 20 * size + 19:
            break
        basis[leaving] = entering

    value, fullest = 0.0, NEGLIGIBLE
    for k in range(size):
        used = 0.0
        for i in range(size):
            used += amounts[i] * cuts[basis[i], 1 + k] * (basis[i] >= size)
        fullest, prices[k] = max(fullest, used), max(prices[k], 0.0)
    for i in range(size):
        amounts[i] /= fullest
        value += amounts[i] * cuts[basis[i], 0]
    return value
