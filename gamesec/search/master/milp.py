"""The master problem as one mixed-integer linear program over the covering constraints.

The binary z_m says that node m has a monitor. Each constraint i of a type has a variable u_i in
[0, 1], which says that the type's Q reaches the level l_i. With the levels falling,

    minimise    Σ κ_m z_m + Σ over the types of φ·(floor + Σ (l_i - l_{i+1}) u_i)
    subject to  u_i + Σ z_m ≥ 1  over the support of i,    u_{i+1} ≥ u_i,    and the limits on z.

The level after the last is the floor, and a hard constraint has no u. The linear relaxation is a
set-cover bound at every level at once, which is far tighter than cuts on Q itself. With k monitors
lost, the sum of the z is divided by k + 1, and u must be binary too.
"""

import numpy as np
from scipy import sparse

from gamesec import tolerances
from gamesec.errors import SolverError
from gamesec.game.limits import Limits
from gamesec.runtime.deadline import Deadline
from gamesec.search.master.covering import Covering
from gamesec.search.master.problem import Sites, Solution
from gamesec.search.pool import Pool
from gamesec.solvers.milp import Program, Solver


def solve_milp(
    pool: Pool,
    limits: Limits,
    coverings: list[Covering],
    cutoff: float,
    solver: Solver,
    gap: float,
    deadline: Deadline,
) -> Solution:
    """Solve the program to the relative `gap`, or until the deadline.

    Parameters
    ----------
    pool : Pool
    limits : Limits
    coverings : list of Covering
        Each type's constraints, for the sets that cost less than `cutoff`.
    cutoff : float
    solver : Solver
    gap : float
    deadline : Deadline

    Returns
    -------
    Solution
        Its bound is infinite if no allowed set meets the hard constraints.
    """
    program = _program(pool, Sites.of(pool, limits), coverings, cutoff)
    outcome = solver.solve(program, gap=gap, deadline=deadline)
    if outcome.values is None:
        return Solution(None, outcome.bound * cutoff)
    monitors = pool.monitors_at(outcome.values[: len(pool.nodes)] > 0.5)
    if not limits.allows(monitors):
        raise SolverError(f"{solver.name} chose a set that the limits do not allow")
    return Solution(monitors, outcome.bound * cutoff)


def check_bound(solver: Solver, bound: float, known_cost: float) -> None:
    """Raise `SolverError` if the solver's lower bound is above the cost of a set that is known."""
    if not bound <= known_cost * (1 + tolerances.CROSSING):
        raise SolverError(
            f"{solver.name} claims that no set costs less than {bound:.9g} in the master problem, "
            f"but one costs {known_cost:.9g}"
        )


def _program(pool: Pool, sites: Sites, coverings: list[Covering], cutoff: float) -> Program:
    """Write the program in units of the cutoff. Its variables are z, then u, and then a 1."""
    supports = []
    reached = []
    ordered = []
    u_costs = []
    for covering, probability in zip(coverings, pool.probability, strict=True):
        levels = covering.level[np.isfinite(covering.level)]
        hard = len(covering.level) - len(levels)
        identity = sparse.eye_array(len(levels), format="csr")
        supports.append(sparse.csr_array(covering.support, dtype=float) / (pool.lost + 1))
        reached.append(sparse.vstack([sparse.csr_array((hard, len(levels))), identity]))
        ordered.append(identity[1:] - identity[:-1])
        u_costs.append(probability * -np.diff(levels, append=covering.floor))
    # The last variable carries the floors, so that the solver's relative gap is the true one.
    floors = pool.probability @ [covering.floor for covering in coverings]
    cost = np.concatenate([sites.sensor_cost, *u_costs, [floors]]) / cutoff

    cover = sparse.vstack(supports)
    order = sparse.block_diag(ordered)
    matrix = sparse.block_array(
        [
            [sparse.csr_array(sites.usage.T), None, sparse.csr_array((len(sites.lower), 1))],
            [cover, sparse.block_diag(reached), None],
            [None, order, None],
        ],
        format="csc",
    )
    row_lower = np.concatenate([sites.lower, np.ones(cover.shape[0]), np.zeros(order.shape[0])])
    row_upper = np.concatenate([sites.upper, np.full(cover.shape[0] + order.shape[0], np.inf)])

    columns = len(sites.sensor_cost)
    lower = np.zeros(len(cost))
    lower[:columns] = sites.required
    lower[-1] = 1
    upper = np.ones(len(cost))
    # A sensor that alone costs more than the cutoff would only spoil the scaling.
    upper[:columns] = sites.required | (cost[:columns] <= 1)
    integer = np.arange(len(cost)) < (len(cost) if pool.lost else columns)
    return Program(cost, matrix, row_lower, row_upper, lower, upper, integer)
