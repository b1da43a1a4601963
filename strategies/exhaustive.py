"""Every allowed monitor set, one after another."""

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

# Each batch gets a new copy of the oracle, whose caches then start empty.
BATCHES_PER_JOB = 8
# How long after the deadline the batches under way may take to hand in what they have.
GRACE_SECONDS = 0.5


class Exhaustive(Defender):
    """Works out every allowed set's cost, and lists them in `details["set_costs"]`.

    `jobs` is the number of processes, or -1 for one on each core. A scenario whose budget admits
    more than `max_sets` sets is refused.
    """

    def __init__(self, jobs: int = 1, max_sets: int = 20_000) -> None:
        self.jobs = -1 if jobs == -1 else checks.count(jobs, "jobs (or -1, for every core)")
        self.max_sets = checks.count(max_sets, "max_sets")

    def choose(self, game: Game) -> Nodes:
        sets = self._allowed_sets(game)
        costs = game.details["set_costs"] = []
        lower_bounds: dict[Nodes, float] = {}
        for found in self._assessments(game, sets):
            lower_bounds[found.monitors] = found.lower
            # Only an assessment that the deadline cut short is not a cost.
            if game.settled(found):
                labels = list(game.scenario.labels(found.monitors))
                costs.append({"monitors": labels, "cost": found.upper})
        if len(lower_bounds) < len(sets):
            raise OutOfTime
        game.prove(min(lower_bounds.values()))
        game.deadline.check()
        assert game.best is not None
        # The first set that may be the best, so that rounding does not decide a tie.
        return next(chosen for chosen in sets if lower_bounds[chosen] <= game.best.upper)

    def _allowed_sets(self, game: Game) -> list[Nodes]:
        limits = game.limits
        if (allowed := allowed_sets(limits, self.max_sets)) is None:
            raise InputError(
                f"exhaustive: a budget of {limits.budget} on {len(limits.candidates):,} nodes "
                f"gives more than max_sets = {self.max_sets:,} monitor sets; the defender "
                "decomposition proves the same optimum without listing them"
            )
        sets = []
        for monitors in allowed:
            game.deadline.check()
            sets.append(monitors)
        return sets

    def _assessments(self, game: Game, sets: list[Nodes]) -> Iterator[Assessment]:
        if self.jobs == 1:
            yield from _assess_each(game, sets)
            return
        import joblib

        # Processes take seconds to start, and a short time limit should still get one set's cost.
        yield from _assess_each(game, sets[:1])
        if game.deadline.expired:
            return
        step = math.ceil(len(sets) / (BATCHES_PER_JOB * joblib.effective_n_jobs(self.jobs)))
        batches = [sets[start : start + step] for start in range(1, len(sets), step)]
        wait = game.deadline.remaining + GRACE_SECONDS
        parallel = joblib.Parallel(
            self.jobs, "loky", return_as="generator", timeout=wait if wait < math.inf else None
        )
        task = joblib.delayed(_assess_batch)
        # The batches are made as they are sent, so none is sent after the deadline.
        tasks = (
            task(game.oracle, batch, game.deadline)
            for batch in batches
            if not game.deadline.expired
        )
        try:
            for batch in parallel(tasks):
                yield from (game.record(monitors, responses) for monitors, responses in batch)
        except (TimeoutError, multiprocessing.TimeoutError):
            return


def _assess_each(game: Game, sets: Sequence[Nodes]) -> Iterator[Assessment]:
    return (game.assess(monitors) for monitors in sets if not game.deadline.expired)


@one_blas_thread
def _assess_batch(
    oracle: Oracle, sets: Sequence[Nodes], deadline: Deadline
) -> list[tuple[Nodes, dict[int, Response]]]:
    return [
        (found.monitors, {size: _portable(response) for size, response in found.responses.items()})
        for found in _assess_each(Game(oracle, deadline), sets)
    ]


def _portable(response: Response) -> Response:
    """A response without the callbacks into its evaluator, which stays in its own process."""
    energies = partial(np.asarray, response.best.energies())
    return replace(response, best=replace(response.best, energies=energies, signal=None), others=())
