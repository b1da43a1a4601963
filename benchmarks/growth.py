"""How time and memory grow, and where the search stops being fast."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import networkx as nx
from cases import reference
from measuring import measure
from targets import lattice_value

import gamesec

TIME_LIMIT = 8


def limited(graph: nx.Graph, **changes: object) -> tuple[str, float]:
    """The status and the gap, with the parameters of `ieee118` except for the changes."""
    parameters = {**reference("scale")["ieee118"]["scenario"], **changes}
    result = gamesec.allocate(
        gamesec.Scenario.from_graph(graph, **parameters), time_limit=TIME_LIMIT
    )
    return result.status, 1 - result.lower_bound / result.cost


def hard_table(yardstick: float) -> Iterator[str]:
    grid, lattice = gamesec.load_network("ieee118"), nx.grid_2d_graph
    cases = {
        "`ieee118`, thresholds 0.01": partial(limited, grid, threshold=0.01),
        "`ieee118`, thresholds 0.001": partial(limited, grid, threshold=0.001),
        "`ieee118`, α = 5": partial(limited, grid, attack_types={5: 1}),
        "`ieee118`, β = 50, sensors at 0.002": partial(limited, grid, budget=50, sensor_cost=0.002),
        "Ring of 30, β = 10": partial(limited, nx.cycle_graph(30), budget=10),
        "Ring of 1,000": partial(limited, nx.cycle_graph(1000)),
        "Lattice of 8 × 8, β = 10": partial(limited, lattice(8, 8), budget=10),
        "Lattice of 200 × 200": partial(limited, lattice(200, 200)),
        "Star of 200": partial(limited, nx.star_graph(199)),
    }
    yield "| Allocation | Seconds | In Y | Status | Gap |\n|---|---|---|---|---|"
    for name, work in cases.items():
        found = measure(work, False)
        (status, gap), ratio = found.answer, found.seconds / yardstick
        yield f"| {name} | {found.seconds:.1f} | {ratio:.2g} | {status} | {gap:.1%} |"


def plot_growth(yardstick: float, path: Path) -> None:
    """A hollow marker is a run that its time limit stopped."""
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
