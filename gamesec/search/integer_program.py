"""The covering rows as one MILP."""

import numpy as np
from scipy import sparse

from gamesec.game.limits import Limits
from gamesec.runtime.deadline import Deadline
from gamesec.search.covering import Rows
from gamesec.search.pool import Pool
from gamesec.solvers.milp import Program, Solver


def solve_program(
    pool: Pool,
    limits: Limits,
    families: list[Rows],
    cutoff: float,
    solver: Solver,
    gap: float,
    deadline: Deadline,
    relaxed: bool = False,
) -> tuple[tuple[int, ...] | None, float]:
    """The cheapest set found, if any, and a lower bound on every allowed set below `cutoff`.

    Beside the binary z, each covering row has a variable u in [0, 1] that says "Q reaches this
    row's level": `u + Σ z >= 1` over its support, and u is at least that of the row above. Its
    relaxation is a set-cover bound at every level at once, far tighter than cuts on Q itself.
    With k monitors lost, the row is `(k + 1)·u + Σ z >= k + 1`, and u must be binary too.
    """
    rules, low, high = limits.rows
    columns = len(pool.nodes)
    supports, links, chains, steps = [], [], [], []
    for rows, probability in zip(families, pool.probability, strict=True):
        levels = rows.level[np.isfinite(rows.level)]
        count, hard = len(levels), len(rows.level) - len(levels)
        supports.append(sparse.csr_array(rows.support, dtype=float) / (pool.lost + 1))
        links.append(sparse.vstack([sparse.csr_array((hard, count)), sparse.eye_array(count)]))
        identity = sparse.eye_array(count, format="csr")
        chains.append(identity[1:] - identity[:-1])
        steps.append(probability * -np.diff(levels, append=rows.floor))
    base = float(pool.probability @ [rows.floor for rows in families])
    # The last variable is fixed at 1 and carries the floors, so that the gap is the true one.
    cost = np.concatenate([limits.sensor_cost[pool.nodes], *steps, [base]]) / cutoff
    link, chain = sparse.block_diag(links), sparse.block_diag(chains)
    matrix = sparse.block_array(
        [
            [rules[:, pool.nodes], None, sparse.csr_array((len(low), 1))],
            [sparse.vstack(supports), link, None],
            [None, chain, None],
        ],
        format="csc",
    )
    lower, upper = np.zeros(len(cost)), np.where(cost > 1, 0.0, 1.0)
    upper[columns:] = 1
    lower[pool.columns(limits.required)] = lower[-1] = 1
    program = Program(
        cost,
        matrix,
        np.concatenate([low, np.ones(link.shape[0]), np.zeros(chain.shape[0])]),
        np.concatenate([high, np.full(link.shape[0] + chain.shape[0], np.inf)]),
        lower,
        np.maximum(upper, lower),
        np.arange(len(cost)) < (0 if relaxed else len(cost) if pool.lost else columns),
    )
    outcome = solver.solve(program, gap=gap, deadline=deadline)
    bound = outcome.bound * cutoff
    if outcome.values is None:
        return None, bound
    return tuple(sorted(pool.nodes[outcome.values[:columns] > 0.5].tolist())), bound
