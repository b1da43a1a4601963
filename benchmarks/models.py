"""The speed targets on models that resonate, and on real plants. Reference optima are checked."""

from collections.abc import Iterator
from functools import partial

from cases import reference
from plants.toys import example_network
from proofs import Solved
from targets import HEADER, proved, target_row

import gamesec

TYPES = {1: 0.6, 2: 0.4}
WATER_GAME = {
    "threshold": 0.01,
    "attack_energy": 1,
    "sensor_cost": 1e-4,
    "budget": 5,
    "attack_types": TYPES,
}


def optimum(model: gamesec.LinearModel, **parameters: object) -> Solved:
    """Prove the optimum of the game on `model` with these parameters."""
    return proved(gamesec.Scenario.from_model(model, **parameters))


def plug_flow(name: str, step: float = 1, **changes: object) -> Solved:
    """Prove the optimum on the example network `name` under plug flow, starting from its file."""
    model = gamesec.load_water(example_network(name), transport="plug_flow", step=step)
    return optimum(model, **WATER_GAME | changes)


def plant_table(yardstick: float) -> Iterator[str]:
    """Time each plant, and yield the lines of the table."""
    import andes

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
    yield row("Mixed water, `Net3`", 0.25, partial(optimum, model, **WATER_GAME), None)
    yield row("Plug flow, `Net3`", 3, partial(plug_flow, "Net3"), None)
    work = partial(plug_flow, "Net3", step=0.25, attack_types={1: 1})
    yield row("Plug flow, `Net3`, a step of 0.25, one attacked node", 10, work, None)
    yield row("Plug flow, `ky4`", 20, partial(plug_flow, "ky4"), None)
