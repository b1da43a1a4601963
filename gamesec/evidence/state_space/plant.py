"""The full plant under one attack set, and the exact energies that a signal causes in it.

For a sinusoid, a burst or a steady state, `∫ x xᴴ dt = S Sᴴ` for a matrix S of a few columns. The
damage is then `‖W S‖²`, and monitor m reads `‖C[m] S‖²`. Each S comes from Gaussian elimination on
A itself, with none of the search's reduced models or tables. The formulas are under "3. Replay each
attack" in docs/reference/certificate.md.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.signals import Burst, Part, Sinusoid, SteadyState
from gamesec.dynamics.state_space.interface import state_space_of
from gamesec.errors import SolverError
from gamesec.evidence.effect import Effect
from gamesec.game.results import Disruption
from gamesec.game.scenario import Scenario
from gamesec.linalg.lyapunov import controllability_factor

Array = np.ndarray

# An A with more non-zero entries than this number, and than this share of all, is factorised as a
# dense matrix. That replays the certificate of WECC-179 in 7 s, against 10 s.
_DENSE_ENTRIES = 10_000
_DENSE_SHARE = 0.1
# A burst's signal is a sum of terms. If they cancel to under this share, rounding shapes the rest.
_LEAST_UNCANCELLED = 1e-10


class AttackedPlant:
    """`x' = A x + B ζ` for one attack set, with the damage `‖W x‖²` and the readings `C x`.

    Parameters
    ----------
    scenario : Scenario
        The game.
    monitors, attack : tuple of int
        The monitored and the attacked nodes.

    Attributes
    ----------
    dynamics : StateSpaceDynamics
        The scenario's plant.
    A, W : sparse array
        Its state matrix and its performance output.
    B : ndarray
        A column for each attacked node.
    C : sparse array
        A row for each monitor.
    threshold, energy : ndarray
        δ for each monitor, and E for each attacked node.

    Raises
    ------
    InputError
        If the scenario's plant has no state space.

    Examples
    --------
    One node with `x' = -2 x + ζ`, under a constant input of energy 9:

    >>> import networkx as nx
    >>> scenario = Scenario.from_graph(nx.empty_graph(1), self_loop=2, budget=1)
    >>> plant = AttackedPlant(scenario, monitors=(0,), attack=(0,))
    >>> plant.effect(Sinusoid(0.0, np.array([3.0])))
    Effect(damage=2.25, readings=array([2.25]), inputs=array([9.]))
    """

    def __init__(self, scenario: Scenario, monitors: Nodes, attack: Nodes) -> None:
        self.scenario = scenario
        self.monitors = monitors
        self.attack = attack
        self.dynamics = state_space_of(scenario.dynamics)
        matrices = self.dynamics.matrices
        self.A = matrices.A
        self.B = matrices.B[:, list(attack)].toarray()
        self.C = matrices.C[list(monitors)]
        self.W = matrices.performance
        self.threshold = scenario.threshold[list(monitors)]
        self.energy = self.dynamics.energy[list(attack)]

    @classmethod
    def under(cls, scenario: Scenario, response: Disruption) -> "AttackedPlant":
        """Return the plant under a response's attack, with the monitors that it leaves working."""
        monitors = scenario.sorted_positions(response.working)
        return cls(scenario, monitors, scenario.sorted_positions(response.attack))

    def resolvent(self, shift: complex) -> Callable[[Array], Array]:
        """Factorise `shift·I - A`, and return the function that solves with it.

        Raises
        ------
        SolverError
            If the factorisation fails.
        """
        states = self.dynamics.states
        if self.A.nnz > max(_DENSE_ENTRIES, _DENSE_SHARE * states**2):
            dense = shift * np.eye(states) - self.A
            factors = linalg.lu_factor(dense, overwrite_a=True, check_finite=False)
            return partial(linalg.lu_solve, factors, check_finite=False)
        try:
            return splu(
                sparse.csc_array(shift * sparse.eye_array(states) - self.A),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0.1,
                options={"SymmetricMode": True},
            ).solve
        except (RuntimeError, MemoryError) as error:
            raise SolverError(f"a sparse LU factorisation failed: {error}") from None

    def shares_of_limits(self, effect: Effect) -> Array:
        """Give each reading as a share of its threshold, and then each input as one of its E."""
        return np.concatenate([effect.readings / self.threshold, effect.inputs / self.energy])

    def utilisation(self, effect: Effect) -> float:
        """Give the greatest share of a limit. An effect divided by this is just stealthy."""
        return float(self.shares_of_limits(effect).max())

    def effect(self, *parts: Part) -> Effect:
        """Compute the exact energies of a signal, in the limit of a long horizon.

        Parameters
        ----------
        *parts : Sinusoid, Burst or SteadyState
            They are played far apart, so their energies add.

        Raises
        ------
        SolverError
            If rounding would decide the energies of a burst.
        """
        damage = 0.0
        readings = np.zeros(len(self.monitors))
        inputs = np.zeros(len(self.attack))
        for effect in map(self._effect_of_part, parts):
            damage += effect.damage
            readings += effect.readings
            inputs += effect.inputs
        return Effect(damage, readings, inputs)

    def energies(self, state: Array, signal: Array) -> Effect:
        """Compute the energies from the complex amplitudes of the state and of the signal.

        Either may be a matrix with a column for each of several amplitudes, whose energies add.
        """
        state = state.reshape(len(state), -1)
        signal = signal.reshape(len(signal), -1)
        return Effect(
            damage=float(np.sum(abs(self.W @ state) ** 2)),
            readings=np.sum(abs(self.C @ state) ** 2, axis=1),
            inputs=np.sum(abs(signal) ** 2, axis=1),
        )

    def _effect_of_part(self, part: Part) -> Effect:
        if isinstance(part, Burst):
            return self._effect_of_burst(part)
        if isinstance(part, SteadyState):
            return self._effect_of_steady_state(part)
        assert isinstance(part, Sinusoid)
        return self._effect_of_sinusoid(part)

    def _effect_of_sinusoid(self, sinusoid: Sinusoid) -> Effect:
        solve = self.resolvent(1j * sinusoid.frequency)
        state = solve(self.B @ sinusoid.amplitude + 0j)
        return self.energies(state, sinusoid.amplitude)

    def _effect_of_steady_state(self, steady: SteadyState) -> Effect:
        inflow = self.B @ steady.amplitude
        np.subtract.at(inflow, list(steady.sinks), steady.drains)
        # The obstacle problem ranges over states that are nowhere negative.
        state = self.resolvent(0.0)(inflow).clip(0)
        return self.energies(state, steady.amplitude)

    def _effect_of_burst(self, burst: Burst) -> Effect:
        """Solve a Sylvester equation, as Bartels and Stewart do.

        At the time τ before the horizon, the input `K exp(T τ) ξ` has brought the state to
        `X exp(T τ) ξ`, where `-A X - X T = B K`. With T in Schur form, X comes column by column.
        """
        triangle, basis = linalg.schur(burst.generator, output="complex")
        output = burst.output @ basis
        start = basis.conj().T @ burst.start
        response = self.B @ output
        for column, pole in enumerate(np.diag(triangle)):
            known = response[:, column] + response[:, :column] @ triangle[:column, column]
            response[:, column] = self.resolvent(-pole)(known)
        # A stiff burst's energies are differences of huge terms. A factor of the Gramian of
        # `exp(T τ) ξ` loses only half the digits that the Gramian itself would.
        factor = controllability_factor(triangle, start[:, None])
        signal = output @ factor
        terms = np.linalg.norm(output) * np.linalg.norm(factor)
        if np.linalg.norm(signal) < _LEAST_UNCANCELLED * terms:
            raise SolverError("a burst's signal is lost in the rounding of its own terms")
        return self.energies(response @ factor, signal)
