"""The expected cost: as the search closes in on it, and against the number of sensors."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gamesec.game.results import Allocation, Equilibrium, Frontier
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

_MOST_BARS = 12


def bounds(allocation: Allocation | Equilibrium) -> Figure:
    """The cost of the best set so far, and the proved lower bound, each time that one moved."""
    steps = [(step.upper_bound, step.lower_bound) for step in allocation.history]
    if steps[-1:] != [(allocation.cost, allocation.lower_bound)]:
        steps.append((allocation.cost, allocation.lower_bound))
    what = "mix" if isinstance(allocation, Equilibrium) else "set"
    upper, lower = np.array(steps).T
    rounds = np.arange(1, len(steps) + 1)
    figure = new_figure(WIDTH, 2.9, None)
    axes = add_panel(figure, 0.9, WIDTH - 1.9)
    tidy(axes, "The bounds closing", "step of the search", "expected cost")
    axes.fill_between(rounds, lower, upper, step="post", color="#eef1f4")
    axes.axhline(allocation.no_monitor_cost, color=GREY, lw=1, ls=":", label="no monitors")
    marks: dict[str, Any] = {"where": "post", "markevery": [-1], "lw": 1.8, "clip_on": False}
    axes.step(rounds, upper, "-o", color=VERMILION, ms=8, label=f"best {what} so far", **marks)
    axes.step(rounds, lower, "--D", color=BLUE, ms=4, label=f"no {what} costs less", **marks)
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure


def frontier(frontier: Frontier) -> Figure:
    """The least expected cost at each budget, and the rise in cost if one monitor is lost."""
    budgets, results = list(frontier.allocations), list(frontier.allocations.values())
    costs = np.array([result.cost for result in results])
    figure = new_figure(WIDTH, 3.4, None)
    axes = add_panel(figure, 0.9, WIDTH / 2 if frontier.losses else WIDTH - 0.2)
    tidy(axes, "What each sensor buys", "budget: the most monitors allowed", "expected cost")
    axes.plot(budgets, costs, "-o", color=BLUE, lw=1.8, ms=5)
    if unproved := [k for k, result in enumerate(results) if result.status != "optimal"]:
        at, floors = np.take(budgets, unproved), [results[k].lower_bound for k in unproved]
        axes.vlines(at, floors, costs[unproved], INK, ":", label="not proved: the optimum's range")
        axes.legend(frameon=False)
    axes.set_ylim(0, 1.08 * costs.max())
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if frontier.losses:
        lost = sorted(frontier.losses.items(), key=lambda loss: -loss[1])[:_MOST_BARS]
        names = [text(label) for label, _ in lost]
        bars = add_panel(figure, WIDTH / 2 + 0.8 + inches(names), WIDTH - 0.2)
        part = f" (the worst {len(lost)})" if len(lost) < len(frontier.losses) else ""
        tidy(bars, f"If one monitor is lost{part}", "rise in expected cost", "monitor")
        bars.barh(range(len(lost)), [cost - costs[-1] for _, cost in lost], 0.6, color=VERMILION)
        bars.set_yticks(range(len(lost)), names)
        bars.set_ylim(len(lost) - 0.4, -0.6)
    return figure
