"""Units and state coordinates in which one attack set's matrix inequality is well conditioned.

A change of coordinates is a congruence of the inequality, so the program keeps its value.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.interface import state_space_of
from gamesec.game.scenario import Scenario

Array = np.ndarray


@dataclass(frozen=True)
class Scaling:
    """One way to scale a block.

    Attributes
    ----------
    floor : float
        Directions whose controllability is below this share of the greatest are not magnified
        further. A lower floor evens out more of them, and makes the change harder to invert.
    stealth : float
        Places the input's unit between the full attack (0) and that attack once it has been scaled
        down to be stealthy (1), on a logarithmic scale.
    """

    floor: float
    stealth: float


# Tried in turn until the bounds agree. The first settles nearly every block.
SCALINGS = (
    Scaling(floor=1e-8, stealth=0.5),
    Scaling(floor=1e-6, stealth=1.0),
    Scaling(floor=1e-10, stealth=0.0),
    Scaling(floor=1e-4, stealth=0.75),
    Scaling(floor=1e-12, stealth=0.25),
)


@dataclass(frozen=True, eq=False)
class ScaledPlant:
    """The plant as `s' = dynamics @ s + inputs @ u`, where the attack is `input_unit · √E · u`.

    The nodes read `readings @ s`, and the damage is `‖performance @ s‖²`. Time has its own unit
    too, which cancels because only ratios of energies matter.
    """

    dynamics: Array
    inputs: Array
    readings: Array
    performance: Array
    input_unit: float


def scaled_plant(
    scenario: Scenario, storage: str, attack: Nodes, stealthy_share: float, scaling: Scaling
) -> ScaledPlant:
    """Write the part of the plant that an attack reaches in well-conditioned coordinates.

    Parameters
    ----------
    scenario : Scenario
    storage : {"psd", "free", "diagonal"}
    attack : tuple of int
        The attacked nodes.
    stealthy_share : float
        About how much of a full attack's energy can be used without setting off a monitor.
    scaling : Scaling
    """
    plant = state_space_of(scenario.dynamics)
    matrices = plant.matrices
    attacked = np.array(attack)
    # States that the attack cannot reach stay at rest, and would only leave P unbounded.
    reached = plant.reached(attack)
    level, rate = plant.scales(attack)
    # Any positive unit is valid, and far down a chain the response underflows.
    level = np.maximum(level[reached], np.finfo(float).eps ** 2 * level.max())
    dynamics = matrices.A[np.ix_(reached, reached)].toarray() * level / level[:, None] / rate
    inputs = matrices.B[np.ix_(reached, attacked)].toarray() * np.sqrt(plant.energy[attacked])
    inputs /= level[:, None] * rate

    if storage == "diagonal":
        # A diagonal P stays diagonal only under a diagonal change.
        basis = np.eye(len(reached))
    else:
        basis = _input_normal_basis(dynamics, inputs, scaling.floor)
    input_unit = stealthy_share ** (scaling.stealth / 2)
    to_states = input_unit * level[:, None] * basis
    return ScaledPlant(
        dynamics=np.linalg.solve(basis, dynamics @ basis),
        inputs=np.linalg.solve(basis, inputs),
        readings=matrices.C[:, reached] @ to_states,
        performance=matrices.performance[:, reached] @ to_states,
        input_unit=input_unit,
    )


def _input_normal_basis(dynamics: Array, inputs: Array, floor: float) -> Array:
    """Find a basis in which every direction takes about the same input energy to reach.

    In the plant's own coordinates those energies span ten decades or more. The optimal P does
    too, and a solver stalls about 1e-4 from the optimum.
    """
    gramian = linalg.solve_continuous_lyapunov(dynamics, -inputs @ inputs.T)
    values, vectors = np.linalg.eigh(gramian + gramian.T)
    return vectors * np.sqrt(np.maximum(values, 0) / values[-1] + floor)
