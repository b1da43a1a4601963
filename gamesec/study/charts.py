"""The charts of a study. Each `draw_` function returns a matplotlib `Figure`."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import cycle, groupby
from statistics import fmean, median
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator

from gamesec.io.printable import printable
from gamesec.plots import style
from gamesec.study.rows import TIE, Row, excess_text, grouped
from gamesec.study.summary import CONFIDENCE, Score, Standings

# With more runs than this, only their summary is drawn or printed.
MOST_ROWS = 40

_STATUS_COLOURS = {"optimal": style.BLUE, "time_limit": style.ORANGE}
_TYPICAL_MARK: dict[str, Any] = {"ls": "", "marker": "o", "color": style.BLUE}
_WORST_MARK: dict[str, Any] = {"ls": "", "marker": "x", "color": style.VERMILION}
# Writes 100 and 0.5 on a logarithmic axis, and not powers.
_PLAIN_NUMBERS = FuncFormatter(lambda value, _: f"{value:g}")
# A profile divides by the quickest runtime, so none may be 0.
_LEAST_SECONDS = 1e-6


def draw_runs(rows: list[Row]) -> Figure:
    """Draw the cost, excess and runtime of each row as bars, under the name of its scenario."""
    # A line of the chart is a label and a row. A scenario's heading has no row.
    lines: list[tuple[str, Row | None]] = []
    for scenario, group in groupby(rows, lambda row: row.scenario):
        lines.append((scenario, None))
        lines.extend((row.defender, row) for row in group)

    figure = style.new_figure(12, 1.3 + 0.22 * len(lines))
    cost, excess, runtime = figure.subplots(1, 3, sharey=True)
    for y, (_, row) in enumerate(lines):
        if row is None:
            continue
        if row.cost is None:
            cost.annotate(row.status, (0, y), (3, 0), textcoords="offset points", va="center")
            continue
        colour = _STATUS_COLOURS.get(row.status, style.GREY)
        for axes, value, label in (
            (cost, row.cost, f"{row.cost:.4g}, {row.status}"),
            (excess, 100 * (row.excess or 0), excess_text(row) or "no optimum known"),
            (runtime, row.runtime_s, f"{row.runtime_s:.2g} s"),
        ):
            axes.bar_label(axes.barh(y, value, color=colour), [label], padding=3, fontsize=8)

    style.label_rows(cost, [printable(name)[:70] for name, _ in lines], parse_math=False)
    for tick, (_, row) in zip(cost.get_yticklabels(), lines, strict=True):
        tick.set_fontweight("bold" if row is None else "normal")
    # Each x axis leaves room for the labels at the ends of its bars.
    seconds = [row.runtime_s for row in rows if row.runtime_s] or [1.0]
    runtime.set(xscale="log", xlim=(min(seconds) / 3, max(seconds) * 5))
    cost.set_xlim(0, 1.45 * cost.get_xlim()[1])
    excess.set_xlim(0, max(1.0, 1.25 * excess.get_xlim()[1]))
    style.tidy(cost, "Expected cost")
    style.tidy(excess, "Excess over the optimum", "%")
    style.tidy(runtime, "Runtime", "seconds")
    for axes in (cost, excess, runtime):
        axes.grid(False, axis="y")
        axes.tick_params(axis="y", length=0)
    return figure


def draw_summary(standings: Standings) -> Figure:
    """Draw the typical and the worst excess and runtime of each defender in the standings."""
    summaries = standings.summaries
    y = range(len(summaries))

    def column(field: str) -> np.ndarray:
        """Return a field of every summary. None becomes NaN, which is not drawn."""
        return np.array([getattr(summary, field) for summary in summaries], float)

    figure = style.new_figure(style.WIDTH, 1.3 + 0.35 * len(summaries))
    excess, runtime = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
    excess.plot(100 * column("mean_excess"), y, label="mean", **_TYPICAL_MARK)
    low = 100 * column("mean_excess_low")
    high = 100 * column("mean_excess_high")
    excess.hlines(y, low, high, style.BLUE, lw=2, label=f"{CONFIDENCE:.0%} interval")
    excess.plot(100 * column("worst_excess"), y, label="worst", **_WORST_MARK)
    runtime.plot(column("median_runtime_s"), y, label="median", **_TYPICAL_MARK)
    runtime.plot(column("worst_runtime_s"), y, label="worst", **_WORST_MARK)

    style.label_rows(excess, [_label(summary.defender) for summary in summaries])
    runtime.set_xscale("log")
    _plain_log_ticks(runtime.xaxis)
    reference = "best found" if standings.unproved else "optimum"
    style.tidy(excess, f"Excess over the {reference}", "%")
    style.tidy(runtime, "Runtime", "seconds")
    for axes in (excess, runtime):
        style.legend_above(axes, ncols=3, columnspacing=0.8, handletextpad=0.3)
    return figure


def draw_profile(standings: Standings) -> Figure:
    """Draw Dolan and Moré's performance profiles of the defenders in the standings.

    At each x, a profile gives the share of the scenarios in which a defender came within x of the
    best one. The first is of the excess cost. The second is of the time to reach the best cost.
    """
    figure = style.new_figure(style.WIDTH, 3.6)
    cost, time = figure.subplots(1, 2, sharey=True)
    excesses = {
        defender: [100 * score.excess if score.excess > TIE else 0.0 for score in scores.values()]
        for defender, scores in standings.scores.items()
    }
    _draw_distributions(cost, standings, excesses, best=0)
    _draw_distributions(time, standings, _time_ratios(standings), best=1)
    cost.set_xscale("symlog", linthresh=1)
    time.set_xscale("log", base=2)
    for axes in (cost, time):
        axes.xaxis.set_major_formatter(_PLAIN_NUMBERS)
    style.tidy(cost, "Within so much of the best cost", "%", "% of the scenarios")
    style.tidy(
        time, "At the best cost, within so much time", "times that of the quickest to reach it"
    )
    _legend_of_defenders(figure, cost)
    return figure


def swept_numbers(standings: Standings) -> list[str]:
    """Return the swept config keys, other than seeds, against which a curve can be drawn.

    Some defender in the standings must have two or more numerical values of such a key.
    """
    by_defender = [list(scores.values()) for scores in standings.scores.values() if scores]
    if not by_defender:
        return []
    # Every score has the same keys.
    keys = [key for key in by_defender[0][0].settings if not key.endswith("seed")]
    return [key for key in keys if any(len(_by_value(scores, key)) > 1 for scores in by_defender)]


def draw_curves(standings: Standings, key: str) -> Figure:
    """Draw each defender's cost, excess and runtime against `key`, one of the `swept_numbers`."""
    figure = style.new_figure(style.WIDTH, 3.2)
    cost, excess, runtime = figure.subplots(1, 3, sharex=True)
    all_whole = True
    for defender, line in _line_styles(standings):
        by_value = _by_value(standings.scores[defender].values(), key)
        x = list(by_value)
        groups = by_value.values()
        all_whole &= all(value.is_integer() for value in x)
        cost.plot(x, [fmean(score.cost for score in group) for group in groups], **line)
        excess.plot(x, [100 * fmean(score.excess for score in group) for group in groups], **line)
        runtime.plot(x, [median(score.runtime_s for score in group) for group in groups], **line)
    style.tidy(cost, "Mean cost", _label(key))
    style.tidy(excess, "Mean excess", _label(key), "%")
    style.tidy(runtime, "Median runtime", _label(key), "seconds")
    runtime.set_yscale("log")
    _plain_log_ticks(runtime.yaxis)
    low, high = cost.dataLim.intervalx
    if low > 0 and high > 50 * low:
        cost.set_xscale("log")
    else:
        cost.xaxis.set_major_locator(MaxNLocator(6, integer=all_whole))
    _legend_of_defenders(figure, cost)
    return figure


def _time_ratios(standings: Standings) -> dict[str, list[float]]:
    """Return each defender's runtimes over the quickest winner's, in the scenarios that it won."""
    ratios: dict[str, list[float]] = {defender: [] for defender in standings.scores}
    for scenario in standings.scenarios:
        winners = {
            defender: max(scores[scenario].runtime_s, _LEAST_SECONDS)
            for defender, scores in standings.scores.items()
            if scenario in scores and scores[scenario].excess <= TIE
        }
        for defender, seconds in winners.items():
            ratios[defender].append(seconds / min(winners.values()))
    return ratios


def _draw_distributions(
    axes: Axes, standings: Standings, values: Mapping[str, list[float]], best: float
) -> None:
    """Draw the share of all scenarios in which each defender's value is at most x, from `best`."""
    end = 1.1 * max(best + 1, *(max(own, default=0) for own in values.values()))
    for defender, line in _line_styles(standings):
        rising = sorted(values[defender])
        x = np.array([best, *rising, end])
        share = np.searchsorted(rising, x, "right") / len(standings.scenarios)
        line["marker"] = ""
        axes.step(x, 100 * share, where="post", **line)
    axes.set(xlim=(best, end), ylim=(-2, 102))


def _by_value(scores: Iterable[Score], key: str) -> dict[float, list[Score]]:
    """Group the scores by the key's value, in rising order. Only finite numbers count."""
    by_value: dict[float, list[Score]] = {}
    for text, group in grouped(scores, lambda score: score.settings[key]).items():
        try:
            value = float(text)
        except ValueError:
            continue
        if math.isfinite(value):
            by_value.setdefault(value, []).extend(group)
    return dict(sorted(by_value.items()))


def _line_styles(standings: Standings) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each defender, the leader first, with the keywords of its line in every chart."""
    # Six colours, five dashes and seven markers fall out of step, so combinations stay distinct.
    styles = zip(cycle(style.COLOURS), cycle(style.DASHES[:5]), cycle("osD^vPX"), strict=False)
    for summary, (colour, dashes, marker) in zip(standings.summaries, styles, strict=False):
        line = {"color": colour, "ls": dashes, "marker": marker, "ms": 4, "lw": 1.8}
        yield summary.defender, {**line, "label": _label(summary.defender)}


def _plain_log_ticks(axis: Axis) -> None:
    """Tick a logarithmic axis at 1, 2, 5, 10, ..., or at powers of ten if its range is wide."""
    low, high = axis.get_data_interval()
    axis.set_major_locator(LogLocator(subs=(1,) if high > 200 * low else (1, 2, 5)))
    axis.set_major_formatter(_PLAIN_NUMBERS)
    axis.set_minor_formatter("")


def _legend_of_defenders(figure: Figure, axes: Axes) -> None:
    """Name the lines of these axes once, for the whole figure."""
    lines = axes.get_lines()
    names = [str(line.get_label()) for line in lines]
    figure.legend(lines, names, loc="outside right center", frameon=False, handlelength=3)


def _label(text: str) -> str:
    """Shorten a name, and keep matplotlib from reading it as mathematics."""
    return printable(text)[:40].replace("$", r"\$")
