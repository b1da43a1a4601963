"""Units and state coordinates in which one attack set's matrix inequality is well conditioned.

A change of coordinates is a congruence of the inequality, so the program keeps its value.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.interface import state_space_of
from gamesec.game.scenario import Scenario


@dataclass(frozen=True)
class Scaling:
    """One way to scale a block."""

    # Directions whose controllability is below this share of the greatest are not magnified
    # further. A lower floor evens out more of them, and makes the change harder to invert.
    floor: float
    # The input's unit, from the full attack (0) to that attack once it is stealthy (1).
    stealth: float


# Tried in turn until the bounds agree. The first settles nearly every block.
SCALINGS = (
    Scaling(1e-8, 0.5),
    Scaling(1e-6, 1.0),
    Scaling(1e-10, 0.0),
    Scaling(1e-4, 0.75),
    Scaling(1e-12, 0.25),
)


@dataclass(frozen=True, eq=False)
class Coordinates:
    """`s' = drift @ s + inputs @ u`, with `ζ = input_unit · √E · u`, the nodes' readings
    `to_nodes @ s` and the damage `‖performance @ s‖²`.

    Time has its own unit too, which cancels because only ratios of energies matter.
    """

    drift: np.ndarray
    inputs: np.ndarray
    to_nodes: np.ndarray
    performance: np.ndarray
    input_unit: float


def coordinates(
    scenario: Scenario, attack: Nodes, share: float, diagonal: bool, scaling: Scaling
) -> Coordinates:
    """`share` is the part of the full attack's energy that stays stealthy."""
    plant, attacked = state_space_of(scenario.dynamics), np.array(attack)
    a, b, c, performance = plant.matrices
    # States that the attack cannot reach stay at rest, and would only leave P unbounded.
    reached = plant.reached(attack)
    level, rate = plant.scales(attack)
    # Any positive unit is valid, and far down a chain the response underflows.
    level = np.maximum(level[reached], np.finfo(float).eps ** 2 * level.max())
    drift = a[np.ix_(reached, reached)].toarray() * level / level[:, None] / rate
    inputs = b[np.ix_(reached, attacked)].toarray() * np.sqrt(plant.energy[attacked])
    inputs /= level[:, None] * rate

    # A diagonal P stays diagonal only under a diagonal change.
    basis = np.eye(len(reached)) if diagonal else _gramian_root(drift, inputs, scaling.floor)
    amplitude = share ** (scaling.stealth / 2)
    to_states = amplitude * level[:, None] * basis
    return Coordinates(
        np.linalg.solve(basis, drift @ basis),
        np.linalg.solve(basis, inputs),
        c[:, reached] @ to_states,
        performance[:, reached] @ to_states,
        amplitude,
    )


def _gramian_root(drift: np.ndarray, inputs: np.ndarray, floor: float) -> np.ndarray:
    """A basis in which every direction takes about the same input energy to reach.

    In the plant's own coordinates those energies span ten decades or more. The optimal P does
    too, and a solver stalls about 1e-4 from the optimum.
    """
    gramian = linalg.solve_continuous_lyapunov(drift, -inputs @ inputs.T)
    values, vectors = np.linalg.eigh(gramian + gramian.T)
    return vectors * np.sqrt(np.maximum(values, 0) / values[-1] + floor)
