"""Each defender over all the scenarios of one game."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from gamesec.study.rows import TIE, Row, grouped, is_rival

LEVEL = 0.95
# Scenarios on one network are not independent. With this many networks, each counts as one draw.
LEAST_NETWORKS = 10


class Cell(NamedTuple):
    """A defender in one scenario: the mean over its repeats, and the first of them."""

    excess: float
    runtime_s: float
    cost: float
    row: Row


class Estimate(NamedTuple):
    """A mean, and its confidence interval if there are two draws or more."""

    mean: float | None = None
    low: float | None = None
    high: float | None = None


class Summary(NamedTuple):
    """One line of summary.csv. `behind` is the mean excess less the leader's, in the scenarios that
    both answered."""

    defender: str
    game: str
    scenarios: int
    runs: int
    against: str
    mean_excess: float | None
    mean_excess_low: float | None
    mean_excess_high: float | None
    median_excess: float | None
    worst_excess: float | None
    behind: float | None
    behind_low: float | None
    behind_high: float | None
    share_proved: float
    share_won: float
    time_outs: int
    failures: int
    mean_runtime_s: float | None
    median_runtime_s: float | None
    worst_runtime_s: float | None


@dataclass(frozen=True)
class Standings:
    """`summaries` has the leader first, and `cells[defender][scenario]` the data behind them.

    In the `unproved` scenarios the excess is over the best cost found, and so is a lower bound.
    """

    game: str
    summaries: list[Summary]
    cells: Mapping[str, Mapping[str, Cell]]
    scenarios: set[str]
    unproved: set[str]
    by_network: bool


def standings_of(rows: Sequence[Row]) -> list[Standings]:
    """One for each game. A run that Ctrl-C stopped says nothing about its defender."""
    games = grouped((row for row in rows if row.status != "interrupted"), lambda row: row.game)
    return [_standings(game, games[game]) for game in sorted(games)]


def _standings(game: str, rows: list[Row]) -> Standings:
    cells: dict[str, dict[str, Cell]] = {row.defender: {} for row in rows}
    answered = grouped((row for row in rows if row.cost is not None), lambda row: row.scenario)
    for scenario, own in answered.items():
        best = min(row.cost for row in [row for row in own if is_rival(row.run)] or own)
        for defender, repeats in grouped(own, lambda row: row.defender).items():
            cost = fmean(row.cost for row in repeats)
            runtime = fmean(row.runtime_s or 0.0 for row in repeats)
            cells[defender][scenario] = Cell(cost / best - 1, runtime, cost, repeats[0])
    unproved = {scenario for scenario, own in answered.items() if own[0].against != "optimum"}
    networks = {scenario: own[0].run.params.get("network") for scenario, own in answered.items()}
    by_network = len(set(networks.values())) >= LEAST_NETWORKS
    draws = networks if by_network else dict(zip(answered, answered, strict=True))

    # A defender must not lead because it failed on the hard scenarios.
    common = set(answered).intersection(*filter(None, cells.values()))

    def rank(defender: str) -> tuple[float, ...]:
        if not (own := [cells[defender][s] for s in common or answered if s in cells[defender]]):
            return (math.inf,)
        excess, runtime = (fmean(column) for column in list(zip(*own, strict=True))[:2])
        return round(excess / TIE), -len(cells[defender]), runtime

    ranked, runs = sorted(cells, key=rank), grouped(rows, lambda row: row.defender)
    summaries = [
        _summary(runs[name], cells[name], cells[ranked[0]], draws, unproved) for name in ranked
    ]
    return Standings(game, summaries, cells, set(answered), unproved, by_network)


def _summary(
    rows: list[Row],
    cells: Mapping[str, Cell],
    leader: Mapping[str, Cell],
    draws: Mapping[str, object],
    unproved: set[str],
) -> Summary:
    excess = {scenario: cell.excess for scenario, cell in cells.items()}
    behind = {s: value - leader[s].excess for s, value in excess.items() if s in leader}
    times = [cell.runtime_s for cell in cells.values()]
    mean = estimate(excess, draws)
    if mean.low is not None and min(excess.values()) >= 0:
        mean = mean._replace(low=max(0.0, mean.low))
    proved = sum(row.status == "optimal" and row.beaten_by is None for row in rows)
    return Summary(
        *(rows[0].defender, rows[0].game, len(cells), len(rows)),
        "best found" if unproved.intersection(cells) else "optimum",
        *mean,
        median(excess.values()) if cells else None,
        max(excess.values(), default=None),
        *estimate(behind, draws),
        share_proved=proved / len(rows),
        share_won=sum(value <= TIE for value in excess.values()) / len({r.scenario for r in rows}),
        time_outs=sum(row.status == "time_limit" for row in rows),
        failures=sum(row.cost is None for row in rows),
        mean_runtime_s=fmean(times) if cells else None,
        median_runtime_s=median(times) if cells else None,
        worst_runtime_s=max(times, default=None),
    )


def estimate(values: Mapping[str, float], draws: Mapping[str, object]) -> Estimate:
    """Student's interval for the mean. Scenarios of one draw count together, by the cluster-robust
    standard error, which is the usual one if each is its own draw."""
    from scipy.special import stdtrit

    if not values:
        return Estimate()
    mean, clusters = fmean(values.values()), grouped(values, draws.__getitem__).values()
    if (count := len(clusters)) < 2:
        return Estimate(mean)
    residuals = [math.fsum(values[scenario] - mean for scenario in own) for own in clusters]
    error = np.linalg.norm(residuals) * math.sqrt(count / (count - 1)) / len(values)
    width = float(stdtrit(count - 1, (1 + LEVEL) / 2) * error)
    return Estimate(mean, mean - width, mean + width)
