"""One attack set's block of Lemma 3 in cvxpy, and the bounds that a solver's point gives."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
from scipy import linalg, sparse

from gamesec import tolerances
from gamesec.dynamics.evaluation import Nodes, at_most
from gamesec.evaluators.sdp.bounds import Bounds, unguarded_bounds
from gamesec.evaluators.sdp.coordinates import Scaling, coordinates
from gamesec.evaluators.sdp.dual import exact_signals, psd_root
from gamesec.game.scenario import Scenario

# Relative growths of a solver's point that are tried when it is made feasible.
INFLATIONS = (0.0, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4)


class Block:
    """`value = δᵀγ + Eᵀψ` in units of `unit`, which is at least V(M, A) under `constraints`:

        [ FᵀP + PF + WᵀW - Cᵀ diag(γ) C    PB       ]
        [ BᵀP                              -diag(ψ) ]  ⪯ 0,

    for the plant `x' = F x + B ζ` with the readings `C x` and the damage `‖W x‖²`. It is
    written in the coordinates of `coordinates.py`.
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
        self.scenario, self.storage, self.unit = scenario, storage, unit
        self.monitors = list(monitors)
        self.unguarded = unguarded_bounds(scenario, monitors, attack)
        share = self.unguarded.lower / self.unguarded.upper
        self.system = coordinates(scenario, attack, share, storage == "diagonal", scaling)
        to_nodes, states = self.system.to_nodes, len(self.system.drift)
        self.energy = scenario.dynamics.energy[list(attack)]
        self.damage = self.system.performance.T @ self.system.performance / unit
        # One row for each monitor and each input: its signal, relative to the energy allowed.
        self.limited = linalg.block_diag(
            (to_nodes / np.sqrt(scenario.threshold)[:, None])[self.monitors],
            np.eye(len(attack)) * self.system.input_unit,
        )
        # γ then ψ, each times the energy that it prices.
        self.multipliers = cp.Variable(len(self.limited), nonneg=True)
        self.value = cp.sum(self.multipliers)
        self.storage_matrix: cp.Expression = (
            cp.diag(cp.Variable(states, nonneg=True))
            if storage == "diagonal"
            else cp.Variable((states, states), symmetric=True)
        )

        # With S = [I 0] and G = [F B] the storage's part of the inequality is SᵀPG + GᵀPS.
        self.flow = np.hstack([self.system.drift, self.system.inputs])
        self.select = np.eye(*self.flow.shape)
        select, flow, limited = map(sparse.csr_array, (self.select, self.flow, self.limited))
        stored = select.T @ self.storage_matrix @ flow
        priced = limited.T @ cp.diag(self.multipliers) @ limited
        self.dissipation = stored + stored.T - priced + select.T @ self.damage @ select << 0
        self.constraints = [self.dissipation]
        if storage == "psd":
            self.constraints.append(self.storage_matrix >> 0)

    def bounds(self) -> Bounds:
        """Bounds on V from the point that a solver has left in the variables."""
        storage_matrix = np.asarray(self.storage_matrix.value)
        dual = np.asarray(self.dissipation.dual_value)
        multipliers = np.maximum(np.asarray(self.multipliers.value), 0)
        if not all(np.isfinite(part).all() for part in (storage_matrix, dual, multipliers)):
            return self.unguarded
        if self.storage != "free":
            root = psd_root(storage_matrix)
            storage_matrix = root @ root.T
        try:
            multipliers = self.unit * self._made_feasible(storage_matrix, multipliers)
        except np.linalg.LinAlgError:
            return self.unguarded
        bounds = replace(
            self.unguarded,
            upper=float(multipliers.sum()),
            gamma=multipliers[: len(self.monitors)] / self.scenario.threshold[self.monitors],
            psi=multipliers[len(self.monitors) :] / self.energy,
        )
        return self._with_attack(bounds, dual)

    def _supply(self, storage_matrix: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        """The inequality's matrix without WᵀW, negated. It is linear in the unknowns."""
        stored = self.select.T @ storage_matrix @ self.flow
        return self.limited.T * multipliers @ self.limited - stored - stored.T

    def _made_feasible(self, storage_matrix: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        """The multipliers of a nearby point that meets the inequality, as a solver's need not.

        The point is inflated, and then moved along a direction that gains slack everywhere.
        """
        spare_storage, spare_multipliers = self._interior_direction()
        slack = self._supply(spare_storage, spare_multipliers)
        supply = self._supply(storage_matrix, multipliers)
        damage = self.select.T @ self.damage @ self.select

        def repaired(inflation: float) -> np.ndarray:
            excess = damage - (1 + inflation) * supply
            step = max(0.0, linalg.eigh(excess, slack, eigvals_only=True)[-1])
            return (1 + inflation) * multipliers + step * spare_multipliers

        return min(map(repaired, INFLATIONS), key=np.sum)

    def _interior_direction(self) -> tuple[np.ndarray, np.ndarray]:
        """A P that the storage allows, and multipliers, whose supply is positive definite."""
        drift, inputs = self.system.drift, self.system.inputs
        if self.storage == "diagonal":
            # -F is an M-matrix, which has this diagonal Lyapunov function.
            ones = np.ones(len(drift))
            matrix = np.diag(np.linalg.solve(drift.T, ones) / np.linalg.solve(drift, ones))
        else:
            matrix = linalg.solve_continuous_lyapunov(drift.T, -np.eye(len(drift)))
            matrix = (matrix + matrix.T) / 2
        decay, coupling = -drift.T @ matrix - matrix @ drift, matrix @ inputs
        # Twice the row sums dominate the Schur complement.
        psi = 2 * np.abs(coupling.T @ np.linalg.solve(decay, coupling)).sum(axis=1)
        return matrix, np.concatenate([np.zeros(len(self.monitors)), psi]) / self.limited[
            -1, -1
        ] ** 2

    def _with_attack(self, bounds: Bounds, dual: np.ndarray) -> Bounds:
        """The lower bound of an attack near the dual matrix, scaled until it is stealthy."""
        signals = exact_signals(self.system.drift, self.system.inputs, dual, self.storage)
        used = np.sum((self.limited @ signals) ** 2, axis=1)
        if not 0 < used.max() < np.inf:
            return bounds
        states, used = self.select @ signals / np.sqrt(used.max()), used / used.max()
        lower = float(np.sum((self.system.performance @ states) ** 2))
        if lower < bounds.lower * (1 - tolerances.CROSSING):
            return bounds
        return replace(
            bounds,
            lower=at_most(lower, bounds.upper),
            energies=np.sum((self.system.to_nodes @ states) ** 2, axis=1),
            input_energies=used[len(self.monitors) :] * self.energy,
        )
