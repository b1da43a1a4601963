"""The one interface between a plant and the rest of gamesec.

Whatever holds only for one kind of plant, such as that a constant attack is the worst, stays
behind it.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import sparse

from gamesec.dynamics.evaluation import Evaluation, Goal, Nodes
from gamesec.dynamics.reduction import Reduction
from gamesec.dynamics.signals import Sinusoid
from gamesec.errors import InputError
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

KINDS = ("positive", "linear")


class Matrices(NamedTuple):
    """`x' = A x + B ζ`, with the readings `C x` and the damage `‖performance · x‖²`.

    B has a column and C has a row for every node. It is 0 where the node is no input or output.
    """

    A: sparse.csc_array
    B: sparse.csc_array
    C: sparse.csr_array
    performance: sparse.csr_array


class AttackBounds(ABC):
    """Upper bounds on V for many attack sets at once, against one monitor set.

    Sets grow node by node. `nodes` are those chosen so far, and `prefix` is what `extend` has
    worked out about them. Only bounds above `prune_level` are of interest.
    """

    root: Any = None

    def extend(self, prefix: Any, node: int) -> Any:
        return None

    @abstractmethod
    def marginal_bounds(
        self, nodes: Nodes, prefix: Any, candidates: Array, missing: int
    ) -> tuple[float, Array]:
        """With any `missing` candidates, V is at most the first plus the sum of their entries."""

    def branches(
        self, nodes: Nodes, prefix: Any, candidates: Array, missing: int, prune_level: float
    ) -> tuple[Array, Array]:
        """The candidates that can matter, reordered, and a bound that never rises along them.

        Bound i holds for candidate i with any `missing - 1` of those after it.
        """
        base, marginal = self.marginal_bounds(nodes, prefix, candidates, missing)
        order = np.argsort(-marginal, kind="stable")
        marginal = marginal[order]
        # A candidate must beat the level at least in the company of the best others.
        company = base + marginal[: missing - 1].sum()
        useful = np.count_nonzero(company + marginal > prune_level)
        if useful < missing:
            return candidates[:0], marginal[:0]
        sums = np.convolve(marginal[:useful], np.ones(missing), "valid")
        return candidates[order[:useful]], base + sums

    @abstractmethod
    def completions(
        self, nodes: Nodes, prefix: Any, candidates: Array, prune_level: float, deadline: Deadline
    ) -> tuple[Array, Array]:
        """The candidates with which the set may exceed the level, and those sets' bounds."""

    def likely(self, candidates: Array, size: int) -> list[Nodes]:
        """Some sets that may do much damage, found at little cost and with no proof."""
        return []

    def rules_out(self, nodes: Nodes, prune_level: float, deadline: Deadline) -> bool:
        """A last try at `V <= prune_level`, before the set is evaluated."""
        return self.upper_bound(nodes, prune_level) <= prune_level

    def upper_bound(self, nodes: Nodes, prune_level: float = 0.0) -> float:
        """What has been learned about this set, beyond `Dynamics.first_bounds`."""
        return math.inf

    def learn(self, found: Evaluation, prune_level: float, deadline: Deadline) -> None:  # noqa: B027
        """Take note of an evaluation against these monitors, which may bound other sets too."""


class Dynamics(ABC):
    """A stable linear plant, with each node's alarm threshold and attack energy.

    `inputs` and `outputs` mark the nodes that an attack can enter and that a monitor can read.
    """

    kind: ClassVar[str]
    storages: ClassVar[tuple[str, ...]]
    default_storage: ClassVar[str]

    inputs: Array
    outputs: Array

    def __init__(self, threshold: Array, energy: Array, attackable: Nodes) -> None:
        self.threshold, self.energy = threshold, energy
        self.attackable = np.array(attackable)

    def check_storage(self, storage: Any) -> None:
        if storage == "diagonal" and storage not in self.storages:
            raise InputError(
                "storage diagonal needs the paper's dynamics: on any other model a diagonal P "
                "depends on the choice of states, and may not exist; use free or psd"
            )

    @property
    @abstractmethod
    def matrices(self) -> Matrices: ...

    @property
    @abstractmethod
    def reduction(self) -> Reduction: ...

    @property
    def states(self) -> int:
        return self.matrices.A.shape[0]

    @property
    @abstractmethod
    def least_threshold(self) -> Array:
        """For each node, the threshold under which rounding would decide whether it fires."""

    @property
    def negligible(self) -> float:
        """A damage that rounding cannot tell from 0."""
        return 0.0

    @abstractmethod
    def first_bounds(
        self, monitors: Nodes, attack: Nodes, storage: str
    ) -> tuple[Evaluation, Array]:
        """Bounds on V at next to no cost, and the places in `monitors` that the attack may trip."""

    def loudest(self, attack: Nodes) -> Array | float:
        """A bound on the energy at each node under any signal, if one comes at next to no cost."""
        return math.inf

    def sharpened(
        self, monitors: Nodes, known: Evaluation, storage: str, goal: Goal, deadline: Deadline
    ) -> Evaluation:
        """Bounds as near to the goal as this plant allows without a Hamiltonian test."""
        return known

    @abstractmethod
    def crude_bound(self, size: int) -> tuple[Nodes, float]:
        """A likely attack set, and an upper bound on every Q(M, size) that needs no search."""

    @abstractmethod
    def attack_bounds(
        self, monitors: Nodes, storage: str, evaluate: Callable[..., Evaluation], deadline: Deadline
    ) -> AttackBounds | None:
        """None if time runs out first. A later call goes on where that one stopped."""

    @abstractmethod
    def overlaps(self, monitors: Nodes) -> Array:
        """A matrix over `attackable`, whose entries within A sum to at least V(M, A)."""

    def checked_bound(self, monitors: Nodes, attack: Nodes) -> float:
        """An upper bound on V in every storage, from a point that is checked on the full plant."""
        return math.inf

    @abstractmethod
    def exposure(
        self, monitors: Nodes, storage: str, deadline: Deadline
    ) -> tuple[Array, Array | None]:
        """`V(∅, {a})` and an upper bound on `V(M, {a})`, over `attackable`.

        If time runs out, the first is an estimate up to a common factor, and the second is None.
        """

    @abstractmethod
    def can_fire(self, sites: Array, size: int) -> tuple[int, int]:
        """How many of these sites an attack on `size` nodes can set off, and how many are open."""

    @abstractmethod
    def weakest_input(self) -> int:
        """An attackable node whose damage is typical of the worst."""

    @abstractmethod
    def scales(self, attack: Nodes) -> tuple[Array, float]:
        """About how far a full attack moves each state, and a typical rate."""

    @abstractmethod
    def sample_frequencies(self) -> Array:
        """A few frequencies at which false multipliers are likely to show."""

    @property
    def poles(self) -> Array:
        """Empty for a plant that cannot resonate, which needs neither of the next two methods."""
        return np.empty(0, complex)

    def excited_mode(self, attack: Nodes, wave: Sinusoid) -> tuple[complex, int] | None:
        """The pole that governs the damage there, and the output that its mode moves most."""
        return None

    def frequency_response(self, monitors: Nodes, deadline: Deadline) -> Array | None:
        """Three rows: frequencies, and the worst damage of a stealthy sinusoid at one node, without
        the monitors and with them. None if time runs out."""
        return None

    def reached(self, attack: Nodes) -> Array:
        """The states to which a chain of non-zero entries leads from these inputs."""
        from scipy.sparse.csgraph import dijkstra

        entered = np.unique(self.matrices.B[:, list(attack)].nonzero()[0])
        if not len(entered):
            return entered
        links = (self.matrices.A != 0).T
        steps = dijkstra(links, indices=entered, unweighted=True, min_only=True)
        return np.flatnonzero(np.isfinite(steps))
