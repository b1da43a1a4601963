"""A study's table and sentences, for the terminal, the page and LaTeX."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import fmean

from gamesec.io.printable import printable
from gamesec.report.wording import counted, listed
from gamesec.study.rows import TIE, Row
from gamesec.study.summary import LEVEL, Standings, Summary

HEADER = (
    *("Defender", "Scenarios", "Mean excess, %", f"{LEVEL:.0%} interval", "Median", "Worst"),
    *("Behind the leader", "Proved", "Won", "Time-outs", "Failures", "Median seconds"),
)
# Short enough for the width of a page.
_LATEX_HEADER = (
    *("Defender", "n", "Mean %", f"{LEVEL:.0%} CI", "Median", "Worst", "Behind", "Proved", "Won"),
    *("T/O", "Fail", "Sec."),
)
_LATEX = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
}


def cells_of(standings: Standings) -> list[list[str]]:
    return [
        [
            *(each.defender, f"{each.scenarios:,}", _points(each.mean_excess)),
            _interval(each.mean_excess_low, each.mean_excess_high),
            *(_points(each.median_excess), _points(each.worst_excess)),
            _behind(each) if place else "",
            *(_share(each.share_proved), _share(each.share_won)),
            *(f"{each.time_outs:,}", f"{each.failures:,}"),
            "" if each.median_runtime_s is None else f"{each.median_runtime_s:.3g}",
        ]
        for place, each in enumerate(standings.summaries)
    ]


def latex(standings: Standings) -> str:
    """A tabular for the package booktabs."""
    header, *lines = (
        " & ".join(printable(cell).translate(str.maketrans(_LATEX)) for cell in cells) + r" \\"
        for cells in (_LATEX_HEADER, *cells_of(standings))
    )
    start = (
        r"{\scriptsize\setlength{\tabcolsep}{3pt}",
        rf"\begin{{tabular}}{{l{'r' * (len(HEADER) - 1)}}}",
    )
    end = r"\bottomrule", r"\end{tabular}}", ""
    return "\n".join([*start, r"\toprule", header, r"\midrule", *lines, *end])


def verdict(standings: Standings) -> str:
    """Who wins, by how much, and how surely."""
    if not (answered := [each for each in standings.summaries if each.scenarios]):
        return "No run gave an answer."
    leader, *others = answered
    tied = [leader, *(each for each in others if _ties(each))]
    over = "the best cost found" if standings.unproved else "the optimum"
    lead = f"{leader.defender} {'leads' if others else 'ran alone'}"
    if len(tied) > 1:
        lead = f"{listed([each.defender for each in tied], 5)} tie"
    lead += f", with a mean excess of {_points(leader.mean_excess)}% over {over}."
    if (next_ := next((each for each in others if each not in tied), None)) is None:
        return lead
    if next_.behind is None:
        return f"{lead} It shares no scenario with {next_.defender}, the next."
    gap = f"{lead} The next, {next_.defender}, is {_points(next_.behind)} points behind"
    if next_.behind_low is None:
        return f"{gap}, in too few scenarios to say how surely."
    sure = "" if next_.behind_low > 0 else ", which could be chance"
    return f"{gap} ({LEVEL:.0%} interval {_interval(next_.behind_low, next_.behind_high)}){sure}."


def alarms(rows: Sequence[Row]) -> list[str]:
    return [
        f"FALSE PROOF in {row.scenario}: {row.defender} is {row.status} at {row.cost:.6g} with "
        f"the lower bound {row.lower_bound or 0:.6g}, but {row.beaten_by} costs less."
        for row in rows
        if row.beaten_by
    ]


def notes(rows: Sequence[Row], games: Sequence[Standings]) -> Iterator[str]:
    """What a reader must know before trusting the table."""
    for each in games:
        if each.unproved:
            yield (
                f"In {len(each.unproved):,} of {counted(len(each.scenarios), 'scenario')} of the "
                f"{each.game} game no run proved the optimum. There the summary's excess is over "
                "the best cost found, so the true one may be higher."
            )
        if short := [s.defender for s in each.summaries if s.scenarios < len(each.scenarios)]:
            yield (
                f"Some scenarios have no answer from {listed(short, 8)}. The order, and the gap to "
                "the leader, rest on shared scenarios alone."
            )
    ended = [row for row in rows if row.status != "interrupted"]
    if stopped := len(rows) - len(ended):
        yield f"The summary leaves out {counted(stopped, 'run')} that Ctrl-C stopped."
    if repeats := len(ended) - len({(row.scenario, row.defender) for row in ended}):
        yield f"The summary takes the mean over repeats, of which there are {repeats:,}."
    if any(each.game == "randomised" for each in games):
        yield "Randomised monitors are another game, with an optimum of its own." + _gain(games)
    errors = Counter((row.defender, row.error) for row in ended if row.error)
    for (defender, error), count in errors.most_common(10):
        yield f"{defender} failed in {counted(count, 'run')}: {error}"
    if len(errors) > 10:
        yield "compare.csv has the other errors."


def _gain(games: Sequence[Standings]) -> str:
    least: list[dict[str, float]] = [{}, {}]
    for each in games:
        best = least[each.game == "randomised"]
        for scenario, cell in (pair for own in each.cells.values() for pair in own.items()):
            best[scenario] = min(cell.cost, best.get(scenario, cell.cost))
    gains = [
        1 - cost / least[0][scenario] for scenario, cost in least[1].items() if scenario in least[0]
    ]
    return (
        f" On average they cost {fmean(gains):z.1%} less than the best fixed set." if gains else ""
    )


def _ties(each: Summary) -> bool:
    ends = (each.behind, each.behind_low, each.behind_high)
    return each.behind is not None and all(abs(end or 0) <= TIE for end in ends)


def _points(share: float | None) -> str:
    return "" if share is None else f"{100 * share:z.2f}"


def _interval(low: float | None, high: float | None) -> str:
    return "" if low is None else f"{_points(low)} to {_points(high)}"


def _behind(each: Summary) -> str:
    if each.behind is None or each.behind_high is None:
        return _points(each.behind)
    return f"{_points(each.behind)} ± {_points(each.behind_high - each.behind)}"


def _share(share: float) -> str:
    """Never rounded to all or none."""
    return f"{share:.0%}" if share in (0, 1) else f"{min(max(share, 0.01), 0.99):.0%}"
