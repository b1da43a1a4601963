"""Plot where a network is exposed, without the monitors and with them, and where a dose goes.

A node's exposure is `V(M, {node})`, the worst stealthy damage of an attack on that node alone.
On a map the coordinates are typographic points, which are also the unit of markers and letters, so
that those can be kept clear of each other.
"""

from typing import Any, NamedTuple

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
from gamesec.game.results import Allocation, Disruption
from gamesec.game.scenario import Scenario
from gamesec.plots import layout, style
from gamesec.plots.callouts import Callout, add_callouts
from gamesec.plots.style import BLUE, GREY, INK, VERMILION, WIDTH

# This colour scale darkens steadily, so it reads in grey as well.
_SHADES = ListedColormap(colormaps["YlOrBr"](np.linspace(0.08, 1, 256))).with_extremes(bad="white")
_MONITOR: dict[str, Any] = {"marker": "s", "ls": "", "mfc": "none", "mec": BLUE, "mew": 1.8}
_SILENCED: dict[str, Any] = {**_MONITOR, "marker": "x"}
_ATTACKED: dict[str, Any] = {"marker": "^", "ls": "", "mfc": "none", "mec": INK, "mew": 1.3}

_POINTS_PER_INCH = 72
_MAP_INCHES = 5.3
# No node is closer than this many points to the edge of its map.
_MARGIN = 22
# A network of up to this many nodes has all of them named.
_ALL_NAMED = 20
# On a larger one, this many monitors are named at most, and as many attacked nodes.
_MOST_NAMES = 30
# One-way links get arrows only if the network has no more links than this.
_MOST_ARROWS = 150
# Pushing nodes apart takes quadratic time, so no more than this many are moved.
_MOST_SPACED = 400
# To keep the file small, more marks than this are stored as pixels, and more links thinned out.
_MOST_VECTOR_MARKS = 1500
_MOST_LINKS = 50_000


class _Geometry(NamedTuple):
    """What the two maps share: the nodes' coordinates, a map's size, and the largest dot's."""

    points: np.ndarray
    width: float
    height: float
    diameter: float


def network(scenario: Scenario, allocation: Allocation) -> Figure:
    """Plot two maps of the nodes' exposure: without monitors, and with those of an allocation.

    A node's exposure is the worst stealthy damage of an attack on that node alone. With monitors
    it is exact at the 12 most exposed nodes, and an upper bound elsewhere. Monitors that the worst
    attack silences do not count.

    Parameters
    ----------
    scenario : Scenario
        The game. A real plant is drawn at its file's coordinates, if it has enough of them.
    allocation : Allocation
        A result for that scenario, from `allocate` or `assess`.

    Returns
    -------
    matplotlib.figure.Figure
        The two maps and their colour bar. The darker and larger a node, the more exposed it is.
        The second map marks the monitors, and the nodes of the worst attack that remains.

    Raises
    ------
    InputError
        If the arguments are of other types, or the allocation names a node that the scenario lacks.

    Examples
    --------
    >>> import gamesec
    >>> scenario = gamesec.Scenario.from_graph(gamesec.load_network("ieee14"))
    >>> figure = gamesec.plots.network(scenario, gamesec.assess(scenario, ["2", "7"]))
    >>> [axes.get_title("left") for axes in figure.axes[:2]]
    ['Without monitors', 'With 2 monitors']
    """
    return draw_network(scenario, allocation, exposure_of(scenario, allocation))


def exposure(scenario: Scenario, allocation: Allocation) -> Figure:
    """Plot the 12 most exposed nodes in order, each without the monitors and with them.

    A node's exposure is the worst stealthy damage of an attack on that node alone. Monitors that
    the worst attack silences do not count.

    Parameters
    ----------
    scenario : Scenario
        The game.
    allocation : Allocation
        A result for that scenario, from `allocate` or `assess`.

    Returns
    -------
    matplotlib.figure.Figure
        One panel with a row for each node. A real plant's damage is shown as an rms value.

    Raises
    ------
    InputError
        If the arguments are of other types, or the allocation names a node that the scenario lacks.

    Examples
    --------
    >>> import gamesec
    >>> scenario = gamesec.Scenario.from_graph(gamesec.load_network("ieee14"))
    >>> figure = gamesec.plots.exposure(scenario, gamesec.assess(scenario, ["2", "7"]))
    >>> figure.axes[0].get_yticklabels()[0].get_text()  # the most exposed bus
    '8'
    """
    return draw_exposure(scenario, exposure_of(scenario, allocation))


def own_coordinates(scenario: Scenario) -> np.ndarray | None:
    """Return an (x, y) row for each node from the plant's file, or None if that has too few."""
    physical = naming.physical_of(scenario)
    if physical is None:
        return None
    known = [physical.coordinates.get(label) for label in scenario.nodes]
    return layout.completed(known, scenario.adjacency)


def draw_network(scenario: Scenario, allocation: Allocation, values: Exposure) -> Figure:
    """Draw the figure of `network`, given the `values` of `exposure_of(scenario, allocation)`."""
    worst = naming.worst_response(scenario, allocation)
    monitors = list(scenario.positions(worst.monitors))
    attacked = list(scenario.positions(worst.attack))
    before, after, meaning = _shown_exposure(scenario, values)
    darkest = float(np.nanmax(before))
    geometry = _geometry(scenario, marked={*monitors, *attacked})
    figure, left, right = _two_maps(geometry)

    _draw_map(left, "Without monitors", scenario.adjacency, geometry, before, darkest)
    _name_nodes(left, scenario, geometry, values.ranked[:5].tolist(), monitors=[])

    title = "With 1 monitor" if len(monitors) == 1 else f"With {len(monitors)} monitors"
    if worst.silenced:
        title += f", {len(worst.silenced)} silenced"
    dots = _draw_map(right, title, scenario.adjacency, geometry, after, darkest)
    _mark_response(right, scenario, geometry, worst)

    blank = "cannot be attacked" if values.complete else "not computed"
    _add_legend(figure, bool(worst.silenced), blank if np.isnan(before).any() else None)
    _add_colour_bar(figure, dots, f"exposure: {meaning}")
    return figure


def draw_spread(scenario: Scenario, response: Disruption, readings: np.ndarray) -> Figure:
    """Map where a response's doses go, given the mean square `readings` that they cause."""
    marked = scenario.positions(dict.fromkeys((*response.monitors, *response.attack)))
    geometry = _geometry(scenario, set(marked))
    figure, left, right = _two_maps(geometry)
    rms = np.sqrt(readings)
    dots = _draw_map(left, "Where the dose goes", scenario.adjacency, geometry, rms, rms.max() or 1)
    _mark_response(left, scenario, geometry, response)
    # The second map shows the same on a scale that ends at each node's own threshold.
    alarm = np.where(scenario.dynamics.outputs, np.sqrt(readings / scenario.threshold), np.nan)
    title = "As a share of the alarm level, up to 100%"
    _draw_map(right, title, scenario.adjacency, geometry, alarm.clip(max=1), 1.0)
    _mark_response(right, scenario, geometry, response)
    _add_legend(figure, bool(response.silenced), blank=None)
    _add_colour_bar(figure, dots, "concentration in the first map, in mg/L rms")
    return figure


def draw_exposure(scenario: Scenario, values: Exposure) -> Figure:
    """Draw the figure of `exposure`, given the `values` of `exposure_of` for this scenario."""
    nodes = values.ranked
    before, after, meaning = _shown_exposure(scenario, values)
    before = before[nodes]
    after = after[nodes]
    rows = np.arange(len(nodes))
    names = [style.text(label) for label in naming.titled(scenario, scenario.labels(nodes))]

    figure = style.new_figure(WIDTH, 1.2 + 0.22 * len(nodes), None)
    axes = style.add_panel(figure, 0.5 + style.text_width(names), WIDTH - 0.2)
    title = "The most exposed nodes" if values.complete else "Some exposed nodes"
    style.tidy(axes, title, meaning, "node")
    axes.hlines(rows, after, before, color=GREY, lw=1.5)
    axes.plot(before, rows, "o", ms=9, mfc="white", mec=VERMILION, mew=2, label="without monitors")
    axes.plot(after, rows, "D", ms=5, color=BLUE, label="with the monitors")
    style.label_rows(axes, names)
    axes.set_xlim(0, 1.04 * before.max())
    style.legend_above(axes, ncols=2)
    return figure


def _shown_exposure(scenario: Scenario, values: Exposure) -> tuple[np.ndarray, np.ndarray, str]:
    """Return the exposures without and with monitors in the units shown, and what they mean."""
    units = naming.units_of(scenario)
    if units is None:
        return values.before, values.after, "worst undetected damage from attacking that node"
    meaning = f"worst undetected damage from that {units.node}, in {units.reading} rms"
    return np.sqrt(values.before), np.sqrt(values.after), meaning


def _geometry(scenario: Scenario, marked: set[int]) -> _Geometry:
    """Fit the network into a map around (0, 0). The `marked` nodes need room for a marker."""
    geographic = own_coordinates(scenario)
    points = layout.positions(scenario.adjacency) if geographic is None else geographic
    points -= (points.max(axis=0) + points.min(axis=0)) / 2
    extent = np.maximum(np.ptp(points, axis=0), 1.0)
    aspect = float(np.clip(extent[1] / extent[0], 0.45, 0.95))
    size = _POINTS_PER_INCH * np.array([_MAP_INCHES, _MAP_INCHES * aspect])
    # A computed layout is stretched to fill the map. Real geography keeps its shape.
    stretch = (size - 2 * _MARGIN) / extent
    points *= stretch if geographic is None else stretch.min()

    room_per_node = 130 / np.sqrt(len(points))
    diameter = float(np.clip(room_per_node, 9, 17))
    if geographic is None and len(points) <= _MOST_SPACED:
        moved = list(range(len(points)))
        distance = min(2.5 * diameter, room_per_node)
    else:
        moved = sorted(marked)[:_MOST_SPACED]
        distance = diameter + 4
    points[moved] = layout.spaced(points[moved], distance, size / 2 - _MARGIN)
    width, height = size
    return _Geometry(points, width, height, diameter)


def _two_maps(geometry: _Geometry) -> tuple[Figure, Axes, Axes]:
    """Lay out two maps side by side, with room below for a legend and a colour bar."""
    map_inches = geometry.height / _POINTS_PER_INCH
    height = map_inches + 1.05
    figure = style.new_figure(WIDTH, height, None)
    left, right = (
        figure.add_axes((x, 0.72 / height, _MAP_INCHES / WIDTH, map_inches / height))
        for x in (0.008, 0.51)
    )
    return figure, left, right


def _mark_response(
    axes: Axes, scenario: Scenario, geometry: _Geometry, response: Disruption
) -> None:
    """Mark and name the monitors and the attacked nodes."""
    monitors = list(scenario.positions(response.monitors))
    attacked = list(scenario.positions(response.attack))
    silenced = list(scenario.positions(response.silenced))
    _name_nodes(axes, scenario, geometry, attacked, monitors)
    axes.plot(*geometry.points[monitors].T, **_MONITOR, ms=geometry.diameter + 1, zorder=4)
    axes.plot(*geometry.points[attacked].T, **_ATTACKED, ms=geometry.diameter + 5, zorder=5)
    if silenced:
        axes.plot(*geometry.points[silenced].T, **_SILENCED, ms=geometry.diameter + 1, zorder=4)


def _add_colour_bar(figure: Figure, dots: PathCollection, label: str) -> None:
    height = figure.get_figheight()
    bar = figure.add_axes((0.05, 0.5 / height, 0.4, 0.11 / height))
    figure.colorbar(dots, bar, orientation="horizontal").outline.set_visible(False)
    bar.set_xlabel(label, labelpad=2)
    bar.tick_params(labelsize=9, length=2)


def _draw_map(
    axes: Axes,
    title: str,
    adjacency: sparse.csr_array,
    geometry: _Geometry,
    exposures: np.ndarray,
    darkest: float,
) -> PathCollection:
    """Draw the links, and return the nodes' dots. The exposure `darkest` ends the colour scale."""
    points = geometry.points
    links = np.column_stack(sparse.triu(adjacency + adjacency.T).nonzero())
    links = links[:: 1 + len(links) // _MOST_LINKS]
    rasterized = len(points) + len(links) > _MOST_VECTOR_MARKS
    # One line that a NaN breaks after each link is far smaller in SVG than a line for each.
    strokes = np.full((len(links), 3, 2), np.nan)
    strokes[:, :2] = points[links]
    width = float(np.clip(12 / np.sqrt(len(links) + 1), 0.15, 0.9))
    axes.plot(*strokes.reshape(-1, 2).T, color="#b6bdc5", lw=width, zorder=1, rasterized=rasterized)
    if len(links) <= _MOST_ARROWS:
        _draw_arrows(axes, adjacency, points)

    # The most exposed nodes are the largest and lie on top, so they stand out in any crowd.
    share = np.nan_to_num(exposures / darkest)
    order = np.argsort(share, kind="stable")
    if len(points) > _MOST_VECTOR_MARKS:
        order = order[~np.isnan(exposures[order])]
    smallest = min(geometry.diameter / 2, 50 / np.sqrt(len(points)))
    diameters = smallest + (geometry.diameter - smallest) * share[order]
    dots = axes.scatter(
        points[order, 0],
        points[order, 1],
        s=diameters**2,
        c=exposures[order],
        cmap=_SHADES,
        vmin=0,
        vmax=darkest,
        plotnonfinite=True,
        edgecolors="#6b5a48",
        linewidths=np.minimum(diameters / 12, 0.5),
        zorder=2,
        rasterized=rasterized,
    )
    axes.set_axis_off()
    axes.set_xlim(-geometry.width / 2, geometry.width / 2)
    axes.set_ylim(-geometry.height / 2, geometry.height / 2)
    axes.set_title(title, loc="left", y=1, fontsize=12, fontweight="bold")
    return dots


def _draw_arrows(axes: Axes, adjacency: sparse.csr_array, points: np.ndarray) -> None:
    """Put an arrow on each one-way link, in the direction of influence."""
    one_way = (adjacency != 0) > (adjacency.T != 0)
    heads, tails = one_way.nonzero()
    if len(heads) == 0:
        return
    along = points[heads] - points[tails]
    x, y = (points[tails] + 0.6 * along).T
    dx, dy = along.T / np.hypot(*along.T)
    axes.quiver(x, y, dx, dy, color=GREY, pivot="mid", units="inches", scale=10, width=0.02)


def _name_nodes(
    axes: Axes, scenario: Scenario, geometry: _Geometry, notable: list[int], monitors: list[int]
) -> None:
    """Name the notable nodes, then the monitors, and on a small network all the others."""
    nodes = [*notable[:_MOST_NAMES], *monitors[:_MOST_NAMES]]
    if len(scenario.nodes) <= _ALL_NAMED:
        nodes.extend(range(len(scenario.nodes)))
    names = naming.titled(scenario, scenario.labels(nodes))
    callouts = {
        node: Callout(style.text(name), BLUE if node in monitors else INK)
        for node, name in zip(nodes, names, strict=True)
    }
    add_callouts(axes, geometry.points, callouts, clearance=geometry.diameter / 2 + 3)


def _add_legend(figure: Figure, any_silenced: bool, blank: str | None) -> None:
    """Explain the markers, and say why some dots are `blank` if any are."""
    handles = [
        Line2D([], [], **_MONITOR, ms=10, label="monitor"),
        Line2D([], [], **_ATTACKED, ms=11, label="worst attack that remains"),
    ]
    if any_silenced:
        handles.append(Line2D([], [], **_SILENCED, ms=10, label="silenced"))
    if blank:
        handles.append(Line2D([], [], marker="o", ls="", mfc="white", mec=GREY, label=blank))
    figure.legend(
        handles=handles,
        loc="lower center",
        bbox_to_anchor=(0.75, 0.03),
        ncols=4,
        frameon=False,
        handletextpad=0.3,
        columnspacing=1.2,
    )
