"""experiment=figure2: full P, diagonal P and the fast path, in value and time as N grows."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gamesec import checks
from gamesec.api.hardening import harden
from gamesec.api.solve import allocate, disruption
from gamesec.api.warm_up import warm_up
from gamesec.cli.charts.figure2 import METHODS, REGIMES, Point, draw
from gamesec.cli.config import problem
from gamesec.cli.job import Job
from gamesec.errors import InputError
from gamesec.game import registry
from gamesec.game.scenario import Scenario

# For each of METHODS: the storage, the evaluator of V, and the defender of R.
_WAYS = (
    ("psd", "sdp", "misdp"),
    ("diagonal", "sdp", "misdp"),
    ("psd", "fast", "decomposition"),
)
# Where monitors matter, V's thresholds are this share of the weakest signal that a monitor sees.
_THRESHOLD_SHARE = 0.25

# Takes one of _WAYS, and gives a value and its status.
Solve = Callable[[tuple[str, str, str]], tuple[float, str]]


def run(job: Job, disruption_sizes: Any, allocation_sizes: Any, give_up_after: Any) -> None:
    if job.config["dynamics"]["name"] != "consensus":
        raise InputError("figure2 compares diagonal P, which needs dynamics=consensus")
    patience = checks.number(give_up_after, "task.give_up_after")
    largest = checks.count(job.config["network"].get("nodes"), "network.nodes")
    plans = [
        ("V", _sizes(disruption_sizes, "task.disruption_sizes", largest), _disruptions),
        ("R", _sizes(allocation_sizes, "task.allocation_sizes", largest), _allocations),
    ]
    warm_up("positive", "psd")
    # Importing cvxpy takes longer than the smallest programs do.
    disruption(_scenario(job, 4), (), ["1"], evaluator="sdp")
    registry.load("defender", "misdp")
    points: list[Point] = []
    try:
        for quantity, sizes, problems in plans:
            given_up = set()
            for size in sizes:
                for regime, solve in zip(REGIMES, problems(job, size), strict=True):
                    for method, way in zip(METHODS, _WAYS, strict=True):
                        if (regime, method) in given_up:
                            continue
                        started = time.perf_counter()
                        value, status = solve(way)
                        seconds = time.perf_counter() - started
                        points.append(Point(quantity, regime, method, size, value, seconds, status))
                        job.terminal.say(
                            f"{quantity}, {regime}, N = {size}, {method}: "
                            f"{value:.6g} ({status}, {seconds:.3g} s)"
                        )
                        if seconds > patience:
                            given_up.add((regime, method))
    finally:
        if points:
            job.write_table("Table", "figure2.csv", [Point._fields, *points])
            job.write_plot("figure2.png", draw(points))


def _sizes(given: Any, key: str, largest: int) -> list[int]:
    if not isinstance(given, list):
        raise InputError(f"{key} must be a list of network sizes, not {given!r}")
    sizes = {checks.count(size, f"each of {key}") for size in given}
    if min(sizes, default=4) < 4:
        raise InputError(f"each of {key} must be at least 4")
    return sorted(size for size in sizes if size <= largest)


def _scenario(job: Job, size: int, **changes: Any) -> Scenario:
    """Edges thin out as N grows, to just above what keeps the network strongly connected."""
    network = job.config["network"]
    densest = checks.number(network.get("probability"), "network.probability")
    drawn = {**network, "nodes": size, "probability": min(densest, (math.log(size) + 1) / size)}
    return problem.build(
        drawn, job.config["dynamics"], {**job.config["scenario"], **changes}
    ).scenario


def _disruptions(job: Job, size: int) -> tuple[Solve, Solve]:
    """An attack on the first two nodes, watched from the three others that it moves most."""
    plain = _scenario(job, size)
    energies = plain.dynamics.first_bounds((), (0, 1), "free")[0].energies()[2:]
    watched = np.argsort(-energies, kind="stable")[:3]
    monitors = plain.labels(watched + 2)
    threshold = _THRESHOLD_SHARE * float(energies[watched].min())

    def solve(scenario: Scenario, way: tuple[str, str, str]) -> tuple[float, str]:
        storage, evaluator, _ = way
        found = disruption(scenario, monitors, plain.nodes[:2], storage, evaluator=evaluator)
        return found.value, "optimal"

    tight = _scenario(job, size, threshold=threshold, relative_threshold=None)
    return partial(solve, harden(plain).scenario), partial(solve, tight)


def _allocations(job: Job, size: int) -> tuple[Solve, Solve]:
    def solve(scenario: Scenario, way: tuple[str, str, str]) -> tuple[float, str]:
        storage, _, defender = way
        found = allocate(scenario, defender, storage, job.config["time_limit"], **job.gap)
        if found.interrupted:
            raise KeyboardInterrupt
        return found.cost, found.status

    plain = _scenario(job, size)
    return partial(solve, harden(plain).scenario), partial(solve, plain)
