"""A study's table and sentences, which the terminal, the page and `summary.tex` share."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import fmean

from gamesec.io.printable import printable
from gamesec.report.formats import counted, listed
from gamesec.study.rows import TIE, Row
from gamesec.study.summary import CONFIDENCE, Standings, Summary

# The title of each column of the table, and a short one with which it fits a printed page.
_TITLES = {
    "Defender": "Defender",
    "Scenarios": "n",
    "Mean excess, %": "Mean %",
    f"{CONFIDENCE:.0%} interval": f"{CONFIDENCE:.0%} CI",
    "Median": "Median",
    "Worst": "Worst",
    "Behind the leader": "Behind",
    "Proved": "Proved",
    "Won": "Won",
    "Time-outs": "T/O",
    "Failures": "Fail",
    "Median seconds": "Sec.",
}
HEADER = tuple(_TITLES)

_LATEX_ESCAPES = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    # At the start of a row, these would be read as options of the line break before it.
    **{letter: f"{{{letter}}}" for letter in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
}
_MOST_ERRORS_SHOWN = 10


def cells_of(standings: Standings) -> list[list[str]]:
    """Return the table of the standings as text: a line for each defender, under `HEADER`."""
    leader = standings.summaries[0]
    return [
        [
            summary.defender,
            f"{summary.scenarios:,}",
            _points(summary.mean_excess),
            _interval(summary.mean_excess_low, summary.mean_excess_high),
            _points(summary.median_excess),
            _points(summary.worst_excess),
            "" if summary is leader else _behind(summary),
            _share(summary.share_proved),
            _share(summary.share_won),
            f"{summary.time_outs:,}",
            f"{summary.failures:,}",
            "" if summary.median_runtime_s is None else f"{summary.median_runtime_s:.3g}",
        ]
        for summary in standings.summaries
    ]


def latex(standings: Standings) -> str:
    """Return the table of the standings as a LaTeX `tabular`, which needs the package booktabs."""
    alignment = "l" + "r" * (len(HEADER) - 1)
    lines = [
        r"{\scriptsize\setlength{\tabcolsep}{3pt}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        _latex_row(list(_TITLES.values())),
        r"\midrule",
        *map(_latex_row, cells_of(standings)),
        r"\bottomrule",
        r"\end{tabular}}",
    ]
    return "\n".join(lines) + "\n"


def verdict(standings: Standings) -> str:
    """Say which defender leads the standings, by how much, and how surely."""
    answered = [summary for summary in standings.summaries if summary.scenarios]
    if not answered:
        return "No run gave an answer."
    leader, *others = answered
    tied = [summary.defender for summary in others if _ties_with_leader(summary)]
    trailing = [summary for summary in others if not _ties_with_leader(summary)]
    if tied:
        who = f"{listed([leader.defender, *tied], 5)} tie"
    elif others:
        who = f"{leader.defender} leads"
    else:
        who = f"{leader.defender} ran alone"
    reference = "the best cost found" if standings.unproved else "the optimum"
    lead = f"{who}, with a mean excess of {_points(leader.mean_excess)}% over {reference}."
    return f"{lead} {_runner_up(trailing[0])}" if trailing else lead


def false_proofs(rows: Sequence[Row]) -> list[str]:
    """Return a warning for each of the rows whose lower bound is above another run's cost."""
    return [
        f"FALSE PROOF in {row.scenario}: {row.defender} is {row.status} at {row.cost:.6g} with "
        f"the lower bound {row.lower_bound or 0:.6g}, but {row.beaten_by} costs less."
        for row in rows
        if row.beaten_by
    ]


def notes(rows: Sequence[Row], games: Sequence[Standings]) -> Iterator[str]:
    """Yield what a reader must know before trusting the table.

    Parameters
    ----------
    rows : sequence of Row
        All the runs of the study.
    games : sequence of Standings
        The result of `standings_of(rows)`.

    Yields
    ------
    str
        A note on unproved optima, missing answers, interrupted or repeated runs, or errors.
    """
    for standings in games:
        yield from _notes_on_coverage(standings)
    ended = [row for row in rows if row.status != "interrupted"]
    stopped = len(rows) - len(ended)
    if stopped:
        yield f"The summary leaves out {counted(stopped, 'run')} that Ctrl-C stopped."
    repeats = len(ended) - len({(row.scenario, row.defender) for row in ended})
    if repeats:
        yield f"The summary takes the mean over repeats, of which there are {repeats:,}."
    if any(standings.game == "randomised" for standings in games):
        yield _note_on_randomising(games)
    errors = Counter((row.defender, row.error) for row in ended if row.error)
    for (defender, error), count in errors.most_common(_MOST_ERRORS_SHOWN):
        yield f"{defender} failed in {counted(count, 'run')}: {error}"
    if len(errors) > _MOST_ERRORS_SHOWN:
        yield "compare.csv has the other errors."


def _notes_on_coverage(standings: Standings) -> Iterator[str]:
    """Yield notes on the scenarios that have no proof, or that some defender did not answer."""
    total = len(standings.scenarios)
    if standings.unproved:
        yield (
            f"In {len(standings.unproved):,} of {counted(total, 'scenario')} of the "
            f"{standings.game} game no run proved the optimum. There the summary's excess is over "
            "the best cost found, so the true one may be higher."
        )
    incomplete = [summary.defender for summary in standings.summaries if summary.scenarios < total]
    if incomplete:
        yield (
            f"Some scenarios have no answer from {listed(incomplete, 8)}. The order, and the gap "
            "to the leader, rest on shared scenarios alone."
        )


def _note_on_randomising(games: Sequence[Standings]) -> str:
    """Say what randomised monitors gain, in the scenarios where both games were played."""
    note = "Randomised monitors are another game, with an optimum of its own."
    least_costs = {standings.game: _least_costs(standings) for standings in games}
    fixed = least_costs.get("fixed", {})
    gains = [
        1 - cost / fixed[scenario]
        for scenario, cost in least_costs["randomised"].items()
        if scenario in fixed
    ]
    if not gains:
        return note
    return f"{note} On average they cost {fmean(gains):z.1%} less than the best fixed set."


def _least_costs(standings: Standings) -> dict[str, float]:
    """Return the least cost of any defender in each scenario."""
    least: dict[str, float] = {}
    for scores in standings.scores.values():
        for scenario, score in scores.items():
            least[scenario] = min(score.cost, least.get(scenario, math.inf))
    return least


def _ties_with_leader(summary: Summary) -> bool:
    """Return whether the gap to the leader, and its whole interval, are too small to count."""
    gaps = (summary.behind, summary.behind_low, summary.behind_high)
    return summary.behind is not None and all(abs(gap) <= TIE for gap in gaps if gap is not None)


def _runner_up(summary: Summary) -> str:
    """Say how far this defender is behind the leader, and whether that could be chance."""
    if summary.behind is None:
        return f"It shares no scenario with {summary.defender}, the next."
    gap = f"The next, {summary.defender}, is {_points(summary.behind)} points behind"
    if summary.behind_low is None:
        return f"{gap}, in too few scenarios to say how surely."
    interval = _interval(summary.behind_low, summary.behind_high)
    doubt = "" if summary.behind_low > 0 else ", which could be chance"
    return f"{gap} ({CONFIDENCE:.0%} interval {interval}){doubt}."


def _latex_row(cells: list[str]) -> str:
    escapes = str.maketrans(_LATEX_ESCAPES)
    return " & ".join(printable(cell).translate(escapes) for cell in cells) + r" \\"


def _points(fraction: float | None) -> str:
    """Write a fraction in percentage points."""
    return "" if fraction is None else f"{100 * fraction:z.2f}"


def _interval(low: float | None, high: float | None) -> str:
    return "" if low is None else f"{_points(low)} to {_points(high)}"


def _behind(summary: Summary) -> str:
    """Write the gap to the leader, with half the width of its interval if it has one."""
    if summary.behind is None or summary.behind_high is None:
        return _points(summary.behind)
    return f"{_points(summary.behind)} ± {_points(summary.behind_high - summary.behind)}"


def _share(share: float) -> str:
    """Write a share as a whole percentage, which is 0% or 100% only if that is exact."""
    if share not in (0, 1):
        share = min(max(share, 0.01), 0.99)
    return f"{share:.0%}"
