"""Answers that share nothing with the fast methods: the literal SDP, and trying every set."""

import warnings
from collections.abc import Callable, Hashable, Sequence
from itertools import combinations

import numpy as np

from gamesec.api.solve import disruption
from gamesec.game.scenario import Scenario

Labels = Sequence[Hashable]

# `literal_sdp` is good to this relative error on a small, well-scaled plant.
AGREEMENT = 2e-4


def literal_sdp(scenario: Scenario, monitors: Labels, attack: Labels, storage: str) -> float:
    """V from the program of Lemma 3 as it is printed."""
    import cvxpy as cp

    watched, attacked = list(scenario.positions(monitors)), list(scenario.positions(attack))
    if (model := scenario.model) is None:
        a, weight = -scenario.laplacian.toarray(), np.diag(scenario.performance_weight)
        b, c = np.eye(len(a))[:, attacked], np.eye(len(a))[watched]
    else:
        a, weight = model.A, model.performance
        b, c = model.B[:, [model.inputs.index(label) for label in attack]], model.C[watched]
    gamma, psi = cp.Variable(len(c) + 1, nonneg=True), cp.Variable(len(attack), nonneg=True)
    p = cp.Variable(a.shape, symmetric=True)
    priced = sum(gamma[m] * np.outer(row, row) for m, row in enumerate(c))
    block = cp.bmat(
        [[a.T @ p + p @ a + weight.T @ weight - priced, p @ b], [b.T @ p, -cp.diag(psi)]]
    )
    shapes = {"free": [], "psd": [p >> 0], "diagonal": [cp.upper_tri(p) == 0, cp.diag(p) >= 0]}
    energy = np.full(len(scenario.nodes), scenario.attack_energy)[attacked]
    price = np.append(scenario.threshold[watched], 1) @ gamma + energy @ psi
    problem = cp.Problem(cp.Minimize(price), [(block + block.T) / 2 << 0, *shapes[storage]])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        return float(problem.solve(solver="CLARABEL"))


def worst(scenario: Scenario, monitors: Labels, size: int, storage: str) -> float:
    targets = scenario.labels(scenario.attackable)
    return max(
        disruption(scenario, monitors, attack, storage).value
        for attack in combinations(targets, size)
    )


def cost(scenario: Scenario, monitors: Labels, storage: str) -> float:
    sensors = scenario.sensor_cost[list(scenario.positions(monitors))].sum()
    types = scenario.attack_types.items()
    return sensors + sum(share * worst(scenario, monitors, size, storage) for size, share in types)


def optimum(
    scenario: Scenario, storage: str, allowed: Callable[[set], bool] = lambda monitors: True
) -> float | None:
    """The least cost within the budget, or None if `allowed` admits no set of labels."""
    sites = scenario.model.outputs if scenario.model else scenario.nodes
    sets = [
        monitors
        for count in range(scenario.budget + 1)
        for monitors in combinations(sites, count)
        if allowed(set(monitors))
    ]
    return min((cost(scenario, monitors, storage) for monitors in sets), default=None)
