"""The record of how a search's two bounds moved."""

import logging
import time
from collections.abc import Callable

from gamesec.game.results import Progress

logger = logging.getLogger(__name__)


class History:
    """Times each move of the bounds, from the moment that it is made.

    Parameters
    ----------
    listener : callable or None
        Is called with each new `Progress`.

    Attributes
    ----------
    steps : list of Progress
        The moves so far.
    """

    def __init__(self, listener: Callable[[Progress], None] | None = None) -> None:
        self.steps: list[Progress] = []
        self._listener = listener
        self._started = time.monotonic()

    def add(self, lower_bound: float, upper_bound: float) -> None:
        """Record the bounds on the optimal cost as they now stand."""
        seconds = time.monotonic() - self._started
        # Rounding can put the lower bound a little above the upper one.
        step = Progress(len(self.steps) + 1, seconds, min(lower_bound, upper_bound), upper_bound)
        self.steps.append(step)
        logger.debug("%.3f s: the optimum is in [%.7g, %.7g]", seconds, lower_bound, upper_bound)
        if self._listener is not None:
            self._listener(step)
