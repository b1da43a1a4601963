"""Draws the paper's Figure 1, and under it each defender's deviation from the least cost."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gamesec.game.results import Allocation
from gamesec.plots import style

# The largest relative deviation in the paper's own Figure 1.
PAPER_DEVIATION = 3.2e-6

# Each marker fits inside the next, as the defenders' costs should coincide.
_MARKERS: list[dict[str, Any]] = [
    {"marker": "*", "color": style.VERMILION, "markersize": 10},
    {"marker": "o", "color": style.BLUE, "markersize": 14, "markerfacecolor": "none"},
    {"marker": "s", "color": style.GREEN, "markersize": 17, "markerfacecolor": "none"},
]


class Trial(NamedTuple):
    """The results on one random graph.

    Attributes
    ----------
    seed : int
        The graph's seed.
    exhaustive : Allocation
        The result of evaluating every monitor set, whose cost is the least.
    allocations : mapping
        The result of each defender under test, by its name.
    """

    seed: int
    exhaustive: Allocation
    allocations: Mapping[str, Allocation]

    def deviation(self, cost: float) -> float:
        """Give the relative deviation of `cost` from the least cost."""
        return cost / self.exhaustive.cost - 1


def draw(trials: list[Trial]) -> Figure:
    """Plot, for each of `trials`, the cost of every monitor set and of each defender's choice."""
    figure = style.new_figure(10, 6.5)
    upper, lower = figure.subplots(2, 1, sharex=True, height_ratios=(5, 2))
    dots = [
        (trial.seed, monitor_set["cost"])
        for trial in trials
        for monitor_set in trial.exhaustive.details["set_costs"]
    ]
    upper.plot(*np.transpose(dots), ".", color=style.INK, markersize=2.5, label="every monitor set")
    lower.axhspan(-PAPER_DEVIATION, PAPER_DEVIATION, color="#e8eaed", label="the paper's range")
    seeds = [trial.seed for trial in trials]
    for name, marker in zip(trials[0].allocations, cycle(_MARKERS)):
        costs = [trial.allocations[name].cost for trial in trials]
        deviations = [trial.deviation(trial.allocations[name].cost) for trial in trials]
        upper.plot(seeds, costs, linestyle="", label=style.text(name), **marker)
        lower.plot(seeds, deviations, linestyle="", **marker)
    upper.set_ylim(bottom=0)
    upper.legend(ncols=4, loc="lower right", frameon=False)
    lower.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    lower.xaxis.set_major_locator(MaxNLocator(20, integer=True))
    lower.yaxis.set_major_formatter("{x:.1g}")
    style.tidy(upper, "The defenders against every monitor set", y="expected cost")
    style.tidy(lower, "Relative deviation from the least cost", "seed of the graph")
    return figure
