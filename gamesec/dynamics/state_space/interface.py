"""What only a plant with a state space has: its matrices, its poles and its reduced models.

The KYP evaluator, the paper's SDP, the attack signal and most checks of `verify` need these. The
search does not.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.interface import Dynamics
from gamesec.dynamics.signals import Sinusoid
from gamesec.dynamics.state_space.reduction import Reduction
from gamesec.errors import InputError
from gamesec.runtime.deadline import Deadline

Array = np.ndarray


class Matrices(NamedTuple):
    """`x' = A x + B ζ`, with the readings `C x` and the damage `‖performance · x‖²`.

    B has a column and C has a row for every node. It is 0 where the node is no input or output.
    """

    A: sparse.csc_array
    B: sparse.csc_array
    C: sparse.csr_array
    performance: sparse.csr_array


class StateSpaceDynamics(Dynamics):
    """A stable linear plant `x' = A x + B ζ`. It is built like any `Dynamics`."""

    @property
    @abstractmethod
    def matrices(self) -> Matrices:
        """The full plant."""

    @property
    @abstractmethod
    def reduction(self) -> Reduction:
        """Small models of the response to an attack set, with their error bounds."""

    @property
    def states(self) -> int:
        """The number of states."""
        return self.matrices.A.shape[0]

    def reached(self, attack: Nodes) -> Array:
        """List the states to which a chain of non-zero entries leads from the nodes `attack`."""
        from scipy.sparse.csgraph import dijkstra

        entered = np.unique(self.matrices.B[:, list(attack)].nonzero()[0])
        if not len(entered):
            return entered
        links = (self.matrices.A != 0).T
        steps = dijkstra(links, indices=entered, unweighted=True, min_only=True)
        return np.flatnonzero(np.isfinite(steps))

    def greatest_energies(self, attack: Nodes) -> Array | float:
        """Bound the energy at each node under any signal on the nodes `attack`.

        The bound is infinite unless the plant has one at next to no cost.
        """
        return math.inf

    @abstractmethod
    def scales(self, attack: Nodes) -> tuple[Array, float]:
        """Estimate the units in which the SDP for the nodes `attack` is well conditioned.

        Returns
        -------
        level : ndarray
            About how far a full attack moves each state.
        rate : float
            A typical rate of the plant, in 1/time.
        """

    # These serve `verify`, which must not trust the search.

    @abstractmethod
    def overlaps(self, monitors: Nodes) -> Array:
        """Bound V against `monitors` by a quadratic form.

        Returns
        -------
        ndarray
            A square matrix over `attackable`. For every attack set A, the sum of its entries
            [a, b] with both a and b in A is at least V(monitors, A).
        """

    def set_bounds(self, monitors: Nodes) -> Callable[[Array], Array]:
        """Add up the `overlaps`."""
        overlaps = self.overlaps(monitors)
        place = np.zeros(len(self.inputs), np.int32)
        place[self.attackable] = range(len(self.attackable))

        def summed(sets: Array) -> Array:
            columns = place[sets].T
            bounds = np.zeros(len(sets))
            for column, places in enumerate(columns):
                # The matrix is symmetric, so each pair of nodes is looked up once.
                for earlier in columns[:column]:
                    bounds += 2 * overlaps[places, earlier]
                bounds += overlaps[places, places]
            return bounds

        return summed

    def checked_bound(self, monitors: Nodes, attack: Nodes) -> float:
        """Bound V(monitors, attack) in every storage, by a point checked on the full plant.

        The bound is infinite unless the plant has such a point.
        """
        return math.inf

    @abstractmethod
    def sample_frequencies(self) -> Array:
        """List a few frequencies at which wrong multipliers are likely to show."""

    # These describe a resonance to a user. A plant that cannot resonate keeps the defaults.

    @property
    def poles(self) -> Array:
        """The eigenvalues of A, or none if the plant cannot resonate."""
        return np.empty(0, complex)

    def excited_mode(self, attack: Nodes, wave: Sinusoid) -> tuple[complex, int] | None:
        """Find the mode through which the sinusoid `wave`, on the nodes `attack`, does its damage.

        Returns
        -------
        tuple or None
            The mode's pole, and the output that it moves most. None if no pole is near.
        """
        return None

    def frequency_response(self, monitors: Nodes, deadline: Deadline) -> Array | None:
        """Tabulate the worst damage of a stealthy sinusoid at one node, by frequency.

        Returns
        -------
        ndarray or None
            Three rows: the frequencies, the damage with no monitors, and that with `monitors`.
            None if the deadline passes first.
        """
        return None


def state_space_of(plant: Dynamics) -> StateSpaceDynamics:
    """Return the plant, for code that needs its matrices.

    Raises
    ------
    InputError
        If it has no state space.
    """
    if not isinstance(plant, StateSpaceDynamics):
        raise InputError(f"this needs a plant with a state space, and {plant.kind} has none")
    return plant
