"""How time and memory grow."""

from functools import partial
from pathlib import Path

import networkx as nx
from cases import reference
from measuring import measure
from targets import lattice_value

import gamesec

TIME_LIMIT = 8


def limited(graph: nx.Graph, **changes: object) -> tuple[str, float]:
    """Return the status and the gap, under the parameters of `ieee118` with these changes."""
    parameters = {**reference("scale")["ieee118"]["scenario"], **changes}
    result = gamesec.allocate(
        gamesec.Scenario.from_graph(graph, **parameters), time_limit=TIME_LIMIT
    )
    return result.status, 1 - result.lower_bound / result.cost


def plot_growth(yardstick: float, path: Path) -> None:
    """Plot time and memory against size. A hollow marker is a run that its time limit stopped."""
    grid = gamesec.load_network("ieee300")
    panels = {
        "Nodes N (one V on a lattice)": {
            side**2: lattice_value(side) for side in (10, 32, 100, 317)
        },
        "Attacked nodes α (ieee300, β = 3)": {
            size: partial(limited, grid, attack_types={size: 1}) for size in range(1, 6)
        },
        "Budget β (ieee300, α up to 3)": {
            budget: partial(limited, grid, budget=budget) for budget in (1, 5, 10, 20, 50)
        },
    }
    series = {
        name: {x: measure(work, False) for x, work in runs.items()} for name, runs in panels.items()
    }
    from matplotlib.figure import Figure

    figure = Figure((10, 5), layout="constrained")
    columns = figure.subplots(2, 3, sharex="col", sharey="row").T
    for (top, bottom), (name, found) in zip(columns, series.items(), strict=True):
        stopped = [
            isinstance(run.answer, tuple) and run.answer[0] != "optimal" for run in found.values()
        ]
        fills = ["white" if flag else "C0" for flag in stopped]
        for axes, values in [
            (top, [run.seconds / yardstick for run in found.values()]),
            (bottom, [run.growth for run in found.values()]),
        ]:
            axes.plot(list(found), values)
            axes.scatter(list(found), values, c=fills, edgecolors="C0", zorder=3)
            axes.set_yscale("log")
            axes.grid(alpha=0.3)
        bottom.set_xlabel(name)
    columns[0][0].set(xscale="log", ylabel="Time in Y")
    columns[0][1].set_ylabel("Added memory in MiB")
    figure.savefig(path, dpi=100)
