"""experiment=figure2: full P, diagonal P and the fast path, in value and time as N grows.

Two quantities are timed on random networks of N nodes: V, one worst disruption, and R, the optimal
cost of a whole allocation. Each is found in two regimes. In the first, the network is hardened
until the paper's condition for a diagonal P holds. In the second, monitors matter.
"""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gamesec import checks
from gamesec.api.hardening import harden
from gamesec.api.solve import allocate, disruption
from gamesec.api.warm_up import warm_up
from gamesec.cli.charts.figure2 import REGIMES, Point, draw
from gamesec.cli.config import problem
from gamesec.cli.job import Job
from gamesec.errors import InputError
from gamesec.game import registry
from gamesec.game.scenario import Scenario


class _Method(NamedTuple):
    """A line of the figure. The evaluator finds V, and the defender R."""

    name: str
    storage: str
    evaluator: str
    defender: str


_METHODS = (
    _Method("full P", "psd", "sdp", "misdp"),
    _Method("diagonal P", "diagonal", "sdp", "misdp"),
    _Method("fast path", "psd", "fast", "decomposition"),
)
# Where monitors matter, V's thresholds are this share of the weakest signal that a monitor sees.
_THRESHOLD_SHARE = 0.25
# V needs two attacked nodes, and two others to watch them from.
_FEWEST_NODES = 4

# Solves one problem by a method, and gives the value and its status.
_Solve = Callable[[_Method], tuple[float, str]]


def run(job: Job, disruption_sizes: Any, allocation_sizes: Any, give_up_after: Any) -> None:
    """Time each method at each size, and save the table and the plot.

    After an error or Ctrl-C, the points that are done are still saved.

    Parameters
    ----------
    job : Job
        Has the scenario's settings, and gets the files.
    disruption_sizes, allocation_sizes : list of int
        The values of N for V, and for R. Those above ``network.nodes`` are left out.
    give_up_after : float
        A method that has taken more seconds than this is not tried on a larger network.
    """
    if job.config["dynamics"]["name"] != "consensus":
        raise InputError("figure2 compares diagonal P, which needs dynamics=consensus")
    most_seconds = checks.number(give_up_after, "task.give_up_after")
    largest = checks.count(job.config["network"].get("nodes"), "network.nodes")
    sizes = {
        "V": _checked_sizes(disruption_sizes, "task.disruption_sizes", largest),
        "R": _checked_sizes(allocation_sizes, "task.allocation_sizes", largest),
    }
    # Loading the kernels and cvxpy takes longer than the smallest programs do, and is not timed.
    warm_up("positive", "psd")
    disruption(_scenario(job, _FEWEST_NODES), (), ["1"], evaluator="sdp")
    registry.load("defender", "misdp")
    points: list[Point] = []
    try:
        for quantity in sizes:
            for point in _timed(job, quantity, sizes[quantity], most_seconds):
                points.append(point)
                job.terminal.say(
                    f"{quantity}, {point.regime}, N = {point.nodes}, {point.method}: "
                    f"{point.value:.6g} ({point.status}, {point.seconds:.3g} s)"
                )
    finally:
        if points:
            job.write_table("Table", "figure2.csv", [Point._fields, *points])
            job.write_plot("figure2.png", draw(points))


def _checked_sizes(given: Any, key: str, largest: int) -> list[int]:
    if not isinstance(given, list):
        raise InputError(f"{key} must be a list of network sizes, not {given!r}")
    sizes = {checks.count(size, f"each of {key}") for size in given}
    if any(size < _FEWEST_NODES for size in sizes):
        raise InputError(f"each of {key} must be at least {_FEWEST_NODES}")
    return sorted(size for size in sizes if size <= largest)


def _timed(job: Job, quantity: str, sizes: list[int], most_seconds: float) -> Iterator[Point]:
    """Yield the points of one quantity, from the smallest network up."""
    problems = _disruption_problems if quantity == "V" else _allocation_problems
    too_slow = set()
    for size in sizes:
        for regime, solve in zip(REGIMES, problems(job, size), strict=True):
            for method in _METHODS:
                if (regime, method) in too_slow:
                    continue
                started = time.perf_counter()
                value, status = solve(method)
                seconds = time.perf_counter() - started
                if seconds > most_seconds:
                    too_slow.add((regime, method))
                yield Point(quantity, regime, method.name, size, value, seconds, status)


def _scenario(job: Job, size: int, **changes: Any) -> Scenario:
    """Draw a network of `size` nodes, and apply `changes` to the job's scenario.

    Edges thin out as N grows, to just above ln(N)/N, which keeps the network strongly connected.
    """
    network = job.config["network"]
    densest = checks.number(network.get("probability"), "network.probability")
    drawn = {**network, "nodes": size, "probability": min(densest, (math.log(size) + 1) / size)}
    settings = job.config["scenario"] | changes
    return problem.build(drawn, job.config["dynamics"], settings).scenario


def _disruption_problems(job: Job, size: int) -> tuple[_Solve, _Solve]:
    """Pose V in each regime: two nodes are attacked, and the three that move most are watched."""
    plain = _scenario(job, size)
    attack = (0, 1)
    unwatched, _ = plain.dynamics.first_bounds((), attack, "free")
    energies = unwatched.energies()
    others = np.arange(len(attack), size)
    watched = others[np.argsort(-energies[others], kind="stable")][:3]
    monitors = plain.labels(watched)
    attacked = plain.labels(attack)

    def solve(scenario: Scenario, method: _Method) -> tuple[float, str]:
        found = disruption(scenario, monitors, attacked, method.storage, evaluator=method.evaluator)
        return found.value, "optimal"

    threshold = _THRESHOLD_SHARE * float(energies[watched].min())
    tight = _scenario(job, size, threshold=threshold, relative_threshold=None)
    return partial(solve, harden(plain).scenario), partial(solve, tight)


def _allocation_problems(job: Job, size: int) -> tuple[_Solve, _Solve]:
    """Pose R in each regime. Under the job's own parameters, monitors matter."""
    time_limit = job.config["time_limit"]

    def solve(scenario: Scenario, method: _Method) -> tuple[float, str]:
        found = allocate(scenario, method.defender, method.storage, time_limit, **job.gap)
        if found.interrupted:
            raise KeyboardInterrupt
        return found.cost, found.status

    plain = _scenario(job, size)
    return partial(solve, harden(plain).scenario), partial(solve, plain)
