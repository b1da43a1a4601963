"""Statistics of each defender over all the scenarios of a study: the lines of `summary.csv`.

A defender's repeats in one scenario are averaged first. Its excess there is `cost / best - 1`,
where `best` is the least cost of any run. Defenders are ranked by their mean excess, and each is
compared with the leader by differences that are paired by scenario.

The confidence intervals are Student's, with a cluster-robust standard error. For n values in G
independent clusters, where `r_g` is the sum of cluster g's deviations from the mean, that is

    error = √(G / (G - 1) · Σ r_g²) / n,    with G - 1 degrees of freedom.

It is the usual standard error if every value is a cluster of its own.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from gamesec.study.rows import TIE, Row, bounds_optimum, grouped

CONFIDENCE = 0.95
# Scenarios on one network are not independent, so from this many networks on, each network is one
# cluster. With fewer, each scenario is.
_LEAST_NETWORKS = 10


class Score(NamedTuple):
    """How one defender did in one scenario, as a mean over its repeats.

    Attributes
    ----------
    excess : float
        The cost divided by the least cost of any run in the scenario, less 1.
    runtime_s, cost : float
        The seconds that a run took, and the expected cost of its answer.
    settings : mapping of str to str
        The first repeat's value of each config key that the study swept.
    """

    excess: float
    runtime_s: float
    cost: float
    settings: Mapping[str, str]


class Summary(NamedTuple):
    """One defender's line of `summary.csv`. A statistic of too few scenarios is None.

    Attributes
    ----------
    defender, game : str
        As in a `Row`.
    scenarios, runs : int
        The number of scenarios that it answered, and of all its runs.
    against : str
        "optimum", or "best found" if no run proved the optimum of one of those scenarios.
    mean_excess, median_excess, worst_excess : float or None
        Of the excess in those scenarios, as fractions.
    behind : float or None
        The mean of its excess less the leader's, over the scenarios that both answered.
    mean_excess_low, mean_excess_high, behind_low, behind_high : float or None
        The ends of the confidence intervals of the two means.
    share_proved : float
        The share of its runs that proved their answer optimal.
    share_won : float
        The share of the scenarios that it tried in which it tied with the best.
    time_outs, failures : int
        The number of runs that ran out of time, and that gave no answer.
    mean_runtime_s, median_runtime_s, worst_runtime_s : float or None
        Of the seconds that it took in the scenarios that it answered.
    """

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
    """The ranking of the defenders in one game.

    Attributes
    ----------
    game : str
        "fixed" or "randomised".
    summaries : list of Summary
        One for each defender, the leader first.
    scores : mapping
        `scores[defender][scenario]` is a `Score`, if that defender answered that scenario.
    scenarios : set of str
        The scenarios that some defender answered.
    unproved : set of str
        Those whose optimum no run proved. An excess there is a lower bound on the true one.
    by_network : bool
        Whether the confidence intervals take each network as a cluster, or else each scenario.
    """

    game: str
    summaries: list[Summary]
    scores: Mapping[str, Mapping[str, Score]]
    scenarios: set[str]
    unproved: set[str]
    by_network: bool


class _Estimate(NamedTuple):
    """A mean, and its confidence interval if there are two clusters or more."""

    mean: float | None = None
    low: float | None = None
    high: float | None = None


def standings_of(rows: Sequence[Row]) -> list[Standings]:
    """Rank the defenders of these rows in each game, the fixed game first.

    A run that Ctrl-C stopped says nothing about its defender, and is left out.
    """
    games = grouped((row for row in rows if row.status != "interrupted"), lambda row: row.game)
    return [_standings(game, games[game]) for game in sorted(games)]


def _standings(game: str, rows: list[Row]) -> Standings:
    by_defender = grouped(rows, lambda row: row.defender)
    answers = grouped((row for row in rows if row.cost is not None), lambda row: row.scenario)
    scores: dict[str, dict[str, Score]] = {defender: {} for defender in by_defender}
    for scenario, scenario_rows in answers.items():
        for defender, score in _scores(scenario_rows).items():
            scores[defender][scenario] = score
    unproved = {scenario for scenario, group in answers.items() if group[0].against != "optimum"}

    networks = {scenario: group[0].run.params.get("network") for scenario, group in answers.items()}
    by_network = len(set(networks.values())) >= _LEAST_NETWORKS
    clusters = networks if by_network else {scenario: scenario for scenario in answers}

    ranking = _ranking(scores, set(answers))
    leader = scores[ranking[0]]
    summaries = [
        _summary(by_defender[defender], scores[defender], leader, clusters, unproved)
        for defender in ranking
    ]
    return Standings(game, summaries, scores, set(answers), unproved, by_network)


def _scores(rows: list[Row]) -> dict[str, Score]:
    """Score each defender, from the rows of one scenario that have a cost."""
    allowed = [row for row in rows if bounds_optimum(row.run)]
    best = min(row.cost for row in allowed or rows if row.cost is not None)
    scores = {}
    for defender, repeats in grouped(rows, lambda row: row.defender).items():
        cost = fmean(row.cost for row in repeats if row.cost is not None)
        runtime = fmean(row.runtime_s or 0.0 for row in repeats)
        scores[defender] = Score(cost / best - 1, runtime, cost, repeats[0].settings)
    return scores


def _ranking(scores: Mapping[str, Mapping[str, Score]], scenarios: set[str]) -> list[str]:
    """Sort the defenders by mean excess, then by the most scenarios answered, then by runtime."""
    # A defender must not lead because it failed on the hard scenarios.
    answered_by_all = scenarios.intersection(*(own for own in scores.values() if own))
    counted = answered_by_all or scenarios

    def rank(defender: str) -> tuple[float, ...]:
        own = [score for scenario, score in scores[defender].items() if scenario in counted]
        if not own:
            return (math.inf,)
        excess = fmean(score.excess for score in own)
        runtime = fmean(score.runtime_s for score in own)
        return round(excess / TIE), -len(scores[defender]), runtime

    return sorted(scores, key=rank)


def _summary(
    rows: list[Row],
    scores: Mapping[str, Score],
    leader: Mapping[str, Score],
    clusters: Mapping[str, str | None],
    unproved: set[str],
) -> Summary:
    """Summarise one defender's rows and scores. Every mapping is by scenario."""
    excesses = {scenario: score.excess for scenario, score in scores.items()}
    excess = _estimate(excesses, clusters)
    # The mean of values that are never negative is not negative either.
    if excess.low is not None and min(excesses.values()) >= 0:
        excess = excess._replace(low=max(0.0, excess.low))
    shared = [scenario for scenario in scores if scenario in leader]
    differences = {scenario: excesses[scenario] - leader[scenario].excess for scenario in shared}
    behind = _estimate(differences, clusters)
    runtimes = [score.runtime_s for score in scores.values()]
    proved = sum(row.status == "optimal" and row.beaten_by is None for row in rows)
    won = sum(value <= TIE for value in excesses.values())
    return Summary(
        defender=rows[0].defender,
        game=rows[0].game,
        scenarios=len(scores),
        runs=len(rows),
        against="best found" if unproved.intersection(scores) else "optimum",
        mean_excess=excess.mean,
        mean_excess_low=excess.low,
        mean_excess_high=excess.high,
        median_excess=median(excesses.values()) if scores else None,
        worst_excess=max(excesses.values(), default=None),
        behind=behind.mean,
        behind_low=behind.low,
        behind_high=behind.high,
        share_proved=proved / len(rows),
        share_won=won / len({row.scenario for row in rows}),
        time_outs=sum(row.status == "time_limit" for row in rows),
        failures=sum(row.cost is None for row in rows),
        mean_runtime_s=fmean(runtimes) if scores else None,
        median_runtime_s=median(runtimes) if scores else None,
        worst_runtime_s=max(runtimes, default=None),
    )


def _estimate(values: Mapping[str, float], clusters: Mapping[str, str | None]) -> _Estimate:
    """Return the mean of one value for each scenario, with the interval of this module's head."""
    from scipy.special import stdtrit

    if not values:
        return _Estimate()
    mean = fmean(values.values())
    groups = grouped(values, lambda scenario: clusters[scenario]).values()
    count = len(groups)
    if count < 2:
        return _Estimate(mean)
    residuals = [math.fsum(values[scenario] - mean for scenario in group) for group in groups]
    error = np.linalg.norm(residuals) * math.sqrt(count / (count - 1)) / len(values)
    # stdtrit is the quantile of Student's t. It spares the slow import of scipy.stats.
    half_width = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2) * error)
    return _Estimate(mean, mean - half_width, mean + half_width)
