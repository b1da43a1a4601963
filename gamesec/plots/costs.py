"""Plot the expected cost: as the search closes in on it, and against the number of sensors."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gamesec.game.results import Allocation, Equilibrium, Frontier
from gamesec.plots import style
from gamesec.plots.style import BLUE, GREY, INK, VERMILION, WIDTH

_MOST_BARS = 12


def bounds(allocation: Allocation | Equilibrium) -> Figure:
    """Plot how the bounds on the least expected cost closed during a search.

    Parameters
    ----------
    allocation : Allocation or Equilibrium
        A result. Its `history` has a step for each time that one of the bounds moved.

    Returns
    -------
    matplotlib.figure.Figure
        One panel, with the cost of the best answer so far, the proved lower bound, and the cost
        with no monitors. The answer is optimal where the first two meet.

    Examples
    --------
    >>> import gamesec
    >>> scenario = gamesec.Scenario.from_graph(gamesec.load_network("ieee14"), budget=1)
    >>> figure = gamesec.plots.bounds(gamesec.allocate(scenario))
    >>> [line.get_label() for line in figure.axes[0].lines]
    ['no monitors', 'best set so far', 'no set costs less']
    """
    history = [(step.upper_bound, step.lower_bound) for step in allocation.history]
    final = (allocation.cost, allocation.lower_bound)
    if not history or history[-1] != final:
        history.append(final)
    upper, lower = np.array(history).T
    steps = np.arange(1, len(history) + 1)
    answer = "mix" if isinstance(allocation, Equilibrium) else "set"

    figure = style.new_figure(WIDTH, 2.9, None)
    axes = style.add_panel(figure, 0.9, WIDTH - 1.9)
    style.tidy(axes, "The bounds closing", "step of the search", "expected cost")
    axes.fill_between(steps, lower, upper, step="post", color="#eef1f4")
    axes.axhline(allocation.no_monitor_cost, color=GREY, lw=1, ls=":", label="no monitors")
    line: dict[str, Any] = {"where": "post", "markevery": [-1], "lw": 1.8, "clip_on": False}
    axes.step(steps, upper, "-o", color=VERMILION, ms=8, label=f"best {answer} so far", **line)
    axes.step(steps, lower, "--D", color=BLUE, ms=4, label=f"no {answer} costs less", **line)
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    style.legend_beside(axes)
    return figure


def frontier(frontier: Frontier) -> Figure:
    """Plot the least expected cost at each budget, and what losing one monitor would add.

    Parameters
    ----------
    frontier : Frontier
        The result of `gamesec.frontier`.

    Returns
    -------
    matplotlib.figure.Figure
        The first panel has the cost against the budget. Where a cost is not proved optimal, a
        dotted line runs down to its lower bound. If the frontier has `losses`, a second panel has
        a bar for each monitor of the full budget's set, or for the 12 that matter most.

    Examples
    --------
    >>> import gamesec
    >>> graph = gamesec.load_network("ieee14")
    >>> scenario = gamesec.Scenario.from_graph(graph, threshold=0.1, sensor_cost=0.01, budget=1)
    >>> figure = gamesec.plots.frontier(gamesec.frontier(scenario))
    >>> [axes.get_title("left") for axes in figure.axes]
    ['What each sensor buys', 'If one monitor is lost']
    """
    best = frontier.allocations
    costs = [allocation.cost for allocation in best.values()]
    figure = style.new_figure(WIDTH, 3.4, None)
    axes = style.add_panel(figure, 0.9, WIDTH / 2 if frontier.losses else WIDTH - 0.2)
    style.tidy(axes, "What each sensor buys", "budget: the most monitors allowed", "expected cost")
    axes.plot(list(best), costs, "-o", color=BLUE, lw=1.8, ms=5)
    unproved = [budget for budget in best if best[budget].status != "optimal"]
    if unproved:
        lower = [best[budget].lower_bound for budget in unproved]
        upper = [best[budget].cost for budget in unproved]
        axes.vlines(unproved, lower, upper, INK, ":", label="not proved: the optimum's range")
        axes.legend(frameon=False)
    axes.set_ylim(0, 1.08 * max(costs))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if frontier.losses:
        rises = {monitor: cost - costs[-1] for monitor, cost in frontier.losses.items()}
        _draw_rises(figure, rises)
    return figure


def _draw_rises(figure: Figure, rises: Mapping[Hashable, float]) -> None:
    """Fill the figure's right half with bars of the rise in cost if each monitor is lost."""
    worst = sorted(rises, key=lambda monitor: -rises[monitor])[:_MOST_BARS]
    names = [style.text(monitor) for monitor in worst]
    title = "If one monitor is lost"
    if len(worst) < len(rises):
        title += f" (the worst {len(worst)})"
    axes = style.add_panel(figure, WIDTH / 2 + 0.8 + style.text_width(names), WIDTH - 0.2)
    style.tidy(axes, title, "rise in expected cost", "monitor")
    axes.barh(range(len(worst)), [rises[monitor] for monitor in worst], 0.6, color=VERMILION)
    style.label_rows(axes, names)
