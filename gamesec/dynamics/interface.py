"""What the search needs of any plant: bounds on the damage V, and the attacks that reach them.

V(M, A) is the most damage that an attack on the nodes A does while no monitor in M fires. The
search never looks inside a plant, so a plant need not have a state space. What only
`x' = A x + B ζ` has is in `state_space/interface.py`.

A node is its position in `Scenario.nodes`, and a set of nodes is a sorted tuple.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import STORAGES, Evaluation, Goal, Nodes, RealSignal
from gamesec.errors import InputError
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

STATE_SPACE_KINDS = ("positive", "linear")
# Every `Dynamics.kind`. A plug-in lists those that it takes.
KINDS = (*STATE_SPACE_KINDS, "plug_flow")


class Dynamics(ABC):
    """A plant, with each node's alarm threshold and attack energy.

    A new kind of plant implements `first_bounds`, `crude_bound` and `attack_bounds`, and also
    `sharpened` unless its first bounds meet. The other methods have defaults.

    Parameters
    ----------
    inputs, outputs : ndarray of bool
        For each node, whether an attack can enter there, and whether a monitor can read it.
    threshold : ndarray
        δ for each node: the energy above which a monitor there fires.
    energy : ndarray
        E for each node: the most energy that an attacker may inject there.
    attackable : tuple of int
        The inputs that the attacker may choose from.

    Attributes
    ----------
    kind : str
        One of `KINDS`.
    storages : tuple of str
        The storages for which V is defined on this plant.
    default_storage : str
        The one that is used unless the caller names another.
    """

    kind: ClassVar[str]
    storages: ClassVar[tuple[str, ...]]
    default_storage: ClassVar[str]

    def __init__(
        self, inputs: Array, outputs: Array, threshold: Array, energy: Array, attackable: Nodes
    ) -> None:
        self.inputs = inputs
        self.outputs = outputs
        self.threshold = threshold
        self.energy = energy
        self.attackable = np.array(attackable)

    @abstractmethod
    def first_bounds(
        self, monitors: Nodes, attack: Nodes, storage: str
    ) -> tuple[Evaluation, Array]:
        """Bound V(monitors, attack) from both sides, at next to no cost.

        Parameters
        ----------
        monitors, attack : tuple of int
            The monitored and the attacked nodes.
        storage : str
            One of `storages`.

        Returns
        -------
        bounds : Evaluation
            The bounds, and a stealthy attack that reaches the lower one.
        exposed : ndarray of int
            The places in `monitors` of those that this attack may set off. The others play no
            part in V.
        """

    def sharpened(
        self, monitors: Nodes, known: Evaluation, storage: str, goal: Goal, deadline: Deadline
    ) -> Evaluation:
        """Narrow the bounds on V by the plant's own method.

        If the goal is still not met, the evaluator goes on with the KYP lemma where the plant
        has a state space, and fails where it has none.

        Parameters
        ----------
        monitors : tuple of int
            The monitored nodes.
        known : Evaluation
            The bounds so far, which also name the attacked nodes.
        storage : str
            One of `storages`.
        goal : Goal
            When the bounds are narrow enough.
        deadline : Deadline
            When to return the bounds as they stand.

        Returns
        -------
        Evaluation
            `known` itself if the plant has no such method.
        """
        return known

    @abstractmethod
    def crude_bound(self, size: int) -> tuple[Nodes, float]:
        """Bound the damage of every attack on `size` nodes, with no search.

        Returns
        -------
        attack : tuple of int
            A set of that size that is likely to do much damage.
        bound : float
            An upper bound on V for every such set, against any monitors or none.
        """

    @abstractmethod
    def attack_bounds(
        self, monitors: Nodes, storage: str, evaluate: Callable[..., Evaluation], deadline: Deadline
    ) -> AttackBounds | None:
        """Prepare the upper bounds that prune the search over attack sets.

        Parameters
        ----------
        monitors : tuple of int
            The monitor set against which the bounds hold.
        storage : str
            One of `storages`.
        evaluate : callable
            `Evaluator.evaluate`, for bounds that rest on the V of other sets.
        deadline : Deadline
            When to stop the preparation. A later call goes on from there.

        Returns
        -------
        AttackBounds or None
            None if time ran out.
        """

    def set_bounds(self, monitors: Nodes) -> Callable[[Array], Array]:
        """Prepare the bound with which `verify` goes through every attack set.

        Returns
        -------
        callable
            It takes an array with a row of attackable nodes for each set, and gives an upper bound
            on each set's V against `monitors`.
        """
        return lambda sets: np.full(len(sets), self.crude_bound(sets.shape[1])[1])

    def is_under(self, monitors: Nodes, attack: Nodes, level: float, deadline: Deadline) -> bool:
        """Try to prove `V <= level` for one set, if the plant can do so without evaluating it."""
        return False

    @property
    def least_threshold(self) -> Array:
        """For each node, the threshold under which rounding would decide whether it fires."""
        return np.zeros(len(self.threshold))

    @property
    def negligible(self) -> float:
        """A damage that rounding cannot tell from 0."""
        return 0.0

    def check_storage(self, storage: Any) -> None:
        """Raise `InputError` if `storage` is one that exists, but not for this plant."""
        if storage in self.storages or storage not in STORAGES:
            return
        if storage == "diagonal":
            raise InputError(
                "storage diagonal needs the paper's dynamics or another positive system: on any "
                "other model a diagonal P depends on the choice of states, and may not exist; use "
                "free or psd"
            )
        raise InputError(f"this plant takes storage {' or '.join(self.storages)}, not {storage}")

    # The search needs nothing below. These describe the plant to a user.

    def real_signal(self, monitors: Nodes, found: Evaluation) -> RealSignal | None:
        """Find one real attack near `found`, if V on this plant is only a relaxation of those."""
        return None

    def exposure(
        self, monitors: Nodes, storage: str, deadline: Deadline
    ) -> tuple[Array, Array | None]:
        """Bound what an attack on each attackable node alone does, for the report's map.

        Parameters
        ----------
        monitors : tuple of int
            The monitored nodes M.
        storage : str
            One of `storages`.
        deadline : Deadline
            When to settle for an estimate.

        Returns
        -------
        unguarded : ndarray
            V(∅, {a}) for each a of `attackable`, or an upper bound on it. If time ran out, it is
            an estimate up to a common factor.
        guarded : ndarray or None
            An upper bound on each V(M, {a}), or None if time ran out.
        """

        def bounds(watched: Nodes) -> Array:
            attacks = [(node,) for node in self.attackable.tolist()]
            return np.array([self.first_bounds(watched, a, storage)[0].upper for a in attacks])

        return bounds(()), bounds(monitors)

    def can_fire(self, sites: Array, size: int) -> tuple[int, int]:
        """Count the `sites` at which some attack on `size` nodes would set off a monitor.

        Returns
        -------
        firing : int
            How many surely would.
        undecided : int
            How many more might.
        """
        return 0, len(sites)

    def weakest_input(self) -> int:
        """Return an attackable node whose damage is typical of the worst, for default costs."""
        attack, _ = self.crude_bound(1)
        return attack[0]
