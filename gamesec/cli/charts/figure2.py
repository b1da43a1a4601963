"""The paper's Figure 2: value and time against N, for V and for R, in both regimes."""

from itertools import product
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from gamesec.plots import style

METHODS = ("full P", "diagonal P", "fast path")
REGIMES = ("condition holds", "monitors matter")

_LOOKS: dict[str, dict[str, Any]] = {
    method: {"color": colour, "marker": marker, "ms": size, "ls": dashes}
    for method, colour, marker, size, dashes in zip(
        METHODS,
        (style.VERMILION, style.ORANGE, style.BLUE),
        "sDo",
        (10, 7, 4),
        ("--", "-.", "-"),
        strict=True,
    )
}


class Point(NamedTuple):
    """Unless `status` is "optimal", `value` is an upper bound and `seconds` a lower one."""

    quantity: str
    regime: str
    method: str
    nodes: int
    value: float
    seconds: float
    status: str


def draw(points: list[Point]) -> Figure:
    figure = style.new_figure(14, 6.8)
    columns = figure.subplots(2, 4).T
    for (values, times), (quantity, regime) in zip(columns, product("VR", REGIMES), strict=True):
        for method, look in _LOOKS.items():
            line = [point for point in points if point[:3] == (quantity, regime, method)]
            for axes, field in ((values, "value"), (times, "seconds")):
                axes.plot([p.nodes for p in line], [getattr(p, field) for p in line], **look)
                for point in (point for point in line if point.status != "optimal"):
                    axes.plot(point.nodes, getattr(point, field), **look, mfc="white")
        style.tidy(values, f"{quantity}: {regime}", y="value")
        style.tidy(times, x="nodes", y="seconds")
        if any(point[:2] == (quantity, regime) for point in points):
            times.set_yscale("log")
            values.set_ylim(0, 1.1 * values.get_ylim()[1])
            for axes in (values, times):
                axes.set_xscale("log")
                axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                axes.xaxis.set_major_formatter("{x:g}")
                axes.xaxis.set_minor_formatter(NullFormatter())
    keys = [Line2D([], [], label=method, **look) for method, look in _LOOKS.items()]
    if any(point.status != "optimal" for point in points):
        hollow = "hollow: not proved optimal in the time allowed"
        keys.append(Line2D([], [], ls="", marker="o", color=style.INK, mfc="white", label=hollow))
    figure.legend(handles=keys, loc="outside upper center", ncols=4, frameon=False)
    return figure
