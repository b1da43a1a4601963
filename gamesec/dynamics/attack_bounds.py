"""The upper bounds with which a plant prunes the branch and bound over attack sets.

The search builds an attack set node by node. At each step it has chosen some `nodes`, still has
to choose `missing` more from the `candidates`, and only cares for sets whose damage V may exceed
the `prune_level`, which is about the most damage found so far.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.runtime.deadline import Deadline

Array = np.ndarray


class AttackBounds(ABC):
    """Upper bounds on V for many attack sets at once, against one monitor set.

    A plant implements `marginal_bounds` and `completions`. The other methods have defaults.

    Attributes
    ----------
    root : object
        The prefix of the empty set. A *prefix* is whatever the plant works out once about the
        nodes chosen so far, and needs for every set that contains them.
    always_guesses : bool
        Whether every search starts from the `likely` sets, and not just those after a long one.
    """

    root: Any = None
    always_guesses = False

    def extend(self, prefix: Any, node: int) -> Any:
        """Return the prefix of the same nodes with `node` added."""
        return None

    @abstractmethod
    def marginal_bounds(
        self, nodes: Nodes, prefix: Any, candidates: Array, missing: int
    ) -> tuple[float, Array]:
        """Bound V by a sum with one term for each node that is still to be chosen.

        Parameters
        ----------
        nodes : tuple of int
            The nodes chosen so far.
        prefix : object
            Their prefix.
        candidates : ndarray of int
            The nodes that may be added.
        missing : int
            How many of them will be.

        Returns
        -------
        base : float
        marginal : ndarray
            With any `missing` candidates, V is at most `base` plus their entries of `marginal`.
        """

    def branches(
        self,
        nodes: Nodes,
        prefix: Any,
        candidates: Array,
        missing: int,
        prune_level: float,
        deadline: Deadline,
    ) -> tuple[Array, Array]:
        """Order the candidates for branching, and bound each branch.

        Branch i adds candidate i, and then any `missing - 1` of those after it.

        Parameters
        ----------
        nodes, prefix, candidates, missing
            As in `marginal_bounds`.
        prune_level : float
            A candidate may be left out if V is at most this in every set that holds it.
        deadline : Deadline
            When to settle for looser bounds.

        Returns
        -------
        candidates : ndarray of int
            Those that can matter, the most promising first.
        bounds : ndarray
            An upper bound on V in each branch. They never rise from one branch to the next.
        """
        base, marginal = self.marginal_bounds(nodes, prefix, candidates, missing)
        order = np.argsort(-marginal, kind="stable")
        marginal = marginal[order]
        with_best_others = base + marginal[: missing - 1].sum() + marginal
        useful = np.count_nonzero(with_best_others > prune_level)
        if useful < missing:
            return candidates[:0], marginal[:0]
        # The best set of a branch takes the candidates that follow its first one.
        running_sums = np.convolve(marginal[:useful], np.ones(missing), "valid")
        return candidates[order[:useful]], base + running_sums

    @abstractmethod
    def completions(
        self, nodes: Nodes, prefix: Any, candidates: Array, prune_level: float, deadline: Deadline
    ) -> tuple[Array, Array]:
        """Bound each whole set that one more node makes.

        Parameters
        ----------
        nodes, prefix, candidates
            As in `marginal_bounds`.
        prune_level : float
            A candidate is left out if V is at most this with it.
        deadline : Deadline
            When to settle for looser bounds.

        Returns
        -------
        candidates : ndarray of int
            Those with which V may exceed the level.
        bounds : ndarray
            An upper bound on V with each.
        """

    def likely(self, candidates: Array, size: int) -> list[Nodes]:
        """Guess some sets of `size` candidates that do much damage, cheaply and with no proof."""
        return []

    def upper_bound(self, nodes: Nodes) -> float:
        """Bound V for the whole set `nodes` cheaply, with no evaluation."""
        return math.inf

    def rules_out(self, nodes: Nodes, prune_level: float, deadline: Deadline) -> bool:
        """Try a last time, until the deadline, to prove `V <= prune_level` for the set `nodes`.

        If this fails, the search evaluates the set.
        """
        return False
