"""The revised simplex method for a small packing program, started from its last basis.

Row j of the matrix `cuts` is an item, with a value `cuts[j, 0]` and a use `cuts[j, 1:]` of each
resource. There is 1 of each resource, and the program is

    maximise Σ λ_j cuts[j, 0]  over λ >= 0  with  Σ λ_j cuts[j, 1:] <= 1.

Its dual is the master problem of a cutting-plane method: minimise `Σ y` over `y >= 0` with
`cuts[j, 1:] @ y >= cuts[j, 0]` for every j. In gamesec an item is an attack, its value is its
damage, and the resources are the monitors' thresholds and the inputs' energies.

Such a method solves the program again after each new cut, and a general solver's set-up would take
longer than those few pivots. No bound rests on their accuracy: λ is scaled until it is feasible,
and the caller tests y.
"""

import numpy as np

from gamesec.linalg.lapack import solve_transposed
from gamesec.runtime.compiled import kernel, subroutine

Array = np.ndarray

# An item's greatest use of a resource is 1, so gains and pivots below this are rounding.
_NEGLIGIBLE = 1e-11
# Nothing else keeps the method from cycling, so it stops after about this many pivots a resource.
_MOST_PIVOTS = 20


@kernel
def best_combination(cuts: Array, basis: Array, amounts: Array, prices: Array) -> float:
    """Solve the packing program.

    Parameters
    ----------
    cuts : ndarray
        The items. With n resources, the first n rows are the slacks `np.eye(n, n + 1, 1)`.
    basis : ndarray of int
        The n rows that may have λ > 0, which are updated. At first they are the slacks.
    amounts : ndarray
        Receives the λ of each row in `basis`.
    prices : ndarray
        Receives the dual solution y.

    Returns
    -------
    float
        The value of that λ, which is feasible even where it is not quite optimal.

    Examples
    --------
    >>> cuts = np.array([[0, 1, 0], [0, 0, 1], [3, 1, 0.5], [2, 0, 1]])
    >>> prices = np.empty(2)
    >>> float(best_combination(cuts, np.arange(2), np.empty(2), prices)), prices
    (4.0, array([2., 2.]))
    """
    pivots_left = _MOST_PIVOTS * (len(basis) + 1)
    while True:
        inverse = _basis_inverse(cuts, basis)
        value = _basic_solution(cuts, basis, inverse, amounts, prices)
        entering, gain = _most_profitable(cuts, prices)
        pivots_left -= 1
        if not (gain > _NEGLIGIBLE * value and pivots_left):
            break
        leaving, step = _ratio_test(cuts[entering], inverse, amounts)
        if step == np.inf or basis[leaving] == entering:
            break
        basis[leaving] = entering
    for k in range(len(prices)):
        prices[k] = max(prices[k], 0.0)
    return _scale_to_fit(cuts, basis, amounts)


@subroutine
def _basis_inverse(cuts: Array, basis: Array) -> Array:
    """Invert the matrix with the basic items' uses as columns, or go back to the slacks."""
    size = len(basis)
    matrix = np.empty((size, size))
    inverse = np.zeros((size, size))
    for i in range(size):
        inverse[i, i] = 1.0
        for k in range(size):
            matrix[k, i] = cuts[basis[i], 1 + k]
    if not solve_transposed(matrix, inverse):
        # The identity has been left as it was, and is the inverse for the slacks.
        for i in range(size):
            basis[i] = i
    return inverse


@subroutine
def _basic_solution(
    cuts: Array, basis: Array, inverse: Array, amounts: Array, prices: Array
) -> float:
    """Fill in this basis's primal and dual solutions, and return their value."""
    value = 0.0
    for i in range(len(basis)):
        amounts[i] = prices[i] = 0.0
        for k in range(len(basis)):
            amounts[i] += inverse[i, k]
            prices[i] += cuts[basis[k], 0] * inverse[k, i]
        amounts[i] = max(amounts[i], 0.0)
        value += amounts[i] * cuts[basis[i], 0]
    return value


@subroutine
def _most_profitable(cuts: Array, prices: Array) -> tuple[int, float]:
    """Return the item whose value most exceeds the price of what it uses, and by how much."""
    best = 0
    best_gain = -np.inf
    for j in range(len(cuts)):
        gain = cuts[j, 0]
        for k in range(len(prices)):
            gain -= prices[k] * cuts[j, 1 + k]
        if gain > best_gain:
            best = j
            best_gain = gain
    return best, best_gain


@subroutine
def _ratio_test(entering: Array, inverse: Array, amounts: Array) -> tuple[int, float]:
    """Return the place in the basis that runs out first as an item enters, and at what amount."""
    leaving = 0
    least_step = np.inf
    for i in range(len(amounts)):
        rate = 0.0
        for k in range(len(amounts)):
            rate += inverse[i, k] * entering[1 + k]
        # The added term prefers a large pivot among places that tie.
        step = (amounts[i] + _NEGLIGIBLE) / rate if rate > _NEGLIGIBLE else np.inf
        if step < least_step:
            leaving = i
            least_step = step
    return leaving, least_step


@subroutine
def _scale_to_fit(cuts: Array, basis: Array, amounts: Array) -> float:
    """Scale the amounts so that they just use up the scarcest resource, and return their value."""
    size = len(basis)
    greatest_use = _NEGLIGIBLE
    for k in range(size):
        use = 0.0
        for i in range(size):
            is_slack = basis[i] < size
            if not is_slack:
                use += amounts[i] * cuts[basis[i], 1 + k]
        greatest_use = max(greatest_use, use)
    value = 0.0
    for i in range(size):
        amounts[i] /= greatest_use
        value += amounts[i] * cuts[basis[i], 0]
    return value
