"""A zero-sum matrix game against several types of opponent, as an LP in HiGHS."""

from typing import NamedTuple

import numpy as np

from gamesec.errors import SolverError

Array = np.ndarray

# Smaller probabilities are the solver's rounding.
LEAST_PROBABILITY = 1e-9


class Solution(NamedTuple):
    """`rows` sums to 1, and so does `columns` within each type. `levels[k]` is the most that a
    column of type k gets against `rows`."""

    value: float
    rows: Array
    columns: Array
    levels: Array


def minimax(cost: Array, payoffs: Array, type_index: Array, probability: Array) -> Solution:
    """The p that minimises `cost·p + Σ_k probability_k·max (pᵀ payoffs)[type_index == k]`."""
    import highspy

    (rows, columns), types = payoffs.shape, len(probability)
    member = type_index == np.arange(types)[:, None]
    unit = float(np.min(cost + (payoffs[:, None] * member).max(axis=2) @ probability)) or 1.0
    matrix = np.block([[payoffs / unit, np.ones((rows, 1))], [-1.0 * member, np.zeros((types, 1))]])
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = matrix.shape
    model.col_cost_ = np.append(cost / unit, probability)
    model.col_lower_, model.col_upper_ = np.zeros(rows + types), np.full(rows + types, np.inf)
    model.row_lower_ = np.append(np.full(columns, -np.inf), 1.0)
    model.row_upper_ = np.append(np.zeros(columns), 1.0)
    model.a_matrix_.start_ = np.append(0, np.count_nonzero(matrix, axis=1).cumsum()).tolist()
    model.a_matrix_.index_ = matrix.nonzero()[1].tolist()
    model.a_matrix_.value_ = matrix[matrix != 0]
    highs = highspy.Highs()
    options: dict[str, bool | float | str] = {
        "output_flag": False,
        "presolve": "off",
        "primal_feasibility_tolerance": LEAST_PROBABILITY,
        "dual_feasibility_tolerance": LEAST_PROBABILITY,
    }
    for option, value in options.items():
        highs.setOptionValue(option, value)
    if highs.passModel(model) == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refuses the matrix game, as when a payoff is out of range")
    highs.run()
    if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise SolverError(f"HiGHS ended a matrix game with: {highs.modelStatusToString(status)}")
    solution = highs.getSolution()
    mix = _normalised(np.array(solution.col_value[:rows]))
    duals, earned = -np.array(solution.row_dual[:columns]), mix @ payoffs
    for own in member:
        # A type that gets nothing, or has next to no probability, has no dual.
        answers = duals[own] if duals[own].max() > 0 else earned[own] == earned[own].max()
        duals[own] = _normalised(answers)
    levels = (earned * member).max(axis=1)
    return Solution(float(mix @ cost + probability @ levels), mix, duals, levels)


def _normalised(weights: Array) -> Array:
    kept = weights * (weights > LEAST_PROBABILITY * weights.max())
    return kept / kept.sum()
