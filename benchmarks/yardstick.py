"""The paper's SDP exactly as it is printed, whose time on `er50` is the yardstick Y."""

import warnings
from collections.abc import Hashable, Sequence

import cvxpy as cp
import numpy as np

import gamesec


def literal_sdp(
    scenario: gamesec.Scenario,
    monitors: Sequence[Hashable],
    attack: Sequence[Hashable],
    diagonal: bool = False,
    solver: str = "CLARABEL",
    **options: float,
) -> tuple[float, str]:
    """Return the value and status of Lemma 3's program, with no rescaling."""
    size = len(scenario.nodes)
    laplacian = scenario.laplacian.toarray()
    watched = list(scenario.positions(monitors))
    inputs = np.eye(size)[:, list(scenario.positions(attack))]
    gamma, psi = cp.Variable(len(watched), nonneg=True), cp.Variable(len(attack), nonneg=True)
    if diagonal:
        storage, constraints = cp.diag(cp.Variable(size, nonneg=True)), []
    else:
        # Declared with PSD=True, the same program takes Clarabel several times as many steps.
        storage = cp.Variable((size, size), symmetric=True)
        constraints = [storage >> 0]
    weight = cp.diag(scenario.performance_weight**2 - np.eye(size)[:, watched] @ gamma)
    block = cp.bmat(
        [
            [-laplacian.T @ storage - storage @ laplacian + weight, storage @ inputs],
            [inputs.T @ storage, -cp.diag(psi)],
        ]
    )
    cost = scenario.threshold[watched] @ gamma + scenario.attack_energy * cp.sum(psi)
    problem = cp.Problem(cp.Minimize(cost), [(block + block.T) / 2 << 0, *constraints])
    with warnings.catch_warnings():
        # The status says the same as the warning.
        warnings.simplefilter("ignore")
        problem.solve(solver=solver, **options)
    return float(problem.value), problem.status
