"""All that the checker needs of a plant: what a stored attack does to it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.signals import Burst, Part, Sinusoid, SteadyState
from gamesec.errors import InputError
from gamesec.evidence.plant import AttackedPlant
from gamesec.game.certificate import Attack
from gamesec.game.scenario import Scenario

Array = np.ndarray

# The parts that bound the worst damage from below, for each cone of the KYP lemma's storage matrix.
# "free" lets the plant return to rest, so it has no burst, which is cut off at a horizon. Only
# "diagonal" counts a steady state from which some nodes are drained, which is no real signal.
PARTS_OF_STORAGE = {
    "free": (Sinusoid,),
    "psd": (Sinusoid, Burst),
    "diagonal": (Sinusoid, Burst, SteadyState),
}


class Effect(NamedTuple):
    """The energies that one attack causes.

    Attributes
    ----------
    damage : float
        That of the performance output.
    readings : ndarray
        That of each node's reading, or 0 where a node has none.
    inputs : ndarray
        That of the signal at each attacked node.
    """

    damage: float
    readings: Array
    inputs: Array


class Replay(ABC):
    """A plant as the checker sees it. A new kind of plant implements this one method."""

    @abstractmethod
    def effect(self, attack: Attack) -> Effect:
        """Play an attack on the full plant, with no reduced model and no table.

        Parameters
        ----------
        attack : Attack
            Its nodes are distinct inputs of the plant. Its signal is not to be trusted.

        Returns
        -------
        Effect
            Scaling the signal must scale all its energies by one factor.

        Raises
        ------
        InputError
            If the signal is not one that the game allows.
        """


def replay_of(scenario: Scenario, storage: str) -> Replay:
    """The replay for this scenario's plant, which takes the signals that this storage allows."""
    return _StateSpaceReplay(scenario, storage)


class _StateSpaceReplay(Replay):
    """`x' = A x + B ζ`, by Gaussian elimination on A itself."""

    def __init__(self, scenario: Scenario, storage: str) -> None:
        self._scenario = scenario
        self._storage = storage
        self._every_node = tuple(range(len(scenario.nodes)))

    def effect(self, attack: Attack) -> Effect:
        plant = AttackedPlant(self._scenario, self._every_node, attack.nodes)
        nodes = len(self._every_node)
        energies = np.zeros(1 + nodes + len(attack.nodes))
        for part in attack.parts:
            self._check(part)
            # The parts are played far apart in time, so there are no cross terms.
            energies += plant.effect(part)
        return Effect(float(energies[0]), energies[1 : 1 + nodes], energies[1 + nodes :])

    def _check(self, part: Part) -> None:
        if not isinstance(part, PARTS_OF_STORAGE[self._storage]):
            kind = "a burst" if isinstance(part, Burst) else "a steady state"
            raise InputError(f"it holds {kind}, which storage {self._storage} does not allow")
        if isinstance(part, Burst) and not np.linalg.eigvals(part.generator).real.max() < 0:
            raise InputError("its burst has a generator that is not stable")
        if isinstance(part, SteadyState) and not np.all(part.drains >= 0):
            raise InputError("its steady state has a negative drain")
