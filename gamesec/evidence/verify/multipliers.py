"""Upper bounds on V for one attack set, tested on the full model.

Multipliers γ and ψ bound V by `δᵀγ + Eᵀψ` if no attack does more damage than
`Σ γ_m ‖y_m‖² + Σ ψ_a ‖ζ_a‖²`. These tests share no code with the evaluator's own.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gamesec.dynamics.state_space.interface import state_space_of
from gamesec.errors import SolverError
from gamesec.evidence.plant import AttackedPlant

# An eigenvalue this close to the imaginary axis, for its size, may be on it but for rounding.
_NEAR_AXIS = 0.01


@dataclass(frozen=True, eq=False)
class Multipliers:
    plant: AttackedPlant
    gamma: np.ndarray
    psi: np.ndarray

    @property
    def bound(self) -> float:
        return float(self.plant.allowance @ np.concatenate([self.gamma, self.psi]))

    def inflated(self, tolerance: float) -> "Multipliers":
        """Multipliers whose bound is that much higher, off the boundary and with ψ above 0."""
        floor = self.bound / (len(self.psi) * self.plant.energy)
        half = tolerance / 2
        return Multipliers(
            self.plant, (1 + half) * self.gamma, (1 + half) * self.psi + half * floor
        )

    def hold_at(self, frequency: float) -> bool:
        """Whether they bound every sinusoid of this frequency."""
        plant = self.plant
        gain = plant.outputs @ plant.shifted(1j * frequency).solve(
            plant.inputs / self.psi**0.5 + 0j
        )
        form = gain.conj().T @ (self._output_weight()[:, None] * gain)
        return bool(np.linalg.eigvalsh(form)[-1] <= 1)

    def hold_at_samples(self) -> bool:
        """A necessary condition, which needs only sparse solves."""
        return all(
            map(self.hold_at, state_space_of(self.plant.scenario.dynamics).sample_frequencies())
        )

    def hold(self, finite_horizon: bool) -> bool:
        """Whether a storage P exists, with `P ⪰ 0` if `finite_horizon`. The work grows as n³.

        A sinusoid can start or stop violating them only at an imaginary eigenvalue of the
        Hamiltonian. If none does, its stable subspace `[U1; U2]` gives `Y = U2 U1⁻¹`, the inverse
        of the greatest P. As in H∞ filtering, `Y ⪰ 0` exactly if `A - Y Cᵀ diag(γ) C` is stable,
        which rounding disturbs far less than the sign of Y's many tiny eigenvalues.
        """
        dynamics = state_space_of(self.plant.scenario.dynamics).matrices.A.toarray()
        size, inputs, outputs = len(dynamics), self.plant.inputs, self.plant.outputs.toarray()
        weight, reach = outputs.T * self._output_weight() @ outputs, inputs / self.psi @ inputs.T
        damaged, readings = np.split(outputs, [len(outputs) - len(self.gamma)])
        balance = np.sqrt(max(abs(weight).max(), abs(damaged).max() ** 2) / reach.max())
        hamiltonian = np.block([[dynamics.T, weight / balance], [-balance * reach, -dynamics]])
        poles = linalg.eigvals(hamiltonian)
        edges = np.sort([0.0, *poles.imag[abs(poles.real) < _NEAR_AXIS * poles.imag]])
        if not all(map(self.hold_at, [*edges, *(edges[:-1] + edges[1:]) / 2])):
            return False
        if not finite_horizon or not self.gamma.any():
            return True
        _, basis, stable = linalg.schur(hamiltonian, sort="lhp")
        if stable != size:
            raise SolverError("the Hamiltonian's stable subspace is lost in rounding")
        inverse = np.linalg.solve(basis[:size, :size].T, basis[size:, :size].T).T / balance
        observer = dynamics - inverse @ readings.T * self.gamma @ readings
        return bool(linalg.eigvals(observer).real.max() < 0)

    def _output_weight(self) -> np.ndarray:
        return np.append(np.ones(self.plant.outputs.shape[0] - len(self.gamma)), -self.gamma)
