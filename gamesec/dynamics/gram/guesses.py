"""Guesses the worst attack sets against some monitors, from the nodes that have been solved for.

A good guess gives the defender's search a deep cut after one evaluation. The bounds cannot give
one, as they are the highest for the sources of the whole network, which are as a rule well guarded.
"""

import numpy as np

from gamesec.dynamics.evaluation import Nodes

Array = np.ndarray

# How many sets are guessed.
_GUESSES = 3


class Guesses:
    """Each node's unmonitored attack, kept in a form that can be set against any monitors at once.

    Parameters
    ----------
    nodes : int
        The size of the network.
    """

    def __init__(self, nodes: int) -> None:
        self._damage = np.zeros(nodes)
        # A row for each node. Memory that is never written costs nothing.
        self._readings = np.zeros((nodes, nodes), np.float32)
        self._directions = np.zeros((nodes, nodes), np.float32)

    def learn(self, node: int, damage: float, readings: Array, footprint: Array) -> None:
        """Keep a node's attack: its damage, its readings over the thresholds, and its footprint."""
        self._damage[node] = damage
        self._readings[node] = readings
        self._directions[node] = footprint / np.linalg.norm(footprint)

    def knows(self, node: int) -> bool:
        """Say whether the node's attack has been kept."""
        return bool(self._damage[node])

    def likely(self, monitors: Nodes, candidates: Array, size: int) -> list[Nodes]:
        """Guess sets of `size` candidates, the likeliest first.

        Each node's attack is scaled down until it is stealthy. The attacks of a set are then taken
        to add up like vectors along their footprints, and each set grows greedily from one node.
        """
        known = candidates[self._damage[candidates] > 0]
        if len(known) < size:
            return []
        readings = self._readings[np.ix_(known, np.array(monitors, int))]
        excess = readings.max(axis=1, initial=1.0)
        vectors = self._directions[known] * np.sqrt(self._damage[known] / excess)[:, None]
        amplitudes = np.sqrt(readings / excess[:, None])
        products = vectors @ vectors.T

        # Every node starts a set. `best` is the damage that each set is taken to do.
        sets = np.arange(len(known))[:, None]
        best = products.diagonal()
        for _ in range(size - 1):
            with_each = products[sets].sum(axis=1)
            own = np.take_along_axis(with_each, sets, axis=1).sum(axis=1)
            damage = own[:, None] + 2 * with_each + products.diagonal()
            heard = amplitudes[sets].sum(axis=1)[:, None] + amplitudes
            damage /= heard.max(axis=2, initial=1.0) ** 2
            np.put_along_axis(damage, sets, -1.0, axis=1)
            sets = np.column_stack([sets, damage.argmax(axis=1)])
            best = damage.max(axis=1)
        ranked = np.sort(known[sets[np.argsort(-best, kind="stable")]], axis=1)
        return list(dict.fromkeys(map(tuple, ranked.tolist())))[:_GUESSES]
