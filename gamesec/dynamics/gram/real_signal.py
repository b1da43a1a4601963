"""Real doses that come near V: one profile u ≥ 0, in place of the relaxation's matrix X.

    maximise uᵀ D u    such that  uᵀ A_k u ≤ 1  and  u ≥ 0.

That is not convex, so the doses are a local optimum, and their damage is a lower bound on V.
"""

import numpy as np

Array = np.ndarray

# The local search stops once the damage moves by less than this share, or after so many steps.
_PRECISION = 1e-10
_MOST_STEPS = 100


def stealthy(limits: Array, doses: Array) -> Array:
    """Scale doses, which are not all 0, until they just meet the limits A_k."""
    return doses / np.sqrt((limits @ doses @ doses).max())


def rounded(damage: Array, limits: Array, matrix: Array) -> Array:
    """Return the better of two stealthy profiles: X's main direction, and the root of its diagonal.

    The first is optimal if X has rank one, and the second if no monitor is at its threshold.
    """
    root = np.sqrt(matrix.diagonal())
    main = (matrix @ (matrix @ root).clip(0)).clip(0)
    return best_of(damage, *(stealthy(limits, doses) for doses in (root, main) if doses.any()))


def improved(damage: Array, limits: Array, start: Array) -> Array:
    """Climb from the stealthy doses `start` by sequential quadratic programming (SLSQP)."""
    from scipy.optimize import minimize

    objective = damage / (start @ damage @ start)
    found = minimize(
        lambda u: (-u @ objective @ u, -2 * objective @ u),
        start,
        jac=True,
        method="SLSQP",
        bounds=[(0, None)] * len(start),
        constraints={
            "type": "ineq",
            "fun": lambda u: 1 - limits @ u @ u,
            "jac": lambda u: -2 * limits @ u,
        },
        options={"ftol": _PRECISION, "maxiter": _MOST_STEPS},
    )
    # However the solver ended, its point counts only for the damage that it really does.
    doses = found.x.clip(0)
    if not 0 < doses.max() < np.inf:
        return start
    return best_of(damage, start, stealthy(limits, doses))


def best_of(damage: Array, *profiles: Array) -> Array:
    """Return the profile that does the most damage."""
    return max(profiles, key=lambda doses: doses @ damage @ doses)
