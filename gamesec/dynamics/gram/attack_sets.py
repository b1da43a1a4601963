"""The Gram matrices of the attack sets that the search asks for, built on demand and kept.

Those of all the nodes of a large network would take minutes and gigabytes, and those of all its
pairs days.
"""

from collections.abc import Callable
from itertools import combinations
from typing import Any, TypeVar

import numpy as np
from scipy.linalg import block_diag

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.gram.adjoint import damage_times
from gamesec.dynamics.gram.attack_set import AttackSet, relaxation_of
from gamesec.dynamics.gram.model import DoseModel
from gamesec.dynamics.gram.relaxation import Relaxation
from gamesec.runtime.cache import ByteCache
from gamesec.runtime.progress import Ticker

Array = np.ndarray

# The memory for the matrices. Those that were used longest ago make room.
_CACHE_MEGABYTES = 1024

_Kept = TypeVar("_Kept")


class AttackSets:
    """The matrices of one scenario.

    Parameters
    ----------
    model : DoseModel
    threshold, energy : ndarray
        δ and E for each node.
    """

    def __init__(self, model: DoseModel, threshold: Array, energy: Array) -> None:
        self._model = model
        self._threshold = threshold
        self._energy = energy
        # An attack set's matrices under its tuple, and one node's columns of D under its number.
        self._kept: ByteCache[Nodes | int, Any] = ByteCache(_CACHE_MEGABYTES)
        self._built = 0
        self._ticker = Ticker()

    def __contains__(self, attack: Nodes) -> bool:
        return attack in self._kept

    def of(self, attack: Nodes) -> AttackSet:
        """Return the matrices of an attack on these nodes."""

        def built() -> AttackSet:
            self._model.check_attack_size(len(attack))
            energy = self._energy[list(attack)]
            return AttackSet(self._model, attack, self._threshold, energy, self.of)

        return self._found(attack, built)

    def apart(self, monitors: Nodes, attack: Nodes) -> Relaxation:
        """Set up the SDP in which a monitor reads each node's doses apart, and adds the readings.

        That leaves out the products of two nodes' doses, which are never negative. So its value is
        at least V. It needs only the single nodes' matrices and the blocks of D between them, and
        one pass through the network gives those blocks from one node to all others. The first
        nodes of `attack` should be those that are in many sets.
        """
        singles = [self.of((node,)) for node in attack]
        slots = self._model.slots
        damage = block_diag(*(single.damage for single in singles))
        blocks = damage.reshape(len(attack), slots, len(attack), slots).swapaxes(1, 2)
        for first, second in combinations(range(len(attack)), 2):
            blocks[second, first] = self._between(attack[first], attack[second])
            blocks[first, second] = blocks[second, first].T
        each_alone = [single.monitor_limits(monitors) for single in singles]
        limits = [block_diag(*parts) for parts in zip(*each_alone, strict=True)]
        return relaxation_of(
            damage, [limit for limit in limits if limit.any()], self._energy[list(attack)]
        )

    def _between(self, first: int, second: int) -> Array:
        """Return the block of D with the `second` node's rows and the `first` node's columns."""
        if second in self._kept and first not in self._kept:
            return self._between(second, first).T
        unit_doses = np.eye(self._model.slots)[None]
        return self._found(first, lambda: damage_times(self._model, (first,), unit_doses))[second]

    def _found(self, key: Nodes | int, build: Callable[[], _Kept]) -> _Kept:
        kept = self._kept.get(key)
        if kept is None:
            kept = self._kept.put(key, build())
            self._built += 1
            self._ticker.say(f"Attack sets whose doses have been traced: {self._built:,}")
        return kept
