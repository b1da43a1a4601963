"""Another package's defender, which can also misbehave on request."""

import os
import signal

from threadpoolctl import threadpool_info

from gamesec import Defender, SolverError


class Probe(Defender):
    def __init__(self, node=0, then="return"):
        self.node, self.then = node, then

    def choose(self, game):
        blas = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
        game.details.update(threads=max(pool["num_threads"] for pool in blas), pid=os.getpid())
        game.assess([self.node])
        if self.then == "interrupt":
            signal.raise_signal(signal.SIGINT)
        if self.then == "fail":
            raise SolverError("the probe failed")
        if self.then == "crash":
            raise ZeroDivisionError("a fault in the code")
        return (self.node,)
