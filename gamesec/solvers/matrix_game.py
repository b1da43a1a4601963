"""A zero-sum matrix game against several types of opponent, solved as a linear program.

The row player pays. It draws a row i with the probability p_i, and pays `cost[i]`. Chance then
draws the opponent's type k, who knows p and picks the best of the columns of that type. So the
program is

    minimise    cost·p + Σ_k probability_k · level_k
    subject to  (pᵀ payoffs)_j <= level_k  for each column j of type k,   Σ p = 1,   p >= 0.

By the minimax theorem, the multipliers of the first constraints are the opponent's optimal mixed
strategies. See "The two richer games" in docs/theory/proofs.md.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from gamesec.errors import SolverError
from gamesec.solvers.milp.highs import load_into_highs
from gamesec.solvers.milp.program import Program

Array = np.ndarray

# Smaller probabilities are the solver's rounding.
LEAST_PROBABILITY = 1e-9


class Solution(NamedTuple):
    """An equilibrium of a matrix game.

    Attributes
    ----------
    value : float
        What the row player expects to pay.
    rows : ndarray
        The probability of each row.
    columns : ndarray
        The probability of each column, given its type.
    levels : ndarray
        For each type, the most that one of its columns gets against `rows`.
    """

    value: float
    rows: Array
    columns: Array
    levels: Array


def minimax(cost: Array, payoffs: Array, type_index: Array, probability: Array) -> Solution:
    """Find an equilibrium.

    Parameters
    ----------
    cost : ndarray
        What each row costs, whatever the opponent does.
    payoffs : ndarray
        What row i pays against column j, which is not negative.
    type_index : ndarray of int
        The type of each column. Every type needs at least one.
    probability : ndarray
        The probability of each type.

    Raises
    ------
    SolverError
        If HiGHS does not solve the program.

    Examples
    --------
    Matching pennies:

    >>> found = minimax(np.zeros(2), np.eye(2), np.zeros(2, int), np.ones(1))
    >>> found.value, found.rows
    (0.5, array([0.5, 0.5]))
    """
    rows, columns = payoffs.shape
    is_of_type = type_index == np.arange(len(probability))[:, None]
    # The solver's tolerances are absolute, so the best single row is made to cost 1.
    worst_by_type = (payoffs[:, None] * is_of_type).max(axis=2)
    unit = float(np.min(cost + worst_by_type @ probability)) or 1.0
    values, duals = _solve(_program(cost / unit, payoffs / unit, is_of_type, probability))

    row_strategy = _normalised(values[:rows])
    earned = row_strategy @ payoffs
    column_strategy = -duals[:columns]
    for own in is_of_type:
        weights = column_strategy[own]
        if not weights.max() > 0:
            # A type that gets nothing, or has next to no probability, has no multipliers.
            weights = earned[own] == earned[own].max()
        column_strategy[own] = _normalised(weights)
    levels = (earned * is_of_type).max(axis=1)
    value = float(row_strategy @ cost + probability @ levels)
    return Solution(value, row_strategy, column_strategy, levels)


def _program(cost: Array, payoffs: Array, is_of_type: Array, probability: Array) -> Program:
    """Write the linear program, with p and then the levels as its variables."""
    rows, columns = payoffs.shape
    variables = rows + len(probability)
    sum_of_p = np.arange(variables) < rows
    matrix = np.vstack([np.hstack([payoffs.T, -1.0 * is_of_type.T]), sum_of_p])
    return Program(
        cost=np.append(cost, probability),
        matrix=sparse.csc_array(matrix),
        row_low=np.append(np.full(columns, -np.inf), 1.0),
        row_high=np.append(np.zeros(columns), 1.0),
        lower=np.zeros(variables),
        upper=np.full(variables, np.inf),
        integer=np.zeros(variables, bool),
    )


def _solve(program: Program) -> tuple[Array, Array]:
    """Return the optimal variables, and the constraints' multipliers."""
    import highspy

    highs = load_into_highs(
        program,
        presolve="off",
        primal_feasibility_tolerance=LEAST_PROBABILITY,
        dual_feasibility_tolerance=LEAST_PROBABILITY,
    )
    highs.run()
    status = highs.getModelStatus()
    if status != highspy.HighsModelStatus.kOptimal:
        raise SolverError(f"HiGHS ended a matrix game with: {highs.modelStatusToString(status)}")
    solution = highs.getSolution()
    return np.array(solution.col_value), np.array(solution.row_dual)


def _normalised(weights: Array) -> Array:
    """Drop the weights that are rounding, and scale the others to a sum of 1."""
    kept = weights * (weights > LEAST_PROBABILITY * weights.max())
    return kept / kept.sum()
