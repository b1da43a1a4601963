"""Upper bounds on V for one attack set, tested on the full model.

Multipliers γ and ψ bound V by `δᵀγ + E·1ᵀψ` if no attack does more damage than
`Σ γ_m ‖x_m‖² + Σ ψ_a ‖ζ_a‖²`. These tests share no code with the evaluator's own.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gamesec import tolerances
from gamesec.dynamics.positive.dc_gain import DcGain
from gamesec.errors import SolverError
from gamesec.evaluators.obstacle import ObstacleEvaluator
from gamesec.evidence.plant import AttackedNetwork

# An eigenvalue this close to the imaginary axis, for its size, may be on it but for rounding.
_NEAR_AXIS = 0.01
_SAMPLED_FREQUENCIES = 16


@dataclass(frozen=True, eq=False)
class Multipliers:
    network: AttackedNetwork
    gamma: np.ndarray
    psi: np.ndarray

    @property
    def bound(self) -> float:
        return float(self.network.allowance @ np.concatenate([self.gamma, self.psi]))

    def inflated(self, tolerance: float) -> "Multipliers":
        """Multipliers whose bound is that much higher, off the boundary and with ψ above 0."""
        floor = self.bound / (len(self.psi) * self.network.scenario.attack_energy)
        half = tolerance / 2
        return Multipliers(
            self.network, (1 + half) * self.gamma, (1 + half) * self.psi + half * floor
        )

    def hold_at(self, frequency: float) -> bool:
        """Whether they bound every sinusoid of this frequency."""
        network = self.network
        scaled_inputs = network.inject(np.diag(self.psi**-0.5) + 0j)
        gain = network.shifted(1j * frequency).solve(scaled_inputs)
        form = gain.conj().T @ (self._state_weight()[:, None] * gain)
        return bool(np.linalg.eigvalsh(form)[-1] <= 1)

    def hold_at_samples(self) -> bool:
        """A necessary condition, from sparse solves across the network's range of speeds."""
        scenario = self.network.scenario
        slowest = 1 / DcGain.of(scenario).solve(np.ones(len(scenario.nodes))).max()
        fastest = 2 * scenario.laplacian.diagonal().max()
        samples = np.geomspace(slowest / 2, fastest, _SAMPLED_FREQUENCIES)
        return all(map(self.hold_at, [0.0, *samples]))

    def hold(self, finite_horizon: bool) -> bool:
        """Whether a storage P exists, with `P ⪰ 0` if `finite_horizon`. The work grows as N³.

        A sinusoid can start or stop violating them only at an imaginary eigenvalue of the
        Hamiltonian. If none does, its stable subspace `[U1; U2]` gives `Y = U2 U1⁻¹`, the inverse
        of the greatest P. As in H∞ filtering, `Y ⪰ 0` exactly if `-L - Y·diag(γ)` is stable, which
        rounding disturbs far less than the sign of Y's many tiny eigenvalues.
        """
        scenario, monitors = self.network.scenario, list(self.network.monitors)
        dynamics, size = -scenario.laplacian.toarray(), len(scenario.nodes)
        weight, reach = self._state_weight(), self.network.inject(1 / self.psi)
        balance = np.sqrt(
            max(abs(weight).max(), scenario.performance_weight.max() ** 2) / reach.max()
        )
        hamiltonian = np.block(
            [[dynamics.T, np.diag(weight / balance)], [np.diag(-balance * reach), -dynamics]]
        )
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
        dynamics[:, monitors] -= inverse[:, monitors] * self.gamma
        return bool(linalg.eigvals(dynamics).real.max() < 0)

    def _state_weight(self) -> np.ndarray:
        weight = self.network.scenario.performance_weight**2
        weight[list(self.network.monitors)] -= self.gamma
        return weight


def obstacle_state(network: AttackedNetwork) -> np.ndarray:
    """The greatest x with `L x <= √E·1_A` and `x_m <= √δ_m` on M.

    `‖W x‖²` is V for diagonal P, and bounds V for every storage. The evaluator proposes x. It is
    accepted only if at each node one of the two limits is met and neither is broken, for then
    it is the greatest.
    """
    scenario, monitors = network.scenario, list(network.monitors)
    proposed = ObstacleEvaluator(scenario, "diagonal").evaluate(network.monitors, network.attack)
    state = np.sqrt(proposed.energies())
    slack = network.inject(np.ones(len(network.attack)))
    slack -= scenario.laplacian @ state / np.sqrt(scenario.attack_energy)
    headroom = 1 - state[monitors] / np.sqrt(scenario.threshold[monitors])
    slack[monitors] = np.minimum(slack[monitors], headroom)
    if not abs(slack).max() <= tolerances.VALUE:
        raise SolverError("the obstacle problem's solution does not meet its own conditions")
    return state
