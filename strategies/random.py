"""A baseline: monitors at random."""

from numbers import Integral

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import InputError
from gamesec.game.game import Defender, Game
from gamesec.strategies._common import first_allowed


class Random(Defender):
    """Takes nodes in a random order, as many as the limits allow. A `seed` fixes the order."""

    def __init__(self, seed: int = 0) -> None:
        if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
            raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}")
        self.seed: int = int(seed)

    def choose(self, game: Game) -> Nodes:
        order = np.random.default_rng(self.seed).permutation(game.limits.candidates)
        return first_allowed(game, order.tolist())
