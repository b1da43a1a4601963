"""Slow and plain answers, against which the fast methods are tested.

`literal_sdp` shares no code with any evaluator. The other functions try every set, so they share
none with any oracle or defender, but they take each V from the default evaluator. Nodes are labels.
"""

import warnings
from collections.abc import Callable, Hashable, Sequence
from itertools import combinations

import numpy as np

from gamesec.api.solve import disruption
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.game.scenario import Scenario

Labels = Sequence[Hashable]

# `literal_sdp` is good to this relative error on a small, well-scaled plant.
AGREEMENT = 2e-4


def literal_sdp(scenario: Scenario, monitors: Labels, attack: Labels, storage: str) -> float:
    """Compute V(monitors, attack) by the program of the paper's Lemma 3, as it is printed.

    For `x' = A x + B ζ`, with the monitors' readings `C x` and the damage `‖W x‖²`, V is the least
    `δᵀγ + Eᵀψ` over γ, ψ ≥ 0 and the matrices P that the `storage` allows, such that

        [ AᵀP + PA + WᵀW - Cᵀ diag(γ) C    PB       ]
        [ BᵀP                              -diag(ψ) ]  ⪯ 0.

    δ holds the monitors' thresholds, and E the energy limits of the attacked nodes. The matrices
    are those that the user gave, so the scenario's plant must have a state space.
    """
    import cvxpy as cp

    watched = list(scenario.positions(monitors))
    attacked = list(scenario.positions(attack))
    model = scenario.model
    if model is None:
        a = -scenario.laplacian.toarray()
        b = np.eye(len(a))[:, attacked]
        c = np.eye(len(a))[watched]
        w = np.diag(scenario.performance_weight)
    else:
        assert isinstance(model, LinearModel)
        a = model.A
        b = model.B[:, [model.inputs.index(label) for label in attack]]
        c = model.C[watched]
        w = model.performance
    # cvxpy has no empty variable, so γ has one more entry, which only adds to the objective.
    gamma = cp.Variable(len(c) + 1, nonneg=True)
    psi = cp.Variable(len(attack), nonneg=True)
    p = cp.Variable(a.shape, symmetric=True)
    readings = sum(gamma[m] * np.outer(row, row) for m, row in enumerate(c))
    block = cp.bmat([[a.T @ p + p @ a + w.T @ w - readings, p @ b], [b.T @ p, -cp.diag(psi)]])
    cones = {"free": [], "psd": [p >> 0], "diagonal": [cp.upper_tri(p) == 0, cp.diag(p) >= 0]}
    energy = np.full(len(scenario.nodes), scenario.attack_energy)[attacked]
    bound = np.append(scenario.threshold[watched], 1) @ gamma + energy @ psi
    problem = cp.Problem(cp.Minimize(bound), [(block + block.T) / 2 << 0, *cones[storage]])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        return float(problem.solve(solver="CLARABEL"))


def worst(scenario: Scenario, monitors: Labels, size: int, storage: str) -> float:
    """Return the greatest V against `monitors`, over every set of `size` attackable nodes."""
    targets = scenario.labels(scenario.attackable)
    return max(
        disruption(scenario, monitors, attack, storage).value
        for attack in combinations(targets, size)
    )


def cost(scenario: Scenario, monitors: Labels, storage: str) -> float:
    """Return the sensors' cost plus the expected worst damage, if no monitor is silenced."""
    sensors = scenario.sensor_cost[list(scenario.positions(monitors))].sum()
    return sensors + sum(
        probability * worst(scenario, monitors, size, storage)
        for size, probability in scenario.attack_types.items()
    )


def optimum(
    scenario: Scenario, storage: str, allowed: Callable[[set], bool] = lambda monitors: True
) -> float | None:
    """Return the least `cost` of any set of outputs within the budget, or None if there is none.

    The scenario's other limits are ignored. A test states its own reading of them in `allowed`,
    which is given each set of labels.
    """
    sites = scenario.labels(np.flatnonzero(scenario.dynamics.outputs))
    sets = [
        monitors
        for count in range(scenario.budget + 1)
        for monitors in combinations(sites, count)
        if allowed(set(monitors))
    ]
    return min((cost(scenario, monitors, storage) for monitors in sets), default=None)
