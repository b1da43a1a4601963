"""The speed targets on models that resonate, and on real plants. Reference optima are checked."""

from collections.abc import Iterator
from functools import partial

import andes
from cases import reference
from plants.toys import example_network
from proofs import Solved
from targets import HEADER, proved, target_row

import gamesec

TYPES = {1: 0.6, 2: 0.4}


def optimum(model: gamesec.LinearModel, **parameters: object) -> Solved:
    """Prove the optimum of the game on `model` with these parameters."""
    return proved(gamesec.Scenario.from_model(model, **parameters))


def plant_table(yardstick: float) -> Iterator[str]:
    """Time each plant, and yield the lines of the table."""
    row = partial(target_row, yardstick)
    yield HEADER
    model = gamesec.second_order(gamesec.load_network("ieee118"), inertia=1, damping=0.5)
    work = partial(optimum, model, threshold=0.01, sensor_cost=0.02, attack_types=TYPES)
    yield row("`ieee118`, second order, 236 states", 0.5, work, 3.899534)
    for name, case in reference("grids").items():
        model = gamesec.load_grid(*map(andes.get_case, case["files"]), engine="andes")
        work = partial(optimum, model, **case["scenario"])
        yield row(f"Grid `{name}`, {model.states} states", 1, work, case["optimum"]["free"]["cost"])
    model = gamesec.load_water(example_network("Net3"), decay=0.02)
    game = {"threshold": 0.01, "attack_energy": 1, "sensor_cost": 1e-4, "attack_types": TYPES}
    yield row("Water, `Net3`, 5 monitors", 0.25, partial(optimum, model, budget=5, **game), None)
