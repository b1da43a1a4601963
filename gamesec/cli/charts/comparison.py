"""Cost, excess over the optimum and runtime, for each scenario and defender."""

from itertools import groupby

from matplotlib.figure import Figure

from gamesec.cli.printable import printable
from gamesec.cli.tracking.comparison import Row
from gamesec.plots import style

# More bars than this cannot be read. The table has them all.
MOST_ROWS = 150

_COLOURS = {"optimal": style.BLUE, "time_limit": style.ORANGE}


def excess_text(row: Row) -> str:
    if row.excess is None:
        return ""
    return f"{'<= ' if row.against == 'lower bound' else ''}{row.excess:z.2%}"


def draw(rows: list[Row]) -> Figure:
    """Each scenario takes one line for its name, and then one for each defender."""
    lines: list[tuple[str, Row | None]] = []
    for scenario, group in groupby(rows[:MOST_ROWS], lambda row: row.scenario):
        lines += [(scenario, None), *((row.defender, row) for row in group)]
    figure = style.new_figure(12, 1.3 + 0.22 * len(lines))
    cost, excess, runtime = figure.subplots(1, 3, sharey=True)
    for place, (_, row) in enumerate(lines):
        if row is None:
            continue
        if row.cost is None:
            cost.annotate("failed", (0, place), (3, 0), textcoords="offset points", va="center")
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
    if len(rows) > MOST_ROWS:
        figure.suptitle(f"The first {MOST_ROWS} of {len(rows)} runs")
    return figure
