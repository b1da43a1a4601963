"""A plant that carries doses along with its flow, and has no state space."""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from gamesec.dynamics.models.model import Model
from gamesec.errors import InputError

if TYPE_CHECKING:
    from gamesec.dynamics.gram.transport import Transport

# The most doses in one attack: three nodes at a step of 15 minutes. It is the order of an SDP.
_MOST_DOSES = 288
# The most numbers in the Gram matrices of one attack set, which then take 320 MB, and two or three
# times that while they are built.
_MOST_ENTRIES = 40_000_000


class DoseModel(Model):
    """What the solvers need of plug flow. `plants/water/plug_flow.py` builds it from a file.

    An attack gives each of its nodes a dose u ≥ 0 for each *slot* of the day, and repeats those
    every day. Concentrations are linear in the doses, and are sampled through a fixed window.

    Attributes
    ----------
    slots : int
        How many slots a day has.
    """

    adjacency: sparse.csr_array
    slots: int

    @property
    @abstractmethod
    def transport(self) -> "Transport":
        """Which water mixes with which."""

    @property
    @abstractmethod
    def slot_of_sample(self) -> np.ndarray:
        """The slot whose dose is given in the step that leads up to each sample."""

    @property
    @abstractmethod
    def coverage(self) -> str:
        """A sentence on the attacks that a bound on this model holds for."""

    def check_attack_size(self, size: int) -> None:
        """Raise `InputError` if an attack on so many nodes has too many doses to be solved for."""
        most = min(_MOST_DOSES, math.isqrt(_MOST_ENTRIES // len(self.outputs)))
        if size * self.slots > most:
            fewer = f", or let attackers hold at most {most // self.slots} in attack_types"
            raise InputError(
                f"an attack of size {size} with {self.slots} doses a day has {size * self.slots} "
                f"doses, and on {len(self.nodes):,} nodes the most is {most}: raise step"
                f"{fewer if most >= self.slots else ''}"
            )
