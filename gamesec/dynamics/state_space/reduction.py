"""Small models of a plant's response to one attack set, each with an error bound."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gamesec.dynamics.evaluation import Evaluation, Nodes
from gamesec.runtime.deadline import Deadline


@dataclass(frozen=True, eq=False)
class ReducedModel:
    """`z' = dynamics @ z + inputs @ (ζ / √E)`. The nodes' readings lead in `z @ outputs`."""

    dynamics: np.ndarray
    inputs: np.ndarray
    outputs: np.ndarray


class Approximation(NamedTuple):
    """`errors` has each attacked node's share of the error. An error of 1 moves the square root of
    the damage by at most 1, and each monitor's reading by `sensitivity` times its limit."""

    model: Callable[[], ReducedModel]
    errors: np.ndarray
    sensitivity: np.ndarray


class Reduction(ABC):
    """Under a full attack, an error of e moves the square root of the damage by at most e, and
    that of node m's energy by at most `e / error_weight[m]`."""

    error_weight: np.ndarray
    # About how far a peak of the frequency response reaches, in the logarithm of the frequency.
    peak_width: float

    @abstractmethod
    def orders(self, attack: Nodes, error: float, deadline: Deadline) -> tuple[Any, np.ndarray]:
        """What `model` needs to be this accurate, and each attacked node's share of its error.

        Raises `OutOfTime`.
        """

    @abstractmethod
    def model(self, attack: Nodes, orders: Any) -> ReducedModel: ...

    def focused(
        self, attack: Nodes, orders: Any, watched: np.ndarray, root: float, share: float
    ) -> Approximation | None:
        """A smaller or more accurate model than that of `orders`, for these monitors alone.

        Its error over `root`, plus that of a reading over its limit, aims at `share`.
        """
        return None

    @abstractmethod
    def damage(self, model: ReducedModel) -> np.ndarray:
        """The Q of the damage `zᵀ Q z`."""

    @abstractmethod
    def frequencies(self, known: Evaluation) -> np.ndarray:
        """Where a search for a better attack than `known` should look first."""
