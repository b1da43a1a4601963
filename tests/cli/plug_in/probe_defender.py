"""Another package's defender, which can also misbehave on request."""

import logging
import os
import signal
import time
from pathlib import Path

from threadpoolctl import threadpool_info

from gamesec import Defender, SolverError


class Probe(Defender):
    def __init__(self, node=0, then="return", seed=None):
        self.node, self.then, self.seed = node, then, seed

    def choose(self, game):
        blas = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
        game.details.update(threads=max(pool["num_threads"] for pool in blas), pid=os.getpid())
        game.details["seed"] = self.seed
        logging.getLogger("gamesec.probe").debug("assessing node %d, [bold]100%%", self.node)
        game.assess([self.node])
        if self.then == "wait":
            Path(f"waiting-{os.getpid()}").touch()
            while not Path("go").exists():
                time.sleep(0.02)
        if self.then == "interrupt":
            signal.raise_signal(signal.SIGINT)
        if self.then == "fail":
            raise SolverError("the probe failed")
        if self.then == "crash":
            raise ZeroDivisionError("a fault in the code")
        return (self.node,)
