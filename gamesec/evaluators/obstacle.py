"""V from steady states alone: the closed form, and the obstacle problem for diagonal P."""

import math
from dataclasses import dataclass

import numpy as np

from gamesec.deadline import NEVER, Deadline
from gamesec.errors import SolverError
from gamesec.interfaces import Evaluation, Evaluator, Nodes
from gamesec.numerics.obstacle import reactions
from gamesec.numerics.steady import Steady
from gamesec.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Obstacle:
    """The obstacle problem's solution, and the nearest real attack.

    `value` is V for diagonal P, certified by `gamma` and `psi`. The constant `inputs` are a
    stealthy attack that does `reached`. `exposed` marks the monitors that any attack can trip.
    """

    value: float
    gamma: np.ndarray
    psi: np.ndarray
    reaction: np.ndarray
    inputs: np.ndarray
    reached: float
    exposed: np.ndarray


def solve_obstacle(scenario: Scenario, steady: Steady, monitors: Nodes, attack: Nodes) -> Obstacle:
    """`V = ‖W x‖²` for the greatest x with `L x <= √E·1_A` and `x_m <= √δ_m` on M.

    If no monitor binds, this is the closed form `V∞ = E·‖W L⁻¹ 1_A‖²`. The multipliers come from
    the adjoint state p, which solves `Lᵀ p = (W² - diag(γ)) x` and is 0 at the clamped monitors:
    `P = diag(p / x)` then satisfies the paper's LMI, with `ψ = p / √E`.
    """
    watched = np.array(monitors, dtype=np.intp)
    amplitude = math.sqrt(scenario.attack_energy)
    ceiling = np.sqrt(scenario.threshold[watched])
    responses = steady.columns(attack)
    state = amplitude * responses.sum(axis=0)
    excess = state[watched] - ceiling
    exposed = excess > 0
    gamma, reaction = np.zeros((2, len(watched)))
    inputs = np.full(len(attack), amplitude)
    if not exposed.any():
        weighted = steady.squared_weight * state
        value = float(weighted @ state)
        psi = responses @ weighted / amplitude
        return Obstacle(value, gamma, psi, reaction, inputs, value, exposed)

    places = np.flatnonzero(exposed)
    pulls = steady.columns(watched[places].tolist())
    found = np.empty(len(places))
    gains = pulls[:, watched[places]]
    try:
        reactions(np.ascontiguousarray(gains.T), excess[places], found)
    except FloatingPointError as error:
        raise SolverError(f"the obstacle problem failed: {error}") from None
    reaction[places] = found
    state -= found @ pulls
    weighted = steady.squared_weight * state
    active = np.flatnonzero(found)
    clamped = places[active]
    force = np.linalg.solve(gains[active][:, active], (pulls @ weighted)[active])
    gamma[clamped] = np.maximum(force, 0) / ceiling[clamped]
    psi = np.maximum(responses @ weighted - responses[:, watched[clamped]] @ force, 0) / amplitude

    # An attacker who holds a clamped monitor's own input can supply the reaction there.
    for place in clamped.tolist():
        if monitors[place] in attack:
            inputs[attack.index(monitors[place])] = max(amplitude - reaction[place], -amplitude)
    real = inputs @ responses
    inputs /= (overshoot := max(1.0, (np.abs(real[watched]) / ceiling).max()))
    reached = float(steady.squared_weight @ real**2 / overshoot**2)
    return Obstacle(float(weighted @ state), gamma, psi, reaction, inputs, reached, exposed)


class ObstacleEvaluator(Evaluator):
    """The paper's SDP with diagonal P (Theorem 2), exactly, from `len(M) + len(A)` solves."""

    storages = ("diagonal",)

    def evaluate(
        self,
        monitors: Nodes,
        attack: Nodes,
        *,
        cutoff: float = 0.0,
        tolerance: float = 0.0,
        deadline: Deadline = NEVER,
    ) -> Evaluation:
        steady = Steady.of(self.scenario)
        solution = solve_obstacle(self.scenario, steady, monitors, attack)

        def energies() -> np.ndarray:
            inputs = np.zeros(steady.size)
            inputs[list(attack)] = math.sqrt(self.scenario.attack_energy)
            inputs[list(monitors)] -= solution.reaction
            return steady.solve(inputs) ** 2

        value = solution.value
        return Evaluation(attack, value, value, solution.gamma, solution.psi, energies)
