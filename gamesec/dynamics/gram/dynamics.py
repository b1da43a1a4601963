"""Plug flow behind the interface that the search sees.

Every node first gets the cheap bound of `screening.py`. An attack set's Gram matrices are only
built when the search asks for its V.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from gamesec.dynamics.evaluation import Evaluation, Goal, Nodes, RealSignal
from gamesec.dynamics.gram.attack_bounds import WIDTH, Single, SingleNodeBounds
from gamesec.dynamics.gram.attack_set import AttackSet
from gamesec.dynamics.gram.attack_sets import AttackSets
from gamesec.dynamics.gram.guesses import Guesses
from gamesec.dynamics.gram.model import DoseModel
from gamesec.dynamics.gram.screening import unguarded_bounds
from gamesec.dynamics.gram.transport import NOWHERE
from gamesec.dynamics.interface import Dynamics
from gamesec.dynamics.signals import Doses
from gamesec.errors import InputError
from gamesec.runtime.deadline import NEVER, Deadline

Array = np.ndarray

# A threshold under this share of the attack's energy would be decided by the traces that the
# routing drops, or by EPANET's own tolerance.
_LEAST_THRESHOLD = 1e-12


class GramDynamics(Dynamics):
    """A `DoseModel`, with each node's threshold and energy. Its methods are those of `Dynamics`.

    Raises
    ------
    InputError
        If no dose at an attackable node reaches a tap.
    """

    kind = "plug_flow"
    # There is no storage matrix, and so only one V. It goes by the name of the plain worst case.
    storages = ("free",)
    default_storage = "free"

    def __init__(
        self, model: DoseModel, threshold: Array, energy: Array, attackable: Nodes
    ) -> None:
        nodes = np.arange(len(model.nodes))
        inputs = np.isin(nodes, model.input_nodes)
        super().__init__(inputs, nodes < len(model.outputs), threshold, energy, attackable)
        self.model = model
        self._sets = AttackSets(model, threshold, energy)
        self._guesses = Guesses(len(nodes))
        # An upper bound on each attackable node's unmonitored damage, which is exact once built.
        self._unguarded = np.zeros(len(nodes))
        bounds = unguarded_bounds(model, self.attackable)
        self._unguarded[self.attackable] = energy[self.attackable] * bounds
        if not self._unguarded.any():
            raise InputError(
                "no attack can do any damage: no dose at an attackable node reaches a demand in "
                "the simulated days; raise days, or make other nodes attackable"
            )

    def attack_set(self, attack: Nodes) -> AttackSet:
        """Return the matrices of an attack on these nodes."""
        matrices = self._sets.of(attack)
        if len(attack) == 1:
            (node,) = attack
            unguarded = matrices.unguarded
            self._unguarded[node] = unguarded.upper
            if unguarded.lower and not self._guesses.knows(node):
                readings = unguarded.energies() / self.threshold
                footprint = matrices.footprint((), unguarded)
                self._guesses.learn(node, unguarded.lower, readings, footprint)
        return matrices

    def first_bounds(
        self, monitors: Nodes, attack: Nodes, storage: str
    ) -> tuple[Evaluation, Array]:
        """Bound V by the unmonitored attack. The first call for a set builds its matrices."""
        matrices = self.attack_set(attack)
        return matrices.first_bounds(monitors), matrices.exposed(monitors)

    def sharpened(
        self, monitors: Nodes, known: Evaluation, storage: str, goal: Goal, deadline: Deadline
    ) -> Evaluation:
        """Solve the SDP of `relaxation.py`."""
        return self.attack_set(known.attack).sharpened(monitors, known, goal, deadline)

    def crude_bound(self, size: int) -> tuple[Nodes, float]:
        """Apply the triangle inequality to the nodes with the greatest unmonitored bounds."""
        order = np.argsort(-self._unguarded[self.attackable], kind="stable")
        worst = np.sort(self.attackable[order[:size]])
        return tuple(worst.tolist()), float(np.sqrt(self._unguarded[worst]).sum() ** 2)

    def attack_bounds(
        self, monitors: Nodes, storage: str, evaluate: Callable[..., Evaluation], deadline: Deadline
    ) -> SingleNodeBounds:
        """Return the bounds from single nodes, which are worked out as the search needs them."""
        solve = partial(self._single, evaluate, monitors)
        is_under = partial(self.is_under, monitors)
        likely = partial(self._guesses.likely, monitors)
        return SingleNodeBounds(self._unguarded, len(monitors), solve, is_under, likely)

    def set_bounds(self, monitors: Nodes) -> Callable[[Array], Array]:
        """Solve for every node that is not small, and return the correlation bound."""
        bounds = self.attack_bounds(monitors, self.default_storage, self._evaluate, NEVER)
        bounds.narrow(self.attackable, 0.0, NEVER)
        return bounds.of_sets

    def is_under(self, monitors: Nodes, attack: Nodes, level: float, deadline: Deadline) -> bool:
        """Try to prove `V <= level` without the set's own matrices, unless those are at hand."""
        if len(attack) == 1 or tuple(sorted(attack)) in self._sets or deadline.expired:
            return False
        if level <= 0:
            return False
        goal = Goal(cutoff=level, enough=level, tolerance=WIDTH)
        return self._sets.apart(monitors, attack).solved(goal, deadline).upper <= level

    @property
    def least_threshold(self) -> Array:
        """The same tiny share of the greatest attack energy at every node."""
        return np.full(len(self.threshold), _LEAST_THRESHOLD * self.energy[self.attackable].max())

    def check_storage(self, storage: object) -> None:
        """Refuse the storages that bound other attacks on a state space."""
        if storage in ("psd", "diagonal"):
            raise InputError(
                f"plug flow has no storage matrix, and so no storage {storage}: leave it out"
            )

    def real_signal(self, monitors: Nodes, found: Evaluation) -> RealSignal:
        """Round the relaxation's X to one profile, and improve that by local search."""
        if found.signal is None:
            found = self._evaluate(monitors, found.attack, tolerance=WIDTH)
        assert found.signal is not None
        (signal,) = found.signal()
        assert isinstance(signal, Doses)
        matrices = self.attack_set(found.attack)
        watched = tuple(monitors[place] for place in matrices.exposed(monitors).tolist())
        return matrices.real_signal(watched, signal)

    def exposure(
        self, monitors: Nodes, storage: str, deadline: Deadline
    ) -> tuple[Array, Array | None]:
        """Solve for one node after another while the time lasts, the highest bound first."""
        guarded = self._unguarded.copy()
        for node in self.attackable[np.argsort(-guarded[self.attackable])].tolist():
            if not deadline.expired:
                found = self._evaluate(monitors, (node,), tolerance=WIDTH, deadline=deadline)
                guarded[node] = found.upper
        return self._unguarded[self.attackable], guarded[self.attackable]

    def can_fire(self, sites: Array, size: int) -> tuple[int, int]:
        """Count the junctions whose own constant dose sets off a monitor there. Any other might."""
        transport = self.model.transport
        is_both = (transport.read_at == transport.dosed_at) & (transport.read_at != NOWHERE)
        samples = np.bincount(transport.read_at[is_both], minlength=len(self.threshold))
        fires = self.energy * samples / len(transport.taps) > self.threshold
        firing = int(np.count_nonzero(fires[np.intersect1d(sites, self.attackable)]))
        return firing, len(sites) - firing

    def _single(
        self,
        evaluate: Callable[..., Evaluation],
        monitors: Nodes,
        node: int,
        cutoff: float,
        deadline: Deadline,
    ) -> Single:
        found = evaluate(monitors, (node,), cutoff=cutoff, tolerance=WIDTH, deadline=deadline)
        limits = np.append(self.threshold[list(monitors)], self.energy[node])
        prices = np.append(found.gamma, found.psi) * limits
        return Single(found.lower, prices, self.attack_set((node,)).footprint(monitors, found))

    def _evaluate(
        self,
        monitors: Nodes,
        attack: Nodes,
        *,
        tolerance: float,
        cutoff: float = 0.0,
        deadline: Deadline = NEVER,
    ) -> Evaluation:
        """Bound V as an evaluator does, for the callers that have none."""
        matrices = self.attack_set(attack)
        exposed = matrices.exposed(monitors)
        watched = tuple(monitors[place] for place in exposed.tolist())
        goal = Goal(cutoff, math.inf, tolerance)
        found = matrices.sharpened(watched, matrices.first_bounds(watched), goal, deadline)
        gamma = np.zeros(len(monitors))
        gamma[exposed] = found.gamma
        return found.certified(found.upper, gamma, found.psi)
