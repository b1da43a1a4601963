"""Where the network is exposed, without the monitors and with them."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy import sparse

from gamesec.evidence.exposure import Exposure, exposure_of
from gamesec.game import naming
from gamesec.game.results import Allocation
from gamesec.game.scenario import Scenario
from gamesec.plots import layout
from gamesec.plots.callouts import add_callouts
from gamesec.plots.style import (
    BLUE,
    GREY,
    INK,
    VERMILION,
    WIDTH,
    add_panel,
    inches,
    new_figure,
    text,
    tidy,
)

# It darkens steadily, so it reads in grey as well.
_SHADES = ListedColormap(colormaps["YlOrBr"](np.linspace(0.08, 1, 256))).with_extremes(bad="white")
_MONITOR: dict[str, Any] = {"marker": "s", "ls": "", "mfc": "none", "mec": BLUE, "mew": 1.8}
_SILENCED: dict[str, Any] = {**_MONITOR, "marker": "x"}
_ATTACKED: dict[str, Any] = {"marker": "^", "ls": "", "mfc": "none", "mec": INK, "mew": 1.3}
_ARROW: dict[str, Any] = {
    "color": GREY,
    "pivot": "mid",
    "units": "inches",
    "scale": 10,
    "width": 0.02,
}
_PANEL = 5.3
_ALL_NAMED, _MOST_NAMES, _MOST_ARROWS, _MOST_SPACED = 20, 30, 150, 400
# Beyond these counts, marks are stored as pixels and links are thinned out.
_MOST_VECTOR_MARKS, _MOST_LINKS = 1500, 50_000


def network(scenario: Scenario, allocation: Allocation) -> Figure:
    """Two maps of each node's exposure, the second with the monitors and the worst attack.

    A node's exposure is the worst stealthy damage of an attack on that node alone. With monitors
    it is exact at the 12 most exposed nodes, and an upper bound elsewhere. Those that the worst
    attack silences are left out.
    """
    return draw_network(scenario, allocation, exposure_of(scenario, allocation))


def exposure(scenario: Scenario, allocation: Allocation) -> Figure:
    """The most exposed nodes in order, each without the monitors and with them."""
    return draw_exposure(scenario, exposure_of(scenario, allocation))


def own_coordinates(scenario: Scenario) -> np.ndarray | None:
    physical = naming.physical_of(scenario)
    known = [physical.coordinates.get(label) for label in scenario.nodes] if physical else []
    return layout.completed(known, scenario.adjacency)


def draw_network(scenario: Scenario, allocation: Allocation, values: Exposure) -> Figure:
    surveyed = own_coordinates(scenario)
    points = layout.positions(scenario.adjacency) if surveyed is None else surveyed
    points -= (points.max(axis=0) + points.min(axis=0)) / 2
    extent = np.maximum(np.ptp(points, axis=0), 1.0)
    height = _PANEL * float(np.clip(extent[1] / extent[0], 0.45, 0.95))
    # From here on the coordinates are points of type, so that marks and names can keep clear.
    frame = 72 * np.array([_PANEL, height])
    points *= (frame - 44) / extent if surveyed is None else min((frame - 44) / extent)
    figure = new_figure(WIDTH, height + 1.05, None)
    share = height / (height + 1.05)
    left, right = (
        figure.add_axes((x, 0.72 / (height + 1.05), _PANEL / WIDTH, share)) for x in (0.008, 0.51)
    )
    worst = naming.worst_response(scenario, allocation)
    monitors, attacked, silenced = (
        list(scenario.positions(nodes)) for nodes in (worst.monitors, worst.attack, worst.silenced)
    )
    diameter = float(np.clip(130 / np.sqrt(len(points)), 9, 17))
    gap, crowded = min(2.5 * diameter, 130 / np.sqrt(len(points))), list(range(len(points)))
    if len(points) > _MOST_SPACED or surveyed is not None:
        gap, crowded = diameter + 4, sorted({*monitors, *attacked})[:_MOST_SPACED]
    points[crowded] = layout.spaced(points[crowded], gap, frame / 2 - 22)
    before, after, meaning = _levels(scenario, values)
    top = float(np.nanmax(before))
    count = f"{len(monitors)} monitor{'' if len(monitors) == 1 else 's'}"
    count += f", {len(silenced)} silenced" * bool(silenced)
    panels = (
        (left, "Without monitors", before, values.ranked[:5].tolist(), list[int]()),
        (right, f"With {count}", after, attacked, monitors),
    )
    for axes, title, level, named, watched in panels:
        dots = _draw_map(axes, scenario.adjacency, points, level, top, diameter)
        axes.set(xlim=(-frame[0] / 2, frame[0] / 2), ylim=(-frame[1] / 2, frame[1] / 2))
        axes.set_title(title, loc="left", y=1, fontsize=12, fontweight="bold")
        rest = range(len(points)) if len(points) <= _ALL_NAMED else ()
        names = {
            node: (
                text(*naming.titled(scenario, [scenario.nodes[node]])),
                BLUE if node in watched else INK,
            )
            for node in [*named[:_MOST_NAMES], *watched[:_MOST_NAMES], *rest]
        }
        add_callouts(axes, points, names, diameter / 2 + 3)
    right.plot(*points[monitors].T, **_MONITOR, ms=diameter + 1, zorder=4)
    right.plot(*points[attacked].T, **_ATTACKED, ms=diameter + 5, zorder=5)

    keys = [
        Line2D([], [], **_MONITOR, ms=10, label="monitor"),
        Line2D([], [], **_ATTACKED, ms=11, label="worst attack that remains"),
    ]
    if silenced:
        right.plot(*points[silenced].T, **_SILENCED, ms=diameter + 1, zorder=4)
        keys.append(Line2D([], [], **_SILENCED, ms=10, label="silenced"))
    if np.isnan(values.before).any():
        blank = "cannot be attacked" if values.complete else "not computed"
        keys.append(Line2D([], [], marker="o", ls="", mfc="white", mec=GREY, label=blank))
    figure.legend(handles=keys, loc="lower center", bbox_to_anchor=(0.75, 0.03), ncols=4,
                  frameon=False, handletextpad=0.3, columnspacing=1.2)  # fmt: skip
    bar = figure.add_axes((0.05, 0.5 / (height + 1.05), 0.4, 0.11 / (height + 1.05)))
    figure.colorbar(dots, bar, orientation="horizontal").outline.set_visible(False)
    bar.set_xlabel(f"exposure: {meaning}", labelpad=2)
    bar.tick_params(labelsize=9, length=2)
    return figure


def _levels(scenario: Scenario, values: Exposure) -> tuple[np.ndarray, np.ndarray, str]:
    """The exposures as they are shown, and what they mean."""
    if (units := naming.units_of(scenario)) is None:
        return values.before, values.after, "worst undetected damage from attacking that node"
    meaning = f"worst undetected damage from that {units.node}, in {units.reading} rms"
    return np.sqrt(values.before), np.sqrt(values.after), meaning


def _draw_map(
    axes: Axes,
    adjacency: sparse.csr_array,
    points: np.ndarray,
    level: np.ndarray,
    top: float,
    diameter: float,
) -> PathCollection:
    links = np.column_stack(sparse.triu(adjacency + adjacency.T).nonzero())
    links = links[:: 1 + len(links) // _MOST_LINKS]
    pixels = len(points) + len(links) > _MOST_VECTOR_MARKS
    strokes = np.full((len(links), 3, 2), np.nan)
    strokes[:, :2] = points[links]
    width = float(np.clip(12 / np.sqrt(len(links) + 1), 0.15, 0.9))
    axes.plot(*strokes.reshape(-1, 2).T, color="#b6bdc5", lw=width, zorder=1, rasterized=pixels)
    heads, tails = ((adjacency != 0) > (adjacency.T != 0)).nonzero()
    if len(heads) > 0 and len(links) <= _MOST_ARROWS:
        along = points[heads] - points[tails]
        axes.quiver(
            *(points[tails] + 0.6 * along).T, *(along / np.hypot(*along.T)[:, None]).T, **_ARROW
        )
    # The most exposed nodes are the largest and lie on top, so they stand out in any crowd.
    share = np.nan_to_num(level / top)
    order = np.argsort(share, kind="stable")
    if len(points) > _MOST_VECTOR_MARKS:
        order = order[~np.isnan(level[order])]
    least = min(diameter / 2, 50 / np.sqrt(len(points)))
    sizes = least + (diameter - least) * share[order]
    axes.set_axis_off()
    return axes.scatter(
        points[order, 0],
        points[order, 1],
        s=sizes**2,
        c=level[order],
        cmap=_SHADES,
        vmin=0,
        vmax=top,
        plotnonfinite=True,
        edgecolors="#6b5a48",
        linewidths=np.minimum(sizes / 12, 0.5),
        zorder=2,
        rasterized=pixels,
    )


def draw_exposure(scenario: Scenario, values: Exposure) -> Figure:
    nodes = values.ranked
    before, after, meaning = _levels(scenario, values)
    before, after, rows = before[nodes], after[nodes], np.arange(len(nodes))
    names = [text(label) for label in naming.titled(scenario, scenario.labels(nodes))]
    figure = new_figure(WIDTH, 1.2 + 0.22 * len(nodes), None)
    axes = add_panel(figure, 0.5 + inches(names), WIDTH - 0.2)
    title = "The most exposed nodes" if values.complete else "Some exposed nodes"
    tidy(axes, title, meaning, "node")
    axes.hlines(rows, after, before, color=GREY, lw=1.5)
    axes.plot(before, rows, "o", ms=9, mfc="white", mec=VERMILION, mew=2, label="without monitors")
    axes.plot(after, rows, "D", ms=5, color=BLUE, label="with the monitors")
    axes.set_yticks(rows, names)
    axes.set(xlim=(0, 1.04 * before.max()), ylim=(len(nodes) - 0.4, -0.6))
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.99), ncols=2, frameon=False, borderpad=0)
    return figure
