"""The speed targets of the two richer games."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import andes
from cases import reference, scenario_of
from proofs import Solved
from targets import HEADER, proved, target_row

import gamesec


def solved(
    solve: Callable[..., Any], build: Callable[..., gamesec.Scenario], **changes: Any
) -> Solved:
    """Build the scenario with these changes, and prove its optimum with `solve`."""
    return proved(build(**changes), solve)


def game_table(yardstick: float) -> Iterator[str]:
    """Time each game, and yield the lines of the table."""
    row, case = partial(target_row, yardstick), reference("games")["ieee118-a3"]
    yield HEADER
    ieee118 = partial(scenario_of, case)
    work = partial(solved, gamesec.equilibrium, ieee118)
    yield row("Randomised, `ieee118-a3`", 1, work, case["psd"]["randomised"])
    work = partial(solved, gamesec.allocate, ieee118, budget=6, lost_monitors=1)
    yield row("One lost of 6, `ieee118`", 0.5, work, None)
    case = reference("grids")["wecc"]
    model = gamesec.load_grid(*map(andes.get_case, case["files"]), engine="andes")
    wecc = partial(gamesec.Scenario.from_model, model, **case["scenario"])
    yield row("Randomised, `wecc179`", None, partial(solved, gamesec.equilibrium, wecc), None)
    work = partial(solved, gamesec.allocate, wecc, lost_monitors=1)
    yield row("One lost of 4, `wecc179`", None, work, None)
