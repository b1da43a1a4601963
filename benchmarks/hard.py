"""Hard cases: the gap that is left at a time limit, and how well that limit is kept."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import networkx as nx
from cases import reference
from models import WATER_GAME
from plants.toys import example_network
from proofs import Solved, measure_and_check

import gamesec

GAP = 0.05
TYPES = {1: 0.6, 2: 0.4}


def on_graph(network: str | nx.Graph, **changes: Any) -> gamesec.Scenario:
    """With the parameters of `ieee118`, except for the changes."""
    graph = gamesec.load_network(network) if isinstance(network, str) else network
    parameters = {**reference("scale")["ieee118"]["scenario"], **changes}
    return gamesec.Scenario.from_graph(graph, **parameters)


def water(name: str) -> gamesec.Scenario:
    """Set up the game on the example network `name`, with five monitors."""
    model = gamesec.load_water(example_network(name))
    return gamesec.Scenario.from_model(model, **WATER_GAME)


def great_britain() -> gamesec.Scenario:
    """Set up the game on the 787 states of Great Britain's grid, with ten monitors."""
    import andes

    model = gamesec.load_grid(andes.get_case("GBnetwork/GBnetwork.xlsx"))
    game = {"threshold": 30**2, "attack_energy": 100**2, "sensor_cost": 9, "attack_types": TYPES}
    return gamesec.Scenario.from_model(model, budget=10, **game)


def limited(build: Callable[[], gamesec.Scenario], seconds: float) -> Solved:
    """Build a scenario, and search it for at most `seconds`."""
    scenario = build()
    return Solved(scenario, gamesec.allocate(scenario, time_limit=seconds))


def hard_table(yardstick: float) -> Iterator[str]:
    """Run each case under its time limit, and yield the lines of the table."""
    feeder = partial(on_graph, threshold=None, relative_threshold=0.25, sensor_cost=1e-4)
    cases = {
        "`case141`, relative thresholds 0.25, sensors at 1e-4": (2, partial(feeder, "case141")),
        "`case85`, the same": (2, partial(feeder, "case85")),
        "`ieee118`, α = 5": (2, partial(on_graph, "ieee118", attack_types={5: 1})),
        "`ieee57`, α = 6": (2, partial(on_graph, "ieee57", attack_types={6: 1})),
        "`ieee300`, thresholds 0.001, β = 10": (
            2,
            partial(on_graph, "ieee300", threshold=0.001, budget=10),
        ),
        "`ieee118`, thresholds 0.001": (2, partial(on_graph, "ieee118", threshold=0.001)),
        "Ring of 40, β = 13": (2, partial(on_graph, nx.cycle_graph(40), budget=13)),
        "Lattice of 8 × 8, β = 10": (2, partial(on_graph, nx.grid_2d_graph(8, 8), budget=10)),
        "Lattice of 200 × 200": (2, partial(on_graph, nx.grid_2d_graph(200, 200))),
        "Mixed water, `ky4`": (5, partial(water, "ky4")),
        "Mixed water, `Net6`": (20, partial(water, "Net6")),
        "Grid, Great Britain, 787 states, β = 10": (20, great_britain),
    }
    yield "| Allocation | Limit in Y | Taken in Y | Gap | Peak MiB |\n|---|---|---|---|---|"
    for name, (limit, build) in cases.items():
        found = measure_and_check(name, partial(limited, build, limit * yardstick), repeat=False)
        gap, seconds = found.answer.gap, found.answer.runtime_s
        said = f"{gap:.1%}" + ", **missed**" * (gap > GAP)
        yield f"| {name} | {limit} | {seconds / yardstick:.2f} | {said} | {found.peak:.0f} |"
