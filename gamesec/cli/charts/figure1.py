"""The paper's Figure 1, with each defender's deviation from the least cost under it."""

from collections.abc import Mapping
from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gamesec.game.results import Allocation
from gamesec.plots import style

# The largest relative deviation in the paper's own Figure 1.
PAPER_DEVIATION = 3.2e-6


class Graph(NamedTuple):
    """One random graph: the exhaustive search's result, and each other defender's."""

    seed: int
    every: Allocation
    found: Mapping[str, Allocation]

    def deviation(self, value: float) -> float:
        return value / self.every.cost - 1


def draw(graphs: list[Graph]) -> Figure:
    figure = style.new_figure(10, 6.5)
    costs, deviations = figure.subplots(2, 1, sharex=True, height_ratios=(5, 2))
    dots = [(g.seed, each["cost"]) for g in graphs for each in g.every.details["set_costs"]]
    costs.plot(*np.transpose(dots), ".", color=style.INK, ms=2.5, label="every monitor set")
    deviations.axhspan(
        -PAPER_DEVIATION, PAPER_DEVIATION, color="#e8eaed", label="the paper's range"
    )
    seeds = [graph.seed for graph in graphs]
    looks = cycle([("*", style.VERMILION, 10), ("o", style.BLUE, 14), ("s", style.GREEN, 17)])
    for name, (marker, colour, size) in zip(graphs[0].found, looks, strict=False):
        look = {"color": colour, "ms": size, "mfc": colour if marker == "*" else "none"}
        found = [graph.found[name].cost for graph in graphs]
        costs.plot(seeds, found, marker, label=style.text(name), **look)
        deviations.plot(seeds, list(map(Graph.deviation, graphs, found)), marker, **look)
    costs.set_ylim(bottom=0)
    costs.legend(ncols=4, loc="lower right", frameon=False)
    deviations.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    deviations.xaxis.set_major_locator(MaxNLocator(20, integer=True))
    deviations.yaxis.set_major_formatter("{x:.1g}")
    style.tidy(costs, "The defenders against every monitor set", y="expected cost")
    style.tidy(deviations, "Relative deviation from the least cost", "seed of the graph")
    return figure
