"""Tests Lagrange multipliers on the full plant, by the KYP lemma and the Hamiltonian's eigenvalues.

Multipliers γ and ψ bound V by `δᵀγ + Eᵀψ` if no attack does more damage than
`Σ γ_m ‖y_m‖² + Σ ψ_a ‖ζ_a‖²`. With `Γ = diag(γ)`, `Ψ = diag(ψ)` and `G = (jωI - A)⁻¹ B Ψ^(-1/2)`,
that holds for the attacks that let the plant return to rest exactly if

    Gᴴ (WᵀW - CᵀΓC) G ⪯ I    at every frequency ω.

It holds up to every horizon if the storage matrix can also be taken as `P ⪰ 0`. See "The KYP lemma
and the Hamiltonian test" in docs/theory/proofs.md. The evaluator has tests of its own, on reduced
models, and these share no code with them.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gamesec.errors import SolverError
from gamesec.evidence.state_space.plant import AttackedPlant

Array = np.ndarray

# An eigenvalue this close to the imaginary axis, for its size, may be on it but for rounding.
_NEAR_AXIS = 0.01


@dataclass(frozen=True, eq=False)
class Multipliers:
    """A claimed upper bound on V. The tests need every ψ above 0, as it is after `inflated`.

    Attributes
    ----------
    plant : AttackedPlant
        The plant, with its monitors and its attack set.
    gamma : ndarray
        The multiplier of each monitor's threshold.
    psi : ndarray
        The multiplier of each attacked node's energy limit.
    """

    plant: AttackedPlant
    gamma: Array
    psi: Array

    @property
    def bound(self) -> float:
        """`δᵀγ + Eᵀψ`, which bounds V if the multipliers hold."""
        return float(self.plant.threshold @ self.gamma + self.plant.energy @ self.psi)

    def inflated(self, tolerance: float) -> "Multipliers":
        """Return multipliers whose bound is higher by the share `tolerance`.

        Optimal ones lie on the edge of the feasible set, where rounding would decide a test. Half
        of the rise scales them all, and the other half lifts each ψ above 0.
        """
        half = tolerance / 2
        equal_shares = self.bound / (len(self.psi) * self.plant.energy)
        psi = (1 + half) * self.psi + half * equal_shares
        return Multipliers(self.plant, (1 + half) * self.gamma, psi)

    def hold_at(self, frequency: float) -> bool:
        """Test the frequency-domain inequality at one frequency."""
        plant = self.plant
        gain = plant.resolvent(1j * frequency)(plant.B / np.sqrt(self.psi) + 0j)
        performance = plant.W @ gain
        readings = plant.C @ gain
        form = performance.conj().T @ performance - readings.conj().T * self.gamma @ readings
        return bool(np.linalg.eigvalsh(form).max() <= 1)

    def hold_at_samples(self) -> bool:
        """Test a few frequencies. That proves nothing, but needs only sparse solves."""
        return all(map(self.hold_at, self.plant.dynamics.sample_frequencies()))

    def hold(self, finite_horizon: bool) -> bool:
        """Decide whether the multipliers bound V. The work grows as the cube of the states.

        Parameters
        ----------
        finite_horizon : bool
            Whether attacks that are cut off at a horizon count too, as under storage "psd".

        Raises
        ------
        SolverError
            If rounding keeps the test from deciding.
        """
        hamiltonian, scale = self._hamiltonian()
        # The inequality can start or stop holding only at an imaginary eigenvalue.
        poles = linalg.eigvals(hamiltonian)
        crossings = np.sort([0.0, *poles.imag[abs(poles.real) < _NEAR_AXIS * poles.imag]])
        midpoints = (crossings[:-1] + crossings[1:]) / 2
        if not all(map(self.hold_at, [*crossings, *midpoints])):
            return False
        # Where no monitor counts, a stable A makes every storage matrix positive semidefinite.
        if not finite_horizon or not self.gamma.any():
            return True
        return self._has_psd_storage(hamiltonian, scale)

    def _hamiltonian(self) -> tuple[Array, float]:
        """Return `[[Aᵀ, (WᵀW - CᵀΓC) / s], [-s BΨ⁻¹Bᵀ, -A]]`, and the s that balances it."""
        A = self.plant.A.toarray()
        B = self.plant.B
        C = self.plant.C.toarray()
        W = self.plant.W.toarray()
        output_weight = W.T @ W - C.T * self.gamma @ C
        input_weight = B / self.psi @ B.T
        # The two terms of the output weight may cancel, and so W has a say of its own.
        scale = np.sqrt(max(abs(output_weight).max(), abs(W).max() ** 2) / input_weight.max())
        return np.block([[A.T, output_weight / scale], [-scale * input_weight, -A]]), scale

    def _has_psd_storage(self, hamiltonian: Array, scale: float) -> bool:
        """Decide whether some `P ⪰ 0` exists, given that some symmetric P does.

        The stable subspace `[U1; U2]` gives `Y = U2 U1⁻¹ / s`, the inverse of the greatest P. As in
        H∞ filtering, `Y ⪰ 0` exactly if `A - Y CᵀΓC` is stable. Rounding disturbs that far less
        than the signs of Y's many tiny eigenvalues.
        """
        states = self.plant.dynamics.states
        _, basis, stable = linalg.schur(hamiltonian, sort="lhp")
        if stable != states:
            raise SolverError("the Hamiltonian's stable subspace is lost in rounding")
        U1, U2 = np.vsplit(basis[:, :states], 2)
        Y = np.linalg.solve(U1.T, U2.T).T / scale
        C = self.plant.C.toarray()
        observer = self.plant.A.toarray() - Y @ C.T * self.gamma @ C
        return bool(linalg.eigvals(observer).real.max() < 0)
