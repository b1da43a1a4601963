"""The pictures of a study."""

import math
from collections.abc import Iterator
from contextlib import suppress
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
from gamesec.study.summary import LEVEL, Cell, Standings

# With more runs than this, only their summary is drawn or printed.
MOST_ROWS = 40

_COLOURS = {"optimal": style.BLUE, "time_limit": style.ORANGE}
_PLAIN = FuncFormatter(lambda value, _: f"{value:g}")


def draw_runs(rows: list[Row]) -> Figure:
    """Each scenario takes one line for its name, and then one for each defender."""
    lines: list[tuple[str, Row | None]] = []
    for scenario, group in groupby(rows, lambda row: row.scenario):
        lines += [(scenario, None), *((row.defender, row) for row in group)]
    figure = style.new_figure(12, 1.3 + 0.22 * len(lines))
    cost, excess, runtime = figure.subplots(1, 3, sharey=True)
    for place, (_, row) in enumerate(lines):
        if row is None:
            continue
        if row.cost is None:
            cost.annotate(row.status, (0, place), (3, 0), textcoords="offset points", va="center")
            continue
        colour = _COLOURS.get(row.status, style.GREY)
        bars = (
            (cost, row.cost, f"{row.cost:.4g}, {row.status}"),
            (excess, 100 * (row.excess or 0), excess_text(row) or "no optimum known"),
            (runtime, row.runtime_s, f"{row.runtime_s:.2g} s"),
        )
        for axes, value, label in bars:
            axes.bar_label(axes.barh(place, value, color=colour), [label], padding=3, fontsize=8)
    names = [printable(name)[:70] for name, _ in lines]
    cost.set_yticks(range(len(lines)), names, parse_math=False)
    for tick, (_, row) in zip(cost.get_yticklabels(), lines, strict=True):
        tick.set_fontweight("bold" if row is None else "normal")
    cost.set_ylim(len(lines) - 0.4, -0.6)
    times = [row.runtime_s for _, row in lines if row and row.runtime_s] or [1.0]
    runtime.set(xscale="log", xlim=(min(times) / 3, max(times) * 5))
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
    """Each defender's mean excess with its interval, its worst, and its runtime."""
    summaries = standings.summaries
    figure = style.new_figure(style.WIDTH, 1.3 + 0.35 * len(summaries))
    excess, runtime = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
    for axes, label, fields, mark in (
        (excess, "mean", ["mean_excess"], {"marker": "o", "color": style.BLUE}),
        (excess, f"{LEVEL:.0%} interval", ["mean_excess_low", "mean_excess_high"], {}),
        (excess, "worst", ["worst_excess"], {"marker": "x", "color": style.VERMILION}),
        (runtime, "median", ["median_runtime_s"], {"marker": "o", "color": style.BLUE}),
        (runtime, "worst", ["worst_runtime_s"], {"marker": "x", "color": style.VERMILION}),
    ):
        values = np.array([[getattr(each, name) for each in summaries] for name in fields], float)
        values *= 100 if axes is excess else 1
        if mark:
            axes.plot(values[0], range(len(summaries)), ls="", label=label, **mark)
        else:
            axes.hlines(range(len(summaries)), *values, style.BLUE, lw=2, label=label)
    excess.set_yticks(range(len(summaries)), [_name(each.defender) for each in summaries])
    excess.set_ylim(len(summaries) - 0.4, -0.6)
    runtime.set_xscale("log")
    _plain_ticks(runtime.xaxis)
    style.tidy(excess, _excess(standings), "%")
    style.tidy(runtime, "Runtime", "seconds")
    for axes in (excess, runtime):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.99), ncols=3, frameon=False,
                    borderpad=0, columnspacing=0.8, handletextpad=0.3)  # fmt: skip
    return figure


def draw_profile(standings: Standings) -> Figure:
    """Dolan and Moré's performance profiles, of the cost and of the time to reach the best cost."""
    figure = style.new_figure(style.WIDTH, 3.6)
    cost, time = figure.subplots(1, 2, sharey=True)
    won = {
        defender: {s: max(cell.runtime_s, 1e-6) for s, cell in own.items() if cell.excess <= TIE}
        for defender, own in standings.cells.items()
    }
    quickest = {
        scenario: min(own.get(scenario, math.inf) for own in won.values())
        for scenario in standings.scenarios
    }
    excess = {
        defender: [100 * cell.excess * (cell.excess > TIE) for cell in own.values()]
        for defender, own in standings.cells.items()
    }
    ratios = {name: [t / quickest[s] for s, t in own.items()] for name, own in won.items()}
    for axes, values, first, least in ((cost, excess, 0, 1), (time, ratios, 1, 2)):
        last = 1.1 * max(least, *(max(own, default=0) for own in values.values()))
        for defender, look in _looks(standings):
            steps = np.array([first, *sorted(values[defender]), last])
            share = np.searchsorted(steps[1:-1], steps, "right") / len(standings.scenarios)
            axes.step(steps, 100 * share, where="post", **look | {"marker": ""})
        axes.set(xlim=(first, last), ylim=(-2, 102))
    cost.set_xscale("symlog", linthresh=1)
    time.set_xscale("log", base=2)
    for axes in (cost, time):
        axes.xaxis.set_major_formatter(_PLAIN)
    style.tidy(cost, "Within so much of the best cost", "%", "% of the scenarios")
    style.tidy(
        time, "At the best cost, within so much time", "times that of the quickest to reach it"
    )
    _legend(figure, cost)
    return figure


def swept_numbers(standings: Standings) -> list[str]:
    """The swept keys that are numbers, and along which some defender has two values or more."""
    cells = [list(own.values()) for own in standings.cells.values() if own]
    keys = [key for key in cells[0][0].row.settings if not key.endswith("seed")] if cells else []
    return [key for key in keys if any(len(_along(own, key)) > 1 for own in cells)]


def draw_curves(standings: Standings, key: str) -> Figure:
    figure = style.new_figure(style.WIDTH, 3.2)
    cost, excess, runtime = panels = figure.subplots(1, 3, sharex=True)
    whole = True
    for defender, look in _looks(standings):
        along = _along(list(standings.cells[defender].values()), key)
        whole &= all(value.is_integer() for value in along)
        groups = along.values()
        cost.plot(list(along), [fmean(cell.cost for cell in own) for own in groups], **look)
        excess.plot(list(along), [100 * fmean(c.excess for c in own) for own in groups], **look)
        runtime.plot(list(along), [median(c.runtime_s for c in own) for own in groups], **look)
    for axes, title, unit in zip(
        panels, ("Mean cost", "Mean excess", "Median runtime"), ("", "%", "seconds"), strict=True
    ):
        style.tidy(axes, title, _name(key), unit)
    runtime.set_yscale("log")
    _plain_ticks(runtime.yaxis)
    low, high = cost.dataLim.intervalx
    if low > 0 and high > 50 * low:
        cost.set_xscale("log")
    else:
        cost.xaxis.set_major_locator(MaxNLocator(6, integer=whole))
    _legend(figure, cost)
    return figure


def _along(cells: list[Cell], key: str) -> dict[float, list[Cell]]:
    """The cells at each value of the key, in rising order."""
    numbered: dict[float, list[Cell]] = {}
    for text, own in grouped(cells, lambda cell: cell.row.settings[key]).items():
        with suppress(ValueError):
            if math.isfinite(value := float(text)):
                numbered.setdefault(value, []).extend(own)
    return dict(sorted(numbered.items()))


def _looks(standings: Standings) -> Iterator[tuple[str, dict[str, Any]]]:
    looks = zip(cycle(style.COLOURS), cycle(style.DASHES[:5]), cycle("osD^vPX"), strict=False)
    for summary, (colour, dashes, marker) in zip(standings.summaries, looks, strict=False):
        look = {"color": colour, "ls": dashes, "marker": marker, "ms": 4, "lw": 1.8}
        yield summary.defender, {**look, "label": _name(summary.defender)}


def _plain_ticks(axis: Axis) -> None:
    low, high = axis.get_data_interval()
    axis.set_major_locator(LogLocator(subs=(1,) if high > 200 * low else (1, 2, 5)))
    axis.set_major_formatter(_PLAIN)
    axis.set_minor_formatter("")


def _legend(figure: Figure, axes: Axes) -> None:
    lines = axes.get_lines()
    names = [str(line.get_label()) for line in lines]
    figure.legend(lines, names, loc="outside right center", frameon=False, handlelength=3)


def _name(text: str) -> str:
    return printable(text)[:40].replace("$", r"\$")


def _excess(standings: Standings) -> str:
    return "Excess over the " + ("best found" if standings.unproved else "optimum")
