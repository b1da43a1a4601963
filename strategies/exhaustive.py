"""Exhaustive search: assess every allowed monitor set, in one process or several."""

import math
import multiprocessing
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gamesec import checks
from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import InputError
from gamesec.game.game import Assessment, Defender, Game
from gamesec.game.interfaces import Oracle, Response
from gamesec.game.limits import allowed_sets
from gamesec.runtime.deadline import Deadline, OutOfTime
from gamesec.runtime.threads import one_blas_thread

# More batches share the work more evenly. But each gets a new copy of the oracle, whose caches then
# start empty.
BATCHES_PER_JOB = 8
# How long after the deadline the batches under way may take to hand in what they have.
GRACE_SECONDS = 0.5


class Exhaustive(Defender):
    """Works out every allowed set's cost, and lists them in `details["set_costs"]`.

    Parameters
    ----------
    jobs : int
        The number of processes, or -1 for one on each core.
    max_sets : int
        A scenario whose budget admits more sets than this is refused.

    Examples
    --------
    >>> import networkx as nx
    >>> import gamesec
    >>> scenario = gamesec.Scenario.from_graph(nx.path_graph(3), budget=1, attack_types={1: 1})
    >>> result = gamesec.allocate(scenario, "exhaustive")
    >>> [row["monitors"] for row in result.details["set_costs"]]
    [[], [0], [1], [2]]
    """

    def __init__(self, jobs: int = 1, max_sets: int = 20_000) -> None:
        self.jobs = -1 if jobs == -1 else checks.count(jobs, "jobs (or -1, for every core)")
        self.max_sets = checks.count(max_sets, "max_sets")

    def choose(self, game: Game) -> Nodes:
        """Assess every allowed set, and prove the least of their lower bounds.

        Raises
        ------
        InputError
            If the budget admits more than `max_sets` sets.
        """
        sets = self._allowed_sets(game)
        # The list is in the details from the start, so it outlives a deadline or Ctrl-C.
        costs = game.details["set_costs"] = []
        lower_bounds: dict[Nodes, float] = {}
        assessments = _in_turn(game, sets) if self.jobs == 1 else self._in_parallel(game, sets)
        for assessment in assessments:
            lower_bounds[assessment.monitors] = assessment.lower
            # One that the deadline cut short gives only bounds on the cost.
            if game.settled(assessment):
                labels = list(game.scenario.labels(assessment.monitors))
                costs.append({"monitors": labels, "cost": assessment.upper})
        if len(lower_bounds) < len(sets):
            raise OutOfTime
        game.prove(min(lower_bounds.values()))
        game.deadline.check()
        assert game.best is not None
        # The first set that may be the best, so that rounding does not decide a tie.
        return next(monitors for monitors in sets if lower_bounds[monitors] <= game.best.upper)

    def _allowed_sets(self, game: Game) -> list[Nodes]:
        limits = game.limits
        allowed = allowed_sets(limits, self.max_sets)
        if allowed is None:
            raise InputError(
                f"exhaustive: a budget of {limits.budget} on {len(limits.candidates):,} nodes "
                f"gives more than max_sets = {self.max_sets:,} monitor sets; the defender "
                "decomposition proves the same optimum without listing them"
            )
        return allowed

    def _in_parallel(self, game: Game, sets: list[Nodes]) -> Iterator[Assessment]:
        """Assess the sets in other processes until the deadline, and yield them in their order."""
        import joblib

        # Processes take seconds to start, and a short time limit should still get one set's cost.
        yield from _in_turn(game, sets[:1])
        if game.deadline.expired:
            return
        size = math.ceil(len(sets) / (BATCHES_PER_JOB * joblib.effective_n_jobs(self.jobs)))
        batches = [sets[start : start + size] for start in range(1, len(sets), size)]
        wait = game.deadline.remaining + GRACE_SECONDS
        parallel = joblib.Parallel(
            self.jobs, "loky", return_as="generator", timeout=wait if wait < math.inf else None
        )
        # The tasks are made as they are sent, so none is sent after the deadline.
        tasks = (
            joblib.delayed(_respond_to_batch)(game.oracle, batch, game.deadline)
            for batch in batches
            if not game.deadline.expired
        )
        try:
            for answered in parallel(tasks):
                for monitors, responses in answered.items():
                    yield game.record(monitors, responses)
        except (TimeoutError, multiprocessing.TimeoutError):
            return


def _in_turn(game: Game, sets: Sequence[Nodes]) -> Iterator[Assessment]:
    """Assess the sets in this process, until the deadline."""
    return (game.assess(monitors) for monitors in sets if not game.deadline.expired)


@one_blas_thread
def _respond_to_batch(
    oracle: Oracle, sets: Sequence[Nodes], deadline: Deadline
) -> dict[Nodes, dict[int, Response]]:
    """In a worker process, find each set's best response for each attack size."""
    return {
        found.monitors: {size: _picklable(response) for size, response in found.responses.items()}
        for found in _in_turn(Game(oracle, deadline), sets)
    }


def _picklable(response: Response) -> Response:
    """Strip a response of the callbacks into its evaluator, which stays in its own process."""
    energies = partial(np.asarray, response.best.energies())
    best = replace(response.best, energies=energies, signal=None)
    return replace(response, best=best, others=())
