"""Says now and then how far some long work has come.

The sentences are records of the logger "gamesec.progress", at the level INFO. The command prints
them, and so does Python after `logging.basicConfig(level=logging.INFO)`.
"""

import logging
import time

logger = logging.getLogger("gamesec.progress")

# Work that ends sooner says nothing.
_SECONDS = 5.0


class Ticker:
    """Passes on at most one sentence in every few seconds, counted from when it is made."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def say(self, sentence: str) -> None:
        """Log the sentence, unless the last one is still recent."""
        now = time.monotonic()
        if now - self._last >= _SECONDS:
            self._last = now
            logger.info("%s", sentence)
