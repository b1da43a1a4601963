"""One attack set's block of the paper's SDP (Lemma 3) in cvxpy, and the bounds that it gives.

For the plant `x' = F x + B ζ` with the readings `C x` and the damage `‖W x‖²`, V is the least
`δᵀγ + Eᵀψ` over the multipliers γ, ψ >= 0 and the storage matrix P with

    [ FᵀP + PF + WᵀW - Cᵀ diag(γ) C    PB       ]
    [ BᵀP                              -diag(ψ) ]  ⪯ 0.

δ holds the monitors' thresholds, and E the attacked nodes' energy limits. See "The matrix
inequality" in docs/theory/proofs.md.
"""

from dataclasses import replace

import cvxpy as cp
import numpy as np
from scipy import linalg, sparse

from gamesec import tolerances
from gamesec.dynamics.evaluation import Nodes, at_most
from gamesec.evaluators.sdp.bounds import Bounds, unguarded_bounds
from gamesec.evaluators.sdp.coordinates import Scaling, scaled_plant
from gamesec.evaluators.sdp.dual import exact_signals
from gamesec.evaluators.sdp.primal import Inequality, feasible_multipliers
from gamesec.game.scenario import Scenario


class Block:
    """The variables and constraints for one attack set.

    Parameters
    ----------
    scenario : Scenario
    storage : {"psd", "free", "diagonal"}
        The cone that P must lie in.
    monitors, attack : tuple of int
        The monitored and the attacked nodes.
    unit : float
        The unit of damage, which should be near V.
    scaling : Scaling
        Chooses the coordinates in which the inequality is written.

    Attributes
    ----------
    constraints : list
        The matrix inequality, which is also `dissipation`, and that of P if it has one.
    value : cvxpy.Expression
        `δᵀγ + Eᵀψ` in that unit. Under the constraints it is at least V.
    unguarded : Bounds
        The bounds on V that need no SDP.
    """

    def __init__(
        self,
        scenario: Scenario,
        storage: str,
        monitors: Nodes,
        attack: Nodes,
        unit: float,
        scaling: Scaling,
    ) -> None:
        self._storage = storage
        self._unit = unit
        self._threshold = scenario.threshold[list(monitors)]
        self._energy = scenario.dynamics.energy[list(attack)]
        self.unguarded = unguarded_bounds(scenario, monitors, attack)
        stealthy_share = self.unguarded.lower / self.unguarded.upper
        self._plant = scaled_plant(scenario, storage, attack, stealthy_share, scaling)
        self._inequality = self._inequality_for(monitors)

        states = len(self._plant.dynamics)
        # γδ and then ψE: each multiplier times its limit.
        self._multipliers = cp.Variable(len(monitors) + len(attack), nonneg=True)
        self._storage_matrix: cp.Expression = (
            cp.diag(cp.Variable(states, nonneg=True))
            if storage == "diagonal"
            else cp.Variable((states, states), symmetric=True)
        )
        self.value = cp.sum(self._multipliers)
        self.dissipation = self._dissipation()
        self.constraints = [self.dissipation]
        if storage == "psd":
            self.constraints.append(self._storage_matrix >> 0)

    def _inequality_for(self, monitors: Nodes) -> Inequality:
        plant = self._plant
        rate = np.hstack([plant.dynamics, plant.inputs])
        state = np.eye(*rate.shape)
        limited = linalg.block_diag(
            plant.readings[list(monitors)] / np.sqrt(self._threshold)[:, None],
            np.eye(len(self._energy)) * plant.input_unit,
        )
        damage = plant.performance.T @ plant.performance / self._unit
        return Inequality(state, rate, limited, state.T @ damage @ state)

    def _dissipation(self) -> cp.Constraint:
        """Write `damage ⪯ Inequality.supply` in the variables, with sparse coefficients."""
        state = sparse.csr_array(self._inequality.state)
        rate = sparse.csr_array(self._inequality.rate)
        limited = sparse.csr_array(self._inequality.limited)
        stored = state.T @ self._storage_matrix @ rate
        priced = limited.T @ cp.diag(self._multipliers) @ limited
        return stored + stored.T - priced + self._inequality.damage << 0

    def bounds(self) -> Bounds:
        """Bound V by the point that a solver has left in the variables, however poor it is."""
        storage_matrix = np.asarray(self._storage_matrix.value)
        multipliers = np.asarray(self._multipliers.value)
        dual = np.asarray(self.dissipation.dual_value)
        if not all(np.isfinite(part).all() for part in (storage_matrix, multipliers, dual)):
            return self.unguarded
        try:
            feasible = self._unit * feasible_multipliers(
                self._inequality, self._plant, self._storage, storage_matrix, multipliers
            )
        except np.linalg.LinAlgError:
            return self.unguarded
        monitors = len(self._threshold)
        bounds = replace(
            self.unguarded,
            upper=float(feasible.sum()),
            gamma=feasible[:monitors] / self._threshold,
            psi=feasible[monitors:] / self._energy,
        )
        return self._with_attack(bounds, dual)

    def _with_attack(self, bounds: Bounds, dual: np.ndarray) -> Bounds:
        """Raise the lower bound by an attack near the dual matrix, scaled to be just stealthy."""
        signals = exact_signals(self._plant, self._storage, dual)
        usage = np.sum((self._inequality.limited @ signals) ** 2, axis=1)
        greatest_usage = usage.max()
        if not 0 < greatest_usage < np.inf:
            return bounds
        states = self._inequality.state @ signals / np.sqrt(greatest_usage)
        lower = float(np.sum((self._plant.performance @ states) ** 2))
        if lower < bounds.lower * (1 - tolerances.CROSSING):
            return bounds
        return replace(
            bounds,
            lower=at_most(lower, bounds.upper),
            energies=np.sum((self._plant.readings @ states) ** 2, axis=1),
            input_energies=usage[len(self._threshold) :] / greatest_usage * self._energy,
        )
