"""A baseline: monitors at random."""

from numbers import Integral

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import InputError
from gamesec.game.game import Defender, Game
from gamesec.strategies._common import take_in_order


class Random(Defender):
    """Takes nodes in a random order, as many as the limits allow, whatever they cost.

    Parameters
    ----------
    seed : int
        Fixes the order. It is 0 or more.
    """

    def __init__(self, seed: int = 0) -> None:
        # `checks.count` would round a large seed to a float.
        if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
            raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}")
        self.seed: int = int(seed)

    def choose(self, game: Game) -> Nodes:
        """Shuffle the nodes that may carry a monitor, and take the first ones."""
        order = np.random.default_rng(self.seed).permutation(game.limits.candidates)
        return take_in_order(game, order.tolist())
