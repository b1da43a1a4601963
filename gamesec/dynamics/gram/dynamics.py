"""Plug flow behind the interface that the search sees.

The Gram matrices of all the nodes of a large network would take minutes and gigabytes. So every
node first gets a cheap bound, and an attack set's matrices are built when the search asks for them.
"""

import math
from collections import OrderedDict
from collections.abc import Callable
from functools import partial

import numpy as np

from gamesec.dynamics.evaluation import Evaluation, Goal, Nodes, RealSignal
from gamesec.dynamics.gram.attack_bounds import WIDTH, OverlapBounds, Single
from gamesec.dynamics.gram.attack_set import AttackSet
from gamesec.dynamics.gram.model import DoseModel
from gamesec.dynamics.gram.screening import unguarded_bounds
from gamesec.dynamics.gram.transport import NOWHERE
from gamesec.dynamics.interface import Dynamics
from gamesec.dynamics.signals import Doses
from gamesec.errors import InputError
from gamesec.runtime.deadline import NEVER, Deadline
from gamesec.runtime.progress import Ticker

Array = np.ndarray

# The memory for the matrices of attack sets. Those that were used longest ago make room.
_CACHE_BYTES = 2**30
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
        self._sets: OrderedDict[Nodes, AttackSet] = OrderedDict()
        self._cached_bytes = 0
        self._built = 0
        self._ticker = Ticker()
        # An upper bound on each attackable node's unmonitored damage, which is exact once built.
        self._unguarded = np.zeros(len(nodes))
        bounds = unguarded_bounds(model, self.attackable)
        self._unguarded[self.attackable] = energy[self.attackable] * bounds
        if not self._unguarded.any():
            raise InputError(
                "no attack can do any damage: no dose at an attackable node reaches a demand"
            )

    def attack_set(self, attack: Nodes) -> AttackSet:
        """Return the matrices of an attack on these nodes."""
        if attack not in self._sets:
            self.model.check_attack_size(len(attack))
            threshold = self.threshold[self.outputs]
            energy = self.energy[list(attack)]
            built = AttackSet(self.model, attack, threshold, energy, self.attack_set)
            if len(attack) == 1:
                self._unguarded[attack] = built.unguarded.upper
            self._sets[attack] = built
            self._cached_bytes += built.nbytes
            while self._cached_bytes > _CACHE_BYTES and len(self._sets) > 1:
                self._cached_bytes -= self._sets.popitem(last=False)[1].nbytes
            self._built += 1
            self._ticker.say(f"Routed the doses of {self._built:,} attack sets so far")
        self._sets.move_to_end(attack)
        return self._sets[attack]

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
    ) -> OverlapBounds:
        """Return the bounds from single nodes, which are worked out as the search needs them."""
        return OverlapBounds(
            self._unguarded, len(monitors), partial(self._single, evaluate, monitors)
        )

    def set_bounds(self, monitors: Nodes) -> Callable[[Array], Array]:
        """Solve for every node that is not small, and return the overlap bound."""
        return self._narrowed_bounds(monitors, NEVER).of_sets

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
        """Narrow the single nodes' bounds for as long as the time lasts, the greatest first."""
        guarded = self._narrowed_bounds(monitors, deadline).roots(self.attackable) ** 2
        for node in self.attackable[np.argsort(-self._unguarded[self.attackable])].tolist():
            if not deadline.expired:
                self.attack_set((node,))
        unguarded = self._unguarded[self.attackable]
        return unguarded, np.minimum(guarded, unguarded)

    def can_fire(self, sites: Array, size: int) -> tuple[int, int]:
        """Count the junctions whose own constant dose sets off a monitor there. Any other might."""
        transport = self.model.transport
        is_both = (transport.read_at == transport.dosed_at) & (transport.read_at != NOWHERE)
        samples = np.bincount(transport.read_at[is_both], minlength=len(self.threshold))
        fires = self.energy * samples / len(transport.taps) > self.threshold
        firing = int(np.count_nonzero(fires[np.intersect1d(sites, self.attackable)]))
        return firing, len(sites) - firing

    def _narrowed_bounds(self, monitors: Nodes, deadline: Deadline) -> OverlapBounds:
        bounds = self.attack_bounds(monitors, self.default_storage, self._evaluate, deadline)
        bounds.narrow(self.attackable, 0.0, deadline)
        return bounds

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
