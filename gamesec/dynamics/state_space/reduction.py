"""Reduced models of a plant's response to one attack set, each with an error bound.

The Hamiltonian test costs the cube of the number of states, so the evaluator runs it on these
models, and charges their errors to both bounds on V. Every kind of plant ends with balanced
truncation, whose error at any frequency is at most twice the sum of the Hankel singular values
that it drops. See "The error of an approximation" in docs/theory/proofs.md.

A *full attack* is one that uses all the energy E of each attacked node.
"""

import operator
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# The `Reduction.peak_width` of a plant with no sharp resonance. It only guides a search for cuts.
WIDEST_PEAK = 0.3


@dataclass(frozen=True, eq=False)
class ReducedModel:
    """`z' = dynamics @ z + inputs @ (ζ / √E)`, so that a full attack has unit energy.

    Attributes
    ----------
    dynamics : ndarray
        States × states.
    inputs : ndarray
        States × attacked nodes.
    outputs : ndarray
        One row for each state. `z @ outputs` begins with each node's reading. Any further columns
        are for `Reduction.damage`.
    """

    dynamics: Array
    inputs: Array
    outputs: Array


@dataclass(frozen=True, eq=False)
class Truncations:
    """A balanced model, whose first k states are a model with an error of `errors[k - 1]`."""

    model: ReducedModel
    errors: list[float]

    @property
    def nbytes(self) -> int:
        """About the memory that it takes, for `ByteCache`."""
        return self.model.outputs.nbytes + self.model.dynamics.nbytes

    def order(self, error: float) -> int:
        """Return the least order whose error is at most `error`, or else the highest."""
        too_coarse = bisect_left(self.errors, -error, key=operator.neg)
        return min(len(self.errors), too_coarse + 1)


def truncation_errors(hankel: Array) -> Array:
    """Bound the H∞ error of keeping 1, 2, ... states, from the Hankel singular values.

    Examples
    --------
    >>> truncation_errors(np.array([8.0, 2.0, 1.0]))
    array([6., 2., 0.])
    """
    tails = np.cumsum(hankel[::-1])[::-1]
    return 2 * np.append(tails[1:], 0.0)


class Approximation(NamedTuple):
    """A reduced model, with its error as some monitors see it.

    Attributes
    ----------
    model : callable
        Builds the model. It is not kept, as its outputs are as large as the plant.
    errors : ndarray
        Each attacked node's share of η, the most by which a full attack's root of damage differs
        between the plant and the model.
    sensitivity : ndarray
        Monitor m's reading differs by at most `η · sensitivity[m]` times its limit √δ.
    """

    model: Callable[[], ReducedModel]
    errors: Array
    sensitivity: Array


class Reduction(ABC):
    """Builds and keeps the reduced models of one plant.

    Attributes
    ----------
    error_weight : ndarray
        Under a full attack, a model with the error η is wrong by at most η in the root of the
        damage, and by at most `η / error_weight[m]` in the root of node m's energy.
    peak_width : float
        About how far a peak of the frequency response reaches, in the logarithm of the frequency.
    """

    error_weight: Array
    peak_width: float

    @abstractmethod
    def orders(self, attack: Nodes, error: float, deadline: Deadline) -> tuple[Any, Array]:
        """Choose the size of a model of the response to the nodes `attack`.

        Parameters
        ----------
        attack : tuple of int
            The attacked nodes.
        error : float
            The η to aim at. Rounding may put it out of reach.
        deadline : Deadline
            When to give up.

        Returns
        -------
        orders : object
            What `model` and `for_monitors` need to build that model.
        errors : ndarray
            Each attacked node's share of its η.

        Raises
        ------
        OutOfTime
            If the deadline passes first.
        """

    @abstractmethod
    def model(self, attack: Nodes, orders: Any) -> ReducedModel:
        """Build the model that `orders` chose. It is accurate at every node."""

    @abstractmethod
    def for_monitors(
        self, attack: Nodes, orders: Any, monitors: Array, root_damage: float, share: float
    ) -> Approximation | None:
        """Find a smaller or more accurate model, for the damage and some monitors alone.

        Parameters
        ----------
        attack : tuple of int
            The attacked nodes.
        orders : object
            The model to improve on.
        monitors : ndarray of int
            The nodes whose readings matter.
        root_damage : float
            About √V.
        share : float
            The aim for `η / root_damage` plus the greatest error of a reading over its limit.

        Returns
        -------
        Approximation or None
            None if the model of `orders` serves as well.
        """

    @abstractmethod
    def damage(self, model: ReducedModel) -> Array:
        """Return the matrix Q for which the model's damage is the integral of `zᵀ Q z`."""
