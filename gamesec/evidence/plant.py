"""The full network under one attack set, with no model reduction."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import SuperLU

from gamesec.dynamics.positive.factor import factorise
from gamesec.dynamics.signals import Burst, Sinusoid
from gamesec.game.interfaces import Nodes
from gamesec.game.scenario import Scenario

# The three-stage Radau IIA method: order 5, and stable at any step however stiff the network.
_ROOT = np.sqrt(6.0)
_STAGES = np.array([(4 - _ROOT) / 10, (4 + _ROOT) / 10, 1.0])
_POWERS = np.arange(3)
_TABLEAU = (_STAGES[:, None] ** (_POWERS + 1) / (_POWERS + 1)) @ np.linalg.inv(
    _STAGES[:, None] ** _POWERS
)


@dataclass(frozen=True, eq=False)
class AttackedNetwork:
    """`x' = -L x + B ζ`, seen through the damage, the monitors and the inputs.

    An effect is the vector of those energies: the damage, then one for each monitor, then one
    for each input. Effects of parts that are played far apart add up.
    """

    scenario: Scenario
    monitors: Nodes
    attack: Nodes

    @cached_property
    def allowance(self) -> np.ndarray:
        """The most that a stealthy attack may have in `effect[1:]`."""
        energy = np.full(len(self.attack), self.scenario.attack_energy)
        return np.concatenate([self.scenario.threshold[list(self.monitors)], energy])

    def load(self, effect: np.ndarray) -> float:
        """The greatest share of an allowance that the effect uses."""
        return float(np.max(effect[1:] / self.allowance))

    def shifted(self, shift: complex) -> SuperLU:
        """The factors of `shift·I + L`."""
        identity = sparse.eye_array(len(self.scenario.nodes), format="csc")
        return factorise(sparse.csc_array(self.scenario.laplacian + shift * identity))

    def inject(self, inputs: np.ndarray) -> np.ndarray:
        """`B @ inputs`."""
        full = np.zeros((len(self.scenario.nodes), *inputs.shape[1:]), dtype=inputs.dtype)
        full[list(self.attack)] = inputs
        return full

    def observed(self, node_energy: np.ndarray) -> np.ndarray:
        """The damage and the monitors' energies, from the energy at every node."""
        damage = self.scenario.performance_weight**2 @ node_energy
        return np.concatenate([[damage], node_energy[list(self.monitors)]])

    def effect(self, part: Sinusoid | Burst) -> np.ndarray:
        """The exact effect of a part, in the limit of a long horizon."""
        if isinstance(part, Sinusoid):
            state = self.shifted(1j * part.frequency).solve(self.inject(part.amplitude + 0j))
            return np.concatenate([self.observed(abs(state) ** 2), abs(part.amplitude) ** 2])
        # With T the generator in Schur form, the state is X·expm(T(H - t))·start, where
        # L X - X T = B·output. T is triangular, so X comes column by column.
        triangle, basis = linalg.schur(part.generator, output="complex")
        output, start = part.output @ basis, basis.conj().T @ part.start
        columns = self.inject(output)
        for k, pole in enumerate(np.diag(triangle)):
            known = columns[:, k] + columns[:, :k] @ triangle[:k, k]
            columns[:, k] = self.shifted(-pole).solve(known)
        gramian = linalg.solve_continuous_lyapunov(triangle, -np.outer(start, start.conj()))

        def energy(rows: np.ndarray) -> np.ndarray:
            return np.maximum(np.sum(rows @ gramian * rows.conj(), axis=1).real, 0.0)

        return np.concatenate([self.observed(energy(columns)), energy(output)])

    def simulate(self, steps: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        """The damage and the monitors' energies so far, at the start and after each step.

        The network starts from rest, and the input is linear between the rows of `inputs`.
        """
        poles, modes = np.linalg.eig(np.linalg.inv(_TABLEAU))
        # One real pole and a conjugate pair, so a step takes one real and one complex solve.
        real, pair = np.argmin(abs(poles.imag)), np.argmax(poles.imag)
        split = np.linalg.inv(modes)
        staged = inputs[:-1, None] + _STAGES[:, None] * np.diff(inputs, axis=0)[:, None]
        real_drive, pair_drive = split[real].real @ staged, split[pair] @ staged
        real_carry, pair_carry = (poles * split.sum(axis=1))[[real, pair]]
        attacked = list(self.attack)
        state = np.zeros(len(self.scenario.nodes))
        gained = np.zeros((len(inputs), 1 + len(self.monitors)))
        factored = None
        for k, step in enumerate(steps):
            if step != factored:
                real_factors = self.shifted(poles[real].real / step)
                pair_factors = self.shifted(poles[pair] / step)
                factored = step
            first, second = real_carry.real / step * state, pair_carry / step * state
            first[attacked] += real_drive[k]
            second[attacked] += pair_drive[k]
            stages = modes[:, real, None].real * real_factors.solve(first)
            stages += 2 * (modes[:, pair, None] * pair_factors.solve(second)).real
            gained[k + 1] = self.observed(step * _TABLEAU[-1] @ stages**2)
            state = stages[-1]
        return np.cumsum(gained, axis=0)
