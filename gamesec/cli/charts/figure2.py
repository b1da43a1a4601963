"""Draws the paper's Figure 2: value and time against the number of nodes.

It has a column for each quantity and regime. The quantities are V, one worst disruption, and R, the
optimal cost of a whole allocation.
"""

from itertools import product
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from gamesec.plots import style

# Under the paper's condition for a diagonal P, no monitor can fire.
REGIMES = ("condition holds", "monitors matter")

_LINES: dict[str, dict[str, Any]] = {
    "full P": {"color": style.VERMILION, "marker": "s", "markersize": 10, "linestyle": "--"},
    "diagonal P": {"color": style.ORANGE, "marker": "D", "markersize": 7, "linestyle": "-."},
    "fast path": {"color": style.BLUE, "marker": "o", "markersize": 4, "linestyle": "-"},
}


class Point(NamedTuple):
    """One timed solve. The fields are also the columns of figure2.csv.

    Unless `status` is "optimal", `value` is an upper bound and `seconds` a lower one.
    """

    quantity: str
    regime: str
    method: str
    nodes: int
    value: float
    seconds: float
    status: str


def draw(points: list[Point]) -> Figure:
    """Plot the values of `points` in the upper row, and their times in the lower."""
    figure = style.new_figure(14, 6.8)
    columns = figure.subplots(2, 4).T
    for (values, times), (quantity, regime) in zip(columns, product("VR", REGIMES), strict=True):
        shown = [each for each in points if each.quantity == quantity and each.regime == regime]
        _plot_lines(values, shown, "value")
        _plot_lines(times, shown, "seconds")
        style.tidy(values, f"{quantity}: {regime}", y="value")
        style.tidy(times, x="nodes", y="seconds")
        if shown:
            times.set_yscale("log")
            _, top = values.get_ylim()
            values.set_ylim(0, 1.1 * top)
            _use_log_sizes(values)
            _use_log_sizes(times)
    keys = [Line2D([], [], label=method, **line) for method, line in _LINES.items()]
    if any(point.status != "optimal" for point in points):
        hollow = "hollow: not proved optimal in the time allowed"
        keys.append(Line2D([], [], ls="", marker="o", color=style.INK, mfc="white", label=hollow))
    figure.legend(handles=keys, loc="outside upper center", ncols=4, frameon=False)
    return figure


def _plot_lines(axes: Axes, points: list[Point], field: str) -> None:
    """Plot a line of `field` for each method. A point that is not proved is hollow."""
    for method, line in _LINES.items():
        own = [point for point in points if point.method == method]
        axes.plot([point.nodes for point in own], [getattr(point, field) for point in own], **line)
        for point in own:
            if point.status != "optimal":
                axes.plot(point.nodes, getattr(point, field), markerfacecolor="white", **line)


def _use_log_sizes(axes: Axes) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
